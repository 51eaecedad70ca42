from collections.abc import Callable, Sequence

import numpy as np

from deffcube.arrays import Floats
from deffcube.codes import code
from deffcube.designs.domain import Domain
from deffcube.statistics.base import Fit, Input, Statistic, fit_means


class ProficiencyLevel(Statistic, name="proficiency_level"):
    """For each band between cuts, its lower end included, the mean of 100·[y in band]."""

    requires = ("cuts",)

    def terms(self, inputs: Sequence[Input]) -> list[str]:
        return [str(level) for level in range(len(self.options.cuts) + 1)]

    def term_label(self, term: str, variable: str, label: Callable[[str, str | None], str]) -> str:
        level, cuts = int(term), [code(cut) for cut in self.options.cuts]
        lower = [f"at or above {cuts[level - 1]}"] if level else []
        upper = [f"below {cuts[level]}"] if level < len(cuts) else []
        return " and ".join(lower + upper)

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        level = np.searchsorted(self.options.cuts, values[0], side="right")
        return fit_means(100.0 * (level[:, None] == np.arange(len(self.options.cuts) + 1)[:, None]), domain)
