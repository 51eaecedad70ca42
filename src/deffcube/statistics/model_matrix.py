"""A model's columns: predictors, the dummies of categories, and their products."""

from collections.abc import Iterable, Mapping, Sequence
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
from deffcube.keys import Categories, Category
from deffcube.statistics.base import Fit, Input
from deffcube.statistics.options import Options

_ALIASED = 1e-10  # the share of a column's variance that the columns before it must leave unexplained
_SOLVED_AT_ONCE = 2**22  # values of matrices, since solving copies them


class Slope(NamedTuple):
    """One column of a model: the product of some predictors, or of the dummies of their categories."""

    categories: Categories
    factors: dict[str, int | None]  # the same predictors, with the position of the code for a categorical one


class _Coding:
    """Which combinations of categories get a column in each predictor or interaction, as in R.

    A combination gets none if simpler predictors give its effect already. So `SEX:X` has a column for the base sex
    unless X is a predictor, and `A:B` alone has one for every cell but that of both bases, which is the intercept.
    """

    def __init__(self, options: Options) -> None:
        self._categorical = frozenset(options.categorical)
        self._predictors = sorted(map(frozenset, options.right_hand_side), key=len)

    def _alike(self, factors: Iterable[str]) -> list[frozenset[str]]:
        """The predictors that have the same numeric factors as these, simplest first, starting from the intercept."""
        numeric = set(factors) - self._categorical
        return [other for other in [frozenset(), *self._predictors] if other - self._categorical == numeric]

    def _given(self, factors: Iterable[str]) -> list[frozenset[str]]:
        """The largest subsets of these factors whose effects earlier predictors give already."""
        alike, own = self._alike(factors), frozenset(factors)
        shared = {other & own for other in alike[: alike.index(own)]}
        return [subset for subset in shared if not any(subset < other for other in shared)]

    def has_column(self, factors: Mapping[str, int | None], bases: Mapping[str, int]) -> bool:
        off_base = {name for name, position in factors.items() if position != bases.get(name, -1)}
        return not any(off_base <= subset for subset in self._given(factors))

    def measured_from(self, factors: Iterable[str]) -> set[str]:
        """The predictors at whose bases a coefficient of these factors holds."""
        own = frozenset(factors)
        given, alike = self._given(own), self._alike(own)
        # A later predictor with the same numeric factors takes its own contrasts out of what these give.
        later = [other for other in alike[alike.index(own) :] if not any(other & own <= subset for subset in given)]
        related = [*later, *(other for other in self._predictors if own <= other)]
        return {name for other in related for subset in self._given(other) for name in other - subset}


def slopes_of(inputs: Sequence[Input], options: Options) -> list[Slope]:
    """A model's columns in one country, without the intercept. `A:B` multiplies each column of A with each of B."""
    codes, coding = {given.name: given.codes for given in inputs[1:]}, _Coding(options)
    bases = {name: _position(options.bases.get(name, known[0]), known) for name, known in codes.items() if known}
    slopes = []
    for names in options.right_hand_side:
        choices = [[(None, None)] if (known := codes[name]) is None else [*enumerate(known)] for name in names]
        if (count := prod(max(len(choice) - 1, 1) for choice in choices)) > limits.CATEGORIES:
            raise InputError(
                f"{':'.join(names)} would have {count:,} or more coefficients, and the limit is {limits.CATEGORIES:,}. "
                "Merge some categories with recode()."
            )
        for chosen in product(*choices):
            positions, chosen_codes = zip(*chosen, strict=True)
            if coding.has_column(factors := dict(zip(names, positions, strict=True)), bases):
                slopes.append(Slope(tuple(map(Category, names, chosen_codes)), factors))
    return slopes


def _position(code: str, codes: Sequence[str]) -> int:
    return codes.index(code) if code in codes else -1


@dataclass(frozen=True)
class ModelMatrix:
    """The intercept and standardised predictors, which keep the equations well conditioned."""

    x: Floats  # (pv, column, row)
    to_terms: Floats  # (pv, term, column): coefficients of x to those of the predictors as given
    terms: list[int]  # of each column
    absent: list[int]
    aliased: list[int]
    bases: list[Categories]

    @classmethod
    def of(cls, values: Sequence[Floats], inputs: Sequence[Input], options: Options, domain: Domain) -> "ModelMatrix":
        """The matrix of one domain. The first of `values` and `inputs` is the outcome."""
        predictors = {given.name: array for given, array in zip(inputs[1:], values[1:], strict=True)}
        bases, slopes, coding = _bases(predictors, inputs[1:], options), slopes_of(inputs, options), _Coding(options)
        columns, terms = [np.ones(values[0].shape)], [0]
        for term, slope in enumerate(slopes, 1):
            dummies = [predictors[name] == position for name, position in slope.factors.items() if position is not None]
            if not dummies or (coding.has_column(slope.factors, bases) and reduce(np.logical_and, dummies).any()):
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
        x /= sd[..., None]

        left_out, aliased = _aliasing(x, to_terms, [slopes[term - 1] for term in terms[1:]], domain)
        if left_out:
            x, to_terms = np.delete(x, left_out, axis=1), np.delete(to_terms, left_out, axis=2)
            terms = np.delete(terms, left_out).tolist()
        absent = sorted(set(range(1 + len(slopes))) - set(terms))

        at_base = [Category(given.name, given.codes[bases[given.name]]) for given in inputs[1:] if given.codes]
        related = {tuple(names): coding.measured_from(names) for names in [[], *options.right_hand_side]}
        of_terms = [related[()], *(related[tuple(slope.factors)] for slope in slopes)]
        measured_from = [tuple(base for base in at_base if base.variable in names) for names in of_terms]
        return cls(x, to_terms, terms, absent, aliased, measured_from)

    def fit(self, coefficients: Floats, shifts: Floats, influence: Floats | None) -> Fit:
        """The fit in the predictors' own units, from (pv, column), (…, replicate) and (…, row)."""
        estimate = (self.to_terms @ coefficients[..., None])[..., 0]
        estimate[:, self.absent] = np.nan
        influence = None if influence is None else self.to_terms @ influence
        return Fit(
            estimate, self.to_terms @ shifts, influence, absent=self.absent, aliased=self.aliased, bases=self.bases
        )


def _bases(predictors: dict[str, Floats], inputs: Sequence[Input], options: Options) -> dict[str, int]:
    """The position of each categorical predictor's base: the chosen code or, if no row has that, the lowest."""
    positions = {}
    for given in inputs:
        if given.codes:
            present = np.flatnonzero(np.bincount(predictors[given.name].astype(np.intp).ravel())).tolist()
            chosen = (position for position in present if given.codes[position] == options.bases.get(given.name))
            positions[given.name] = next(chosen, present[0])
    return positions


def _aliasing(x: Floats, to_terms: Floats, slopes: list[Slope], domain: Domain) -> tuple[list[int], list[int]]:
    """The columns to leave out because earlier ones determine them, and all the terms that take part in that.

    Only an interaction's columns with a category are left out, as an empty cell calls for. Other predictors that
    determine each other are the user's slip, and leave the model singular. The columns are taken in R's order.
    """
    positions = [[at for at in slope.factors.values() if at is not None] for slope in slopes]
    may_go = {column for column, slope in enumerate(slopes, 1) if len(slope.factors) > 1 and positions[column - 1]}
    if not may_go:
        return [], []
    predictors = [tuple(slope.factors) for slope in slopes]
    places = [(len(names), predictors.index(names), at[::-1]) for names, at in zip(predictors, positions, strict=True)]
    order = [0, *(1 + number for number in sorted(range(len(slopes)), key=places.__getitem__))]

    left_out, aliased = set(), set()
    for columns, units in zip(x[:1] if (x == x[:1]).all() else x, to_terms, strict=False):
        moments = (columns * domain.weight) @ columns.T / domain.size
        orthonormal = np.zeros(moments.shape)  # Gram–Schmidt: each row combines the columns so far
        for column in order:
            residual = -(orthonormal @ moments[column]) @ orthonormal
            residual[column] = 1
            if (variance := residual @ moments @ residual) > _ALIASED:
                orthonormal[column] = residual / np.sqrt(variance)
            elif column in may_go:
                left_out.add(column)
                residual[np.abs(residual) < 1e-6] = 0
                aliased.update(
                    np.flatnonzero(np.abs(units @ residual) > 1e-6 * (np.abs(units) @ np.abs(residual))).tolist()
                )
    return sorted(left_out), sorted(aliased)


def check_memory(values_per_replicate: int, coefficients: int, domain: Domain) -> None:
    """Refuse a model whose sums for all replicates would fill the memory, before any is computed."""
    if (values := values_per_replicate * (1 + domain.replicates)) > limits.MODEL_VALUES:
        raise InputError(
            f"a model of {coefficients:,} coefficients with {domain.replicates:,} replicates needs "
            f"{values * 8 / 1e9:,.1f} GB of memory, and the limit is {limits.MODEL_VALUES * 8 / 1e9:.0f} GB. "
            "Merge some categories with recode(), or take a design with fewer replicates. `method: taylor` needs none."
        )


def second_moments(x: Floats, domain: Domain, factor: Floats | None = None) -> Floats:
    """E[factor · xxᵀ] as (pv, full sample then each replicate, column, column)."""
    pv_count, columns, _ = x.shape
    if (x == x[:1]).all():  # no column has plausible values
        x = x[:1]
    check_memory(len(x) * columns**2, columns, domain)
    scaled = x if factor is None else x * factor
    moments = np.empty((len(x), 1 + domain.replicates, columns, columns))
    for column in range(columns):
        means = domain.means(x[:, column:] * scaled[:, column, None]).swapaxes(1, 2)
        moments[..., column, column:] = moments[..., column:, column] = means
    return np.broadcast_to(moments, (pv_count, *moments.shape[1:]))


def solve(matrices: Floats, right: Floats) -> Floats:
    """Solve symmetric systems (…, k, k) of standardised moments for (…, k, m); NaN where one is singular."""
    if matrices.ndim > 2 and matrices.size > _SOLVED_AT_ONCE:
        right = np.broadcast_to(right, (*matrices.shape[:-2], *right.shape[-2:]))
        if len(matrices) == 1:
            return solve(matrices[0], right[0])[None]
        halves = zip(np.array_split(matrices, 2), np.array_split(right, 2), strict=True)
        return np.concatenate([solve(*half) for half in halves])
    identity = np.eye(matrices.shape[-1])
    sound = np.isfinite(matrices).all(axis=(-2, -1), keepdims=True)
    sound &= np.linalg.eigvalsh(np.where(sound, matrices, identity))[..., :1, None] > 1e-11
    return np.where(sound, np.linalg.solve(np.where(sound, matrices, identity), right), np.nan)


def inverse(matrices: Floats) -> Floats:
    return solve(matrices, np.eye(matrices.shape[-1]))
