from collections.abc import Sequence

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domains
from deffcube.keys import Term, TermKind
from deffcube.language import phrase
from deffcube.statistics.base import Fits, Input, Labeller
from deffcube.statistics.shares import Shares, fit_shares


class Percentage(Shares, name="percentage"):
    """For each code, the mean of 100·[y = code]."""

    is_distribution = True
    title = phrase("percentages")
    absent_is_zero = True

    def is_categorical(self, name: str) -> bool:
        return True

    def terms(self, inputs: Sequence[Input]) -> list[Term]:
        return [Term(TermKind.CATEGORY, code) for code in inputs[0].codes or ()]

    def term_label(self, term: Term, variable: str, label: Labeller) -> str:
        return label(variable, term.name)

    def fit_all(self, values: Sequence[Floats], inputs: Sequence[Input], domains: Domains) -> Fits:
        return fit_shares(values[0].astype(np.intp), len(inputs[0].codes or ()), domains)
