from collections.abc import Sequence
from itertools import combinations

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.errors import InputError
from deffcube.keys import Term, TermKind
from deffcube.language import phrase
from deffcube.statistics.base import Fit, Input, Labeller, Statistic, shifts_of


class Correlation(Statistic, name="correlation"):
    """Pearson's r for each pair of variables, with z = x̃ỹ − r (x̃² + ỹ²)/2 in standardised values."""

    title = phrase("correlations")
    is_pairwise = True
    fewest_variables = 2

    def input_names(self, variables: Sequence[str]) -> list[tuple[str, ...]]:
        if len(variables) < 2:
            raise InputError("a correlation needs at least two `variables`.")
        return list(combinations(variables, 2))

    def terms(self, inputs: Sequence[Input]) -> list[Term]:
        return [Term(TermKind.VARIABLE, inputs[1].name)]

    def term_label(self, term: Term, variable: str, label: Labeller) -> str:
        return label(term.name, None)

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        _, pair = domain.centre(np.stack(values)[:, :, None])
        pair /= np.sqrt(domain.mean(pair**2))[..., None]
        squares, product = pair**2, pair[0] * pair[1]
        means = domain.means(pair)
        variances = domain.means(squares) - means**2
        variances[variances < 1e-12] = np.nan  # a replicate left the variable constant
        r = (domain.means(product) - means[0] * means[1]) / np.sqrt(variances[0] * variances[1])
        imperfect = np.abs(r[..., :1]) < 1 - 1e-13  # at ±1 only rounding error would vary
        influence = product - r[..., :1] * (squares[0] + squares[1]) / 2
        return Fit(np.clip(r[..., 0], -1, 1), shifts_of(r) * imperfect, influence * imperfect)
