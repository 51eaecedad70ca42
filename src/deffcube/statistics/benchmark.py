from collections.abc import Callable, Sequence

import numpy as np

from deffcube.arrays import Floats
from deffcube.codes import code
from deffcube.designs.domain import Domain
from deffcube.statistics.base import Fit, Input, Statistic, fit_means


class Benchmark(Statistic, name="benchmark"):
    """For each cut, the mean of 100·[y ≥ cut]."""

    requires = ("cuts",)

    def terms(self, inputs: Sequence[Input]) -> list[str]:
        return [code(cut) for cut in self.options.cuts]

    def term_label(self, term: str, variable: str, label: Callable[[str, str | None], str]) -> str:
        return f"at or above {term}"

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        reached = values[0][:, None] >= np.array(self.options.cuts)[:, None]
        return fit_means(np.where(reached, 100.0, 0.0), domain)
