from collections.abc import Callable, Sequence

import numpy as np

from deffcube.arrays import Floats
from deffcube.codes import code_order
from deffcube.designs.domain import Domain
from deffcube.statistics.base import Fit, Input, Statistic, fit_means


class Percentage(Statistic, name="percentage"):
    """For each code, the mean of 100·[y = code]."""

    absent_is_zero = True

    def is_categorical(self, name: str) -> bool:
        return True

    def terms(self, inputs: Sequence[Input]) -> list[str]:
        return list(inputs[0].codes or ())

    def sort_terms(self, terms: list[str]) -> list[str]:
        return sorted(terms, key=code_order)

    def term_label(self, term: str, variable: str, label: Callable[[str, str | None], str]) -> str:
        return label(variable, term)

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        positions = np.arange(len(self.terms(inputs)))[:, None]
        return fit_means(100.0 * (values[0][:, None] == positions), domain)
