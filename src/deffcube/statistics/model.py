"""What linear and logistic regression share: their terms and their model matrix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from deffcube.arrays import Floats
from deffcube.codes import code_order
from deffcube.designs.domain import Domain
from deffcube.statistics.base import Fit, Input, Statistic


class Model(Statistic):
    requires = ("predictors",)
    accepts = ("categorical",)
    undefined_flag = "not_converged"

    def terms(self, inputs: Sequence[Input]) -> list[str]:
        terms = ["intercept"]
        for given in inputs[1:]:
            terms += [given.name] if given.codes is None else [f"{given.name}={code}" for code in given.codes[1:]]
        return terms

    def sort_terms(self, terms: list[str]) -> list[str]:
        names = ["intercept", *self.options.predictors, "r2"]
        return sorted(terms, key=lambda term: (names.index(term.partition("=")[0]), code_order(term.partition("=")[2])))

    def term_label(self, term: str, variable: str, label: Callable[[str, str | None], str]) -> str:
        name, _, code = term.partition("=")
        return label(name, code or None) if name in self.options.predictors else ""


@dataclass(frozen=True)
class ModelMatrix:
    """The intercept and standardised predictors, which keep the equations well conditioned."""

    x: Floats  # (batch, column, row)
    to_terms: Floats  # (batch, term, column): coefficients of x to those of the predictors as given
    absent: list[int]
    bases: list[str]

    @classmethod
    def of(cls, predictors: Sequence[Floats], inputs: Sequence[Input], domain: Domain, batch: int) -> "ModelMatrix":
        columns, terms, bases, count = [np.ones((batch, domain.n))], [0], [""], 1
        for values, given in zip(predictors, inputs, strict=True):
            if given.codes is None:
                columns.append(values)
                terms.append(count)
                bases.append("")
                count += 1
                continue
            lowest, *others = np.unique(values).astype(int).tolist()
            base = f"{given.name}={given.codes[lowest]}"
            bases += [base] * (len(given.codes) - 1)
            bases[0] = f"{bases[0]};{base}".lstrip(";")
            columns += [(values == position).astype(float) for position in others]
            terms += [count + position - 1 for position in others]
            count += len(given.codes) - 1
        mean, x = domain.centre(np.stack(columns, axis=1))
        x[:, 0] = 1
        sd = np.sqrt(domain.mean(x**2))
        sd[sd == 0] = 1  # the column stays zero, and the model singular
        to_terms = np.zeros((batch, count, len(terms)))
        to_terms[:, 0] = -mean / sd
        to_terms[:, terms, range(len(terms))] = 1 / sd
        return cls(x / sd[..., None], to_terms, sorted(set(range(count)) - set(terms)), bases)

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
