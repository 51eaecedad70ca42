"""What linear and logistic regression share: their terms and their model matrix."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType

import numpy as np

from deffcube.arrays import Floats
from deffcube.codes import code_order
from deffcube.designs.domain import Domain
from deffcube.statistics.base import Fit, Input, Statistic

_KINDS = {"beta": "standardised", "odds": "odds ratio"}
_FIT = {"r2": "", "r2_cox_snell": "Cox and Snell's R²", "r2_nagelkerke": "Nagelkerke's R²"}


class Model(Statistic):
    requires = ("predictors",)
    accepts = ("categorical", "also")
    undefined_flag = "not_converged"
    is_model = True
    term_names = MappingProxyType({"intercept": "Intercept"} | _FIT | {"r2": "R²"})

    def slopes(self, inputs: Sequence[Input]) -> list[str]:
        return [
            given.name if given.codes is None else f"{given.name}={given.codes[position]}"
            for given in inputs[1:]
            for position in _columns(given, self.options.bases)
        ]

    def sort_terms(self, terms: list[str]) -> list[str]:
        names = ["intercept", *self.options.predictors, *_FIT]

        def place(term: str) -> tuple[object, ...]:
            kind, name, code = self._parts(term)
            return kind, names.index(name), code_order(code)

        return sorted(terms, key=place)

    def term_label(self, term: str, variable: str, label: Callable[[str, str | None], str]) -> str:
        kind, name, code = self._parts(term)
        if name not in self.options.predictors:
            return _FIT.get(term, "")
        words = label(name, code or None)
        return f"{words or term.partition(':')[2]}, {_KINDS[kind]}" if kind else words

    def is_tested(self, term: str) -> bool:
        return term not in _FIT and not self.logarithm(term)

    def logarithm(self, term: str) -> str:
        return term.removeprefix("odds:") if term.startswith("odds:") else ""

    def _parts(self, term: str) -> tuple[str, str, str]:
        """The kind of a further term, the predictor and its code."""
        kind = next((kind for kind in _KINDS if term.startswith(f"{kind}:")), "")
        name, _, code = term.removeprefix(f"{kind}:" if kind else "").partition("=")
        return kind, name, code


def _columns(given: Input, bases: Mapping[str, str]) -> list[int]:
    """The positions of the codes that get a term."""
    if given.codes is None:
        return [0]
    return [number for number, code in enumerate(given.codes) if code != bases.get(given.name, given.codes[0])]


def extended(fit: Fit, estimate: Floats, shifts: Floats, influence: Floats, *, of_slopes: bool = False) -> Fit:
    """The fit with further terms: one for each slope, or measures of the whole model."""
    assert fit.influence is not None
    count, added = fit.estimate.shape[1], estimate.shape[1]
    return replace(
        fit,
        estimate=np.hstack([fit.estimate, estimate]),
        shifts=np.hstack([fit.shifts, shifts]),
        influence=np.hstack([fit.influence, influence]),
        absent=[*fit.absent, *(count + term - 1 for term in fit.absent if of_slopes)],
        bases=[*fit.bases, *(fit.bases[1 : added + 1] if of_slopes else [""] * added)],
    )


@dataclass(frozen=True)
class ModelMatrix:
    """The intercept and standardised predictors, which keep the equations well conditioned."""

    x: Floats  # (batch, column, row)
    to_terms: Floats  # (batch, term, column): coefficients of x to those of the predictors as given
    terms: list[int]  # of each column
    absent: list[int]
    bases: list[str]

    @classmethod
    def of(
        cls, predictors: Sequence[Floats], inputs: Sequence[Input], chosen: Mapping[str, str], domain: Domain
    ) -> "ModelMatrix":
        """A cell without a case of the `chosen` base is measured from its lowest code."""
        batch = len(predictors[0])
        columns, terms, bases, count = [np.ones((batch, domain.n))], [0], [""], 1
        for values, given in zip(predictors, inputs, strict=True):
            if given.codes is None:
                columns.append(values)
                terms.append(count)
                bases.append("")
                count += 1
                continue
            own, present = _columns(given, chosen), np.flatnonzero(np.bincount(values.astype(np.intp).ravel())).tolist()
            first = next((position for position in present if position not in own), present[0])
            base = f"{given.name}={given.codes[first]}"
            bases += [base] * len(own)
            bases[0] = f"{bases[0]};{base}".lstrip(";")
            columns += [(values == position).astype(float) for position in present if position != first]
            terms += [count + own.index(position) for position in present if position != first]
            count += len(own)
        mean, x = domain.centre(np.stack(columns, axis=1))
        x[:, 0] = 1
        sd = np.sqrt(domain.mean(x**2))
        sd[sd == 0] = 1  # the column stays zero, and the model singular
        to_terms = np.zeros((batch, count, len(terms)))
        to_terms[:, 0] = -mean / sd
        to_terms[:, terms, range(len(terms))] = 1 / sd
        return cls(x / sd[..., None], to_terms, terms, sorted(set(range(count)) - set(terms)), bases)

    def fit(self, coefficients: Floats, shifts: Floats, influence: Floats) -> Fit:
        """The fit in the predictors' own units, from (batch, column), (…, replicate) and (…, row)."""
        estimate = (self.to_terms @ coefficients[..., None])[..., 0]
        estimate[:, self.absent] = np.nan
        return Fit(estimate, self.to_terms @ shifts, self.to_terms @ influence, absent=self.absent, bases=self.bases)


def solve(matrices: Floats, right: Floats) -> Floats:
    """Solve symmetric systems (…, k, k) of standardised moments for (…, k, m); NaN where one is singular."""
    identity = np.eye(matrices.shape[-1])
    sound = np.isfinite(matrices).all(axis=(-2, -1), keepdims=True)
    sound &= np.linalg.eigvalsh(np.where(sound, matrices, identity))[..., :1, None] > 1e-11
    return np.where(sound, np.linalg.solve(np.where(sound, matrices, identity), right), np.nan)
