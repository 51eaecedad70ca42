"""Turning arguments into checked arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from deffcube.arrays import Column, Floats, Indices, centre
from deffcube.errors import InputError
from deffcube.grouping import Cells


class Cases(NamedTuple):
    """The rows of some cells, called entries, with their weights. A person's several entries share one case."""

    cells: Cells
    weight: Floats
    squared: Floats  # they sum to Σw² over the persons
    portion: Floats | None = None  # of a case; None if each entry is one

    @classmethod
    def of(cls, weights: ArrayLike) -> "Cases":
        """The cases of one cell that has all rows."""
        w = positive(weights)
        return cls(Cells(np.arange(len(w))), w, w * w)


class Deviations(NamedTuple):
    """Values (…, entry) less their cell's weighted mean. Several formulas share them, and their squares."""

    values: Floats
    squares: Floats


def numbers(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float)


def at_least(values: ArrayLike, lowest: float, name: str) -> Floats:
    """An argument as an array, refused if it is below the least value. NaN passes."""
    if (numbers(values) < lowest).any():
        raise InputError(f"{name} must be at least {lowest:g}.")
    return numbers(values)


def positive(values: ArrayLike, name: str = "weights") -> Floats:
    array = numbers(values)
    if array.ndim != 1 or not array.size or not (array.min() > 0 and array.max() < np.inf):
        raise InputError(f"{name} must be a list of positive, finite numbers. Drop the rows that have none.")
    return array


def per_row(values: ArrayLike, rows: int, name: str = "y") -> Floats:
    array = numbers(values)
    if array.shape[-1:] != (rows,):
        raise InputError(f"{name} must have one value for each of the {rows} rows, not the shape {array.shape}.")
    return array


def numbered(values: ArrayLike, rows: int, name: str) -> tuple[Indices, Column]:
    """Each row's position among the sorted codes, and those codes."""
    array = np.asarray(values)
    if array.shape != (rows,) or (array != array).any() or (array.dtype == object and None in array):
        raise InputError(f"{name} must have a code for each of the {rows} rows.")
    codes, positions = np.unique(array, return_inverse=True)
    return positions, codes


def deviations(y: ArrayLike, cases: Cases) -> Deviations:
    _, centred = centre(per_row(y, len(cases.weight)), cases.weight)
    return Deviations(centred, centred**2)


def of_one_cell(values: Floats) -> Floats:
    """The values of a single cell without the axis of cells; a number if that was the only axis."""
    return values[..., 0][()]


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """top / bottom, and NaN where the bottom is not positive."""
    quotient: Floats = np.divide(top, np.where(np.greater(bottom, 0), bottom, np.nan))
    return quotient
