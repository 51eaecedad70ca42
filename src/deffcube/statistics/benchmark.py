from collections.abc import Callable, Sequence

import numpy as np

from deffcube.arrays import Floats
from deffcube.codes import code
from deffcube.designs.domain import Domains
from deffcube.statistics.base import Fits, Input
from deffcube.statistics.shares import Shares, fit_shares


class Benchmark(Shares, name="benchmark"):
    """For each cut, the mean of 100·[y ≥ cut]."""

    title = "benchmark percentages"
    requires = ("cuts",)

    def terms(self, inputs: Sequence[Input]) -> list[str]:
        return [code(cut) for cut in self.options.cuts_of(inputs[0].name)]

    def sort_terms(self, terms: list[str]) -> list[str]:
        return sorted(terms, key=float)

    def term_label(self, term: str, variable: str, label: Callable[[str, str | None], str]) -> str:
        name = self.options.cut_names.get(variable, {}).get(term)
        return f"{name} ({term})" if name else f"at or above {term}"

    def fit_all(self, values: Sequence[Floats], inputs: Sequence[Input], domains: Domains) -> Fits:
        cuts = self.options.cuts_of(inputs[0].name)
        return fit_shares(np.searchsorted(cuts, values[0], side="right"), len(cuts) + 1, domains, at_least=True)
