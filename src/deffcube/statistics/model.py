"""What all models have in common: their terms, and the hypotheses about them."""

from collections.abc import Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Annotated, Any

import numpy as np

from deffcube.arrays import Floats, Mask
from deffcube.codes import code_order, combine
from deffcube.designs.domain import Domain
from deffcube.fields import Before, Keyed, Name, distinct
from deffcube.keys import Term, TermKind
from deffcube.language import phrase, say
from deffcube.statistics.base import Fit, Input, Labeller, Statistic
from deffcube.statistics.model_matrix import ModelMatrix, Slope, slopes_of
from deffcube.statistics.options import Option

INTERCEPT = Term(TermKind.INTERCEPT, "intercept")
# Terms that are derived from a slope, and terms of the whole model. Both are in the tables' order.
_KINDS = {
    TermKind.BETA: phrase("{predictor}, standardised"),
    TermKind.ODDS: phrase("{predictor}, odds ratio"),
    TermKind.VAR_SLOPE: phrase("{predictor}, variance of the slope"),
    TermKind.COV_SLOPE: phrase("{predictor}, covariance of the slope and the intercept"),
}
_MEASURES = {
    "r2": "",
    "r2_cox_snell": phrase("Cox and Snell's R²"),
    "r2_nagelkerke": phrase("Nagelkerke's R²"),
    "var_between": phrase("Variance between schools"),
    "var_within": phrase("Variance within schools"),
    "icc": phrase("Intraclass correlation"),
    "r2_between": phrase("R² between schools"),
    "r2_within": phrase("R² within schools"),
}


def _with_bases(value: Any) -> Any:
    """The categorical predictors as a mapping to their bases. A list chooses no base."""
    if isinstance(value, dict):
        return value
    names = [] if value is None else distinct(list(value)) if isinstance(value, list | tuple) else [value]
    return {name if isinstance(name, str | int) else repr(name): None for name in names}


CATEGORICAL = Option(
    "categorical",
    Annotated[Keyed[dict[Name, str | None]], Before(_with_bases, accepts=dict[str, Any] | list[str] | str)],
    {},
    "The predictors that are categories. A mapping chooses bases.",
)


class Model(Statistic):
    undefined_flag = "not_converged"
    is_model = True
    term_names = MappingProxyType({"intercept": phrase("Intercept")} | _MEASURES | {"r2": "R²"})

    def slopes(self, inputs: Sequence[Input]) -> list[Slope]:
        return slopes_of(inputs, self.options)

    def slope_terms(self, inputs: Sequence[Input], kind: TermKind = TermKind.SLOPE) -> list[Term]:
        """A term of this kind for each of the model's columns but the intercept."""
        return [Term(kind, factors=slope.categories) for slope in self.slopes(inputs)]

    def matrix(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> ModelMatrix:
        return ModelMatrix.of(values, inputs, self.options, domain)

    def hypotheses(self, inputs: Sequence[Input]) -> dict[tuple[str, ...], list[int]]:
        tested: dict[tuple[str, ...], list[int]] = {}
        for position, slope in enumerate(slopes := self.slopes(inputs), 1):
            tested.setdefault(tuple(slope.factors), []).append(position)
        return tested | {(): list(range(1, len(slopes) + 1))}

    def fitting_rows(self, values: Sequence[Floats], inputs: Sequence[Input], members: Mask) -> Mask:
        """The rows whose categories some member has. A coefficient of their own would absorb the others."""
        positions = {
            given.name: array.astype(np.intp) for given, array in zip(inputs, values, strict=True) if given.codes
        }
        fitting = np.ones_like(members)
        for factors in self.options.right_hand_side:
            if categorical := [positions[name] for name in factors if name in positions]:
                for category in combine(categorical):
                    fitting &= np.isin(category, category[members])
        return fitting

    def term_order(self, term: Term) -> tuple[object, ...]:
        predictors = self.options.right_hand_side
        if not term.factors:
            return (0, -1) if term.is_intercept else (0, len(predictors) + list(_MEASURES).index(term.name))
        codes = (code_order(factor.code or "") for factor in term.factors)
        return [TermKind.SLOPE, *_KINDS].index(term.kind), predictors.index(term.variables), *codes

    def term_label(self, term: Term, variable: str, label: Labeller) -> str:
        if not term.factors:
            return say(_MEASURES.get(term.name, ""))
        labels = [label(factor.variable, factor.code) for factor in term.factors]
        words = " × ".join(given or factor.key for given, factor in zip(labels, term.factors, strict=True))
        if term.kind == TermKind.SLOPE:
            return words if any(labels) else ""
        return say(_KINDS[term.kind], predictor=words)


def measures(*names: str) -> list[Term]:
    """Terms that describe a whole model."""
    return [Term(TermKind.MEASURE, name) for name in names]


def extended(fit: Fit, estimate: Floats, shifts: Floats, influence: Floats | None, *, of_slopes: bool = False) -> Fit:
    """The fit with further terms: one for each slope, or measures of the whole model."""
    count, added = fit.estimate.shape[1], estimate.shape[1]
    return replace(
        fit,
        estimate=np.hstack([fit.estimate, estimate]),
        shifts=np.hstack([fit.shifts, shifts]),
        influence=None if fit.influence is None or influence is None else np.hstack([fit.influence, influence]),
        absent=[*fit.absent, *(count + term - 1 for term in fit.absent if of_slopes)],
        aliased=[*fit.aliased, *(count + term - 1 for term in fit.aliased if of_slopes and term)],
        bases=[*fit.bases, *(fit.bases[1 : added + 1] if of_slopes else [()] * added)],
    )
