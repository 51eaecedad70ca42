"""Numbers that were once kept in four bytes, as the decimals that they print as: 2.3, not 2.2999999523."""

from dataclasses import replace

import numpy as np

from deffcube.arrays import Floats
from deffcube.codes import as_number, code
from deffcube.formats.datafile import ColumnFacts

_SURE_DIGITS, _ALL_DIGITS = 6, 9  # a decimal of so many survives four bytes; so many tell any two such numbers apart
_CUT = 2.0**-20  # the share of a number that SAS may lose, as it keeps four of a double's bytes
_GLANCE = 64  # values that rule out nearly every column of true doubles


def in_decimals(values: Floats, facts: ColumnFacts) -> tuple[Floats, ColumnFacts]:
    """Four-byte numbers as the decimals that they print as, with the labelled and missing codes changed alike."""
    printed = _as_printed(values, facts.precision)
    if printed is values:
        return values, facts

    def decimal(number: float) -> float:
        return float(_as_printed(np.array([number]), "cut" if facts.precision == "cut" else "single")[0])

    def respelt(value: str) -> str:
        return value if (number := as_number(value)) is None else code(decimal(number))

    return printed, replace(
        facts,
        labels={respelt(value): label for value, label in facts.labels.items()},
        declared=list(map(respelt, facts.declared)),
        declared_ranges=[(decimal(low), decimal(high)) for low, high in facts.declared_ranges],
    )


def _as_printed(values: Floats, precision: str) -> Floats:
    """The numbers as they print. Doubles change only if all are short decimals that passed through four bytes."""
    with np.errstate(all="ignore"):
        if precision == "double" and not _fit_four_bytes(values[:_GLANCE]):
            return values
        rows = np.flatnonzero(np.abs(values - np.rint(values)) > 0)
        fractions = values[rows]
        if not len(rows) or (precision == "double" and not _fit_four_bytes(fractions)):
            return values
        printed = np.full(len(rows), np.nan)
        for digits in range(_SURE_DIGITS, 1 + (_ALL_DIGITS if precision == "single" else _SURE_DIGITS)):
            rounded = _rounded(fractions, digits)
            if precision == "cut":
                fits = np.abs(rounded - fractions) <= _CUT * np.abs(fractions)
            else:
                fits = rounded.astype(np.float32) == fractions
            printed = np.where(fits & np.isnan(printed), rounded, printed)
    found = ~np.isnan(printed)
    if precision == "double" and not found.all():
        return values
    values = values.copy()
    values[rows[found]] = printed[found]
    return values


def _fit_four_bytes(values: Floats) -> bool:
    return bool(((values.astype(np.float32) == values) | np.isnan(values)).all())


def _rounded(fractions: Floats, digits: int) -> Floats:
    """The numbers rounded to so many significant digits, but never further than to a whole number."""
    scale = 10.0 ** np.maximum(digits - 1 - np.floor(np.log10(np.abs(fractions))), 0)
    rounded: Floats = np.rint(fractions * scale) / scale
    return rounded
