"""A model's columns: predictors, the dummies of categories, and their products."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from deffcube import limits
from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.errors import InputError
from deffcube.statistics.base import Fit, Input
from deffcube.statistics.options import Options


class Slope(NamedTuple):
    term: str
    factors: dict[str, int | None]  # with the position of its code, for a categorical one


def slopes_of(inputs: Sequence[Input], options: Options) -> list[Slope]:
    """`A:B` is the product of each column of A with each of B."""
    codes = {given.name: given.codes for given in inputs[1:]}

    def columns(name: str) -> Sequence[tuple[str, int | None]]:
        if (categories := codes[name]) is None:
            return [(name, None)]
        base = options.bases.get(name, categories[0] if categories else "")
        return [(f"{name}={code}", position) for position, code in enumerate(categories) if code != base]

    slopes = []
    for factors in options.right_hand_side:
        of_factors = [columns(name) for name in factors]
        if (count := prod(map(len, of_factors))) > limits.CATEGORIES:
            raise InputError(
                f"{':'.join(factors)} would have {count:,} coefficients, and the limit is {limits.CATEGORIES:,}. "
                "Merge some categories with recode()."
            )
        for chosen in product(*of_factors):
            terms, positions = zip(*chosen, strict=True)
            slopes.append(Slope(":".join(terms), dict(zip(factors, positions, strict=True))))
    return slopes


@dataclass(frozen=True)
class ModelMatrix:
    """The intercept and standardised predictors, which keep the equations well conditioned."""

    x: Floats  # (batch, column, row)
    to_terms: Floats  # (batch, term, column): coefficients of x to those of the predictors as given
    terms: list[int]  # of each column
    absent: list[int]
    bases: list[str]

    @classmethod
    def of(cls, values: Sequence[Floats], inputs: Sequence[Input], options: Options, domain: Domain) -> "ModelMatrix":
        """The first of `values` and `inputs` is the outcome."""
        predictors = {given.name: array for given, array in zip(inputs[1:], values[1:], strict=True)}
        base, base_names = _bases(predictors, inputs[1:], options)
        slopes = slopes_of(inputs, options)
        columns, terms = [np.ones(values[0].shape)], [0]
        for term, slope in enumerate(slopes, 1):
            dummies = [predictors[name] == position for name, position in slope.factors.items() if position is not None]
            is_base = any(base.get(name, -1) == position for name, position in slope.factors.items())
            if not dummies or (not is_base and reduce(np.logical_and, dummies).any()):
                numbers = [predictors[name] for name, position in slope.factors.items() if position is None]
                columns.append(reduce(np.multiply, [*numbers, *dummies]))
                terms.append(term)

        mean, x = domain.centre(np.stack(columns, axis=1))
        x[:, 0] = 1
        sd = np.sqrt(domain.mean(x**2))
        sd[sd == 0] = 1  # the column stays zero, and the model singular
        to_terms = np.zeros((len(x), 1 + len(slopes), len(terms)))
        to_terms[:, 0] = -mean / sd
        to_terms[:, terms, range(len(terms))] = 1 / sd
        absent = sorted(set(range(1 + len(slopes))) - set(terms))
        bases = [_measured_from(factors, base_names, options) for factors in [{}, *(slope.factors for slope in slopes)]]
        return cls(x / sd[..., None], to_terms, terms, absent, bases)

    def fit(self, coefficients: Floats, shifts: Floats, influence: Floats | None) -> Fit:
        """The fit in the predictors' own units, from (batch, column), (…, replicate) and (…, row)."""
        estimate = (self.to_terms @ coefficients[..., None])[..., 0]
        estimate[:, self.absent] = np.nan
        influence = None if influence is None else self.to_terms @ influence
        return Fit(estimate, self.to_terms @ shifts, influence, absent=self.absent, bases=self.bases)


def _bases(
    predictors: dict[str, Floats], inputs: Sequence[Input], options: Options
) -> tuple[dict[str, int], dict[str, str]]:
    """Each categorical predictor's base, as a position and in words: the chosen one or, without a case, the lowest."""
    positions, words = {}, {}
    for given in inputs:
        if given.codes:
            present = np.flatnonzero(np.bincount(predictors[given.name].astype(np.intp).ravel())).tolist()
            chosen = (position for position in present if given.codes[position] == options.bases.get(given.name))
            positions[given.name] = position = next(chosen, present[0])
            words[given.name] = f"{given.name}={given.codes[position]}"
    return positions, words


def _measured_from(factors: dict[str, int | None], bases: dict[str, str], options: Options) -> str:
    """A coefficient holds at the bases of its own factors, and of those that they interact with."""
    related = {name for others in options.right_hand_side if factors.keys() <= set(others) for name in others}
    return ";".join(base for name, base in bases.items() if name in related)


def second_moments(x: Floats, domain: Domain, factor: Floats | None = None) -> Floats:
    """E[factor · xxᵀ] as (batch, full sample then each replicate, column, column)."""
    batch, columns, _ = x.shape
    if (x == x[:1]).all():  # no column has plausible values
        x = x[:1]
    scaled = x if factor is None else x * factor
    moments = np.empty((len(x), 1 + domain.replicates, columns, columns))
    for column in range(columns):
        means = domain.means(x[:, column:] * scaled[:, column, None]).swapaxes(1, 2)
        moments[..., column, column:] = moments[..., column:, column] = means
    return np.broadcast_to(moments, (batch, *moments.shape[1:]))


def solve(matrices: Floats, right: Floats) -> Floats:
    """Solve symmetric systems (…, k, k) of standardised moments for (…, k, m); NaN where one is singular."""
    identity = np.eye(matrices.shape[-1])
    sound = np.isfinite(matrices).all(axis=(-2, -1), keepdims=True)
    sound &= np.linalg.eigvalsh(np.where(sound, matrices, identity))[..., :1, None] > 1e-11
    return np.where(sound, np.linalg.solve(np.where(sound, matrices, identity), right), np.nan)


def inverse(matrices: Floats) -> Floats:
    return solve(matrices, np.eye(matrices.shape[-1]))
