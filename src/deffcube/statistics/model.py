"""What the models share: their terms, and the hypotheses about them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import ClassVar, NamedTuple

import numpy as np

from deffcube.arrays import Floats, Mask
from deffcube.codes import code_order, combine
from deffcube.designs.domain import Domain
from deffcube.statistics.base import Fit, Input, Statistic
from deffcube.statistics.model_matrix import ModelMatrix, Slope, slopes_of

WHOLE_MODEL = "model"  # the test of all slopes
# Terms that are derived from a slope, by their prefix, and terms of the whole model. Both are in the tables' order.
_KINDS = {
    "beta": "standardised",
    "odds": "odds ratio",
    "var_slope": "variance of the slope",
    "cov_slope": "covariance of the slope and the intercept",
}
_MEASURES = {
    "r2": "",
    "r2_cox_snell": "Cox and Snell's R²",
    "r2_nagelkerke": "Nagelkerke's R²",
    "var_between": "Variance between schools",
    "var_within": "Variance within schools",
    "icc": "Intraclass correlation",
    "r2_between": "R² between schools",
    "r2_within": "R² within schools",
}


class _TermParts(NamedTuple):
    kind: str  # one of _KINDS, or none
    factors: list[str]  # none for the intercept and the measures
    codes: list[str]  # of each factor; empty for one that is not categorical


class Model(Statistic):
    requires: ClassVar[tuple[str, ...]] = ("predictors",)
    accepts: ClassVar[tuple[str, ...]] = ("categorical", "also")
    undefined_flag = "not_converged"
    is_model = True
    term_names = MappingProxyType({"intercept": "Intercept"} | _MEASURES | {"r2": "R²"})

    def slopes(self, inputs: Sequence[Input]) -> list[Slope]:
        return slopes_of(inputs, self.options)

    def slope_terms(self, inputs: Sequence[Input]) -> list[str]:
        return [slope.term for slope in self.slopes(inputs)]

    def matrix(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> ModelMatrix:
        return ModelMatrix.of(values, inputs, self.options, domain)

    def hypotheses(self, inputs: Sequence[Input]) -> dict[str, list[int]]:
        tested: dict[str, list[int]] = {}
        for position, slope in enumerate(slopes := self.slopes(inputs), 1):
            tested.setdefault(":".join(slope.factors), []).append(position)
        return tested | {WHOLE_MODEL: list(range(1, len(slopes) + 1))}

    def fitting_rows(self, values: Sequence[Floats], inputs: Sequence[Input], members: Mask) -> Mask:
        """Not those of a category that no member has: a coefficient of their own would absorb them."""
        positions = {
            given.name: array.astype(np.intp) for given, array in zip(inputs, values, strict=True) if given.codes
        }
        fitting = np.ones_like(members)
        for factors in self.options.right_hand_side:
            if categorical := [positions[name] for name in factors if name in positions]:
                for category in combine(categorical):
                    fitting &= np.isin(category, category[members])
        return fitting

    def sort_terms(self, terms: list[str]) -> list[str]:
        def place(term: str) -> tuple[object, ...]:
            kind, factors, codes = self._parts(term)
            if not factors:
                return (0, -1) if term == "intercept" else (0, len(self._patterns) + list(_MEASURES).index(term))
            return ["", *_KINDS].index(kind), self.options.right_hand_side.index(factors), *map(code_order, codes)

        return sorted(terms, key=place)

    def term_label(self, term: str, variable: str, label: Callable[[str, str | None], str]) -> str:
        kind, factors, codes = self._parts(term)
        if not factors:
            return _MEASURES.get(term, "")
        labels = [label(name, code or None) for name, code in zip(factors, codes, strict=True)]
        if not (kind or any(labels)):
            return ""
        spellings = (f"{name}={code}" if code else name for name, code in zip(factors, codes, strict=True))
        words = " × ".join(given or spelling for given, spelling in zip(labels, spellings, strict=True))
        return f"{words}, {_KINDS[kind]}" if kind else words

    def involves(self, term: str, predictor: str) -> bool:
        return predictor in self._parts(term).factors

    def is_tested(self, term: str) -> bool:
        return term not in _MEASURES and self._parts(term).kind not in ("odds", "var_slope")

    def logarithm(self, term: str) -> str:
        return term.removeprefix("odds:") if term.startswith("odds:") else ""

    @cached_property
    def _patterns(self) -> list[tuple[list[str], re.Pattern[str]]]:
        """How each predictor's terms are spelt, the longest first: names and codes may hold `=` and `:` themselves."""

        def pattern(name: str) -> str:
            return re.escape(name) + ("=(.*)" if self.is_categorical(name) else "()")

        longest_first = sorted(
            self.options.right_hand_side, key=lambda factors: (-len(factors), -len("".join(factors)))
        )
        return [(factors, re.compile(":".join(map(pattern, factors)), re.DOTALL)) for factors in longest_first]

    def _parts(self, term: str) -> _TermParts:
        kind = next((kind for kind in _KINDS if term.startswith(f"{kind}:")), "")
        for factors, pattern in self._patterns:
            if found := pattern.fullmatch(term, len(kind) + bool(kind)):
                return _TermParts(kind, factors, list(found.groups()))
        return _TermParts("", [], [])


def extended(fit: Fit, estimate: Floats, shifts: Floats, influence: Floats | None, *, of_slopes: bool = False) -> Fit:
    """The fit with further terms: one for each slope, or measures of the whole model."""
    count, added = fit.estimate.shape[1], estimate.shape[1]
    return replace(
        fit,
        estimate=np.hstack([fit.estimate, estimate]),
        shifts=np.hstack([fit.shifts, shifts]),
        influence=None if fit.influence is None or influence is None else np.hstack([fit.influence, influence]),
        absent=[*fit.absent, *(count + term - 1 for term in fit.absent if of_slopes)],
        bases=[*fit.bases, *(fit.bases[1 : added + 1] if of_slopes else [""] * added)],
    )
