"""What the operators and functions of expressions compute. A missing input makes the result missing; true is 1."""

from collections.abc import Callable, Mapping
from functools import reduce

import numpy as np

from deffcube.arrays import Column, Floats
from deffcube.codes import alike, blanked, factorize, first_text, from_text, is_missing, is_text
from deffcube.errors import InputError


class TextAsNumberError(InputError):
    """A word was used as a number. The error's argument is that word."""

    def __str__(self) -> str:
        return f"text such as {self.args[0]!r} can only be compared with ==, != and in."


def numbers(operand: Column) -> Floats:
    if is_text(operand):
        raise TextAsNumberError(first_text(operand))
    return operand


def numeric(operation: Callable[..., Column]) -> Callable[..., Column]:
    """An operation on numbers, whose result is missing where an input is or where it is not finite."""

    def apply(*operands: Column) -> Column:
        result = np.asarray(operation(*map(numbers, operands)), dtype=float)
        return np.where(reduce(np.logical_or, map(np.isnan, operands), np.isinf(result)), np.nan, result)

    return apply


def cancelling(operation: np.ufunc) -> Callable[..., Column]:
    """Addition or subtraction that gives 0 where only rounding is left, which a model would take for data."""

    def apply(left: Floats, right: Floats) -> Column:
        result = operation(left, right)
        is_rounding = np.abs(result) < np.minimum(4 * np.finfo(float).eps * np.abs(left), 1)
        return np.where(is_rounding, 0.0, result)

    return apply


def equal(left: Column, right: Column, *, wanted: bool) -> Column:
    same = np.equal(*alike(left, right))
    return np.where(is_missing(left) | is_missing(right), np.nan, same == wanted)


def recode(table: Mapping[str, str], values: Column, others: Column | None = None) -> Column:
    """New codes from the table. Codes that it does not list become `others`, or missing."""
    index, codes = factorize(values)
    recoded = from_text([*(table.get(old) for old in codes), None])[index]
    if others is not None:
        recoded = np.where(np.array([*(old in table for old in codes), True])[index], *alike(recoded, others))
    return recoded


def cut(cuts: Column, values: Column) -> Column:
    """How many cuts a value reaches: its band, counted from 0."""
    if is_text(cuts):
        raise InputError("the cuts of cut(X, [..]) must be numbers.")
    return np.searchsorted(np.sort(cuts), values, side="right")


def ifelse(condition: Column, then: Column, otherwise: Column) -> Column:
    truth = numeric(np.sign)(condition)
    return blanked(np.where(truth != 0, *alike(then, otherwise)), np.isnan(truth))


def row_count(*operands: Column) -> Column:
    """For each row, how many of the operands are present."""
    return reduce(np.add, ((~is_missing(operand)).astype(float) for operand in operands))


def row_mean(*operands: Column) -> Column:
    """For each row, the mean of the operands that are present."""
    total = reduce(np.add, (np.where(np.isnan(numbers(operand)), 0, operand) for operand in operands))
    return numeric(np.divide)(total, row_count(*operands))


_ONE, _SEVERAL, _ANY = range(1, 2), range(2, 1000), range(1, 1000)
# Those that take any expressions and give numbers, with how many they take.
FUNCTIONS: dict[str, tuple[Callable[..., Column], range]] = {
    "abs": (numeric(np.abs), _ONE),
    "sqrt": (numeric(np.sqrt), _ONE),
    "log": (numeric(np.log), _ONE),
    "exp": (numeric(np.exp), _ONE),
    "floor": (numeric(np.floor), _ONE),
    "round": (numeric(lambda x: np.trunc(x + np.copysign(0.5, x))), _ONE),  # halves away from zero, as in SPSS
    "missing": (lambda x: is_missing(x).astype(float), _ONE),
    "min": (numeric(lambda *values: reduce(np.minimum, values)), _SEVERAL),
    "max": (numeric(lambda *values: reduce(np.maximum, values)), _SEVERAL),
    "row_mean": (row_mean, _ANY),
    "row_count": (row_count, _ANY),
}
USAGE = {name: f"{name}(X)" if operands == _ONE else f"{name}(X, Y, …)" for name, (_, operands) in FUNCTIONS.items()}
USAGE |= {
    "ifelse": "ifelse(CONDITION, X, Y)",
    "recode": "recode(X, {1: 0, [2, 3]: 1}) or recode(X, {1: 0}, OTHERS)",
    "cut": "cut(X, [400, 475])",
    "school_mean": "school_mean(X)",
    "country_mean": "country_mean(X)",
    "standardize": "standardize(X)",
    "quantile_group": "quantile_group(X, 4), with a whole number of groups from 2 to 100",
}
