"""Codes such as 9, 98 or 9999 that nothing declares missing, but that lie far from a variable's other values."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import takewhile

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.codes import as_number, code
from deffcube.ingest.missing import declined_codes, missing_codes

_CODE = re.compile(r"-?(9+[4-9]|99+[0-3]|[6-9]|5{2,}|6{2,}|7{2,}|8{2,}|9+\.9+[6-8]?)")
_FAR = 0.4  # of the other values' range: 9 is far from 1 to 6, and not from 1 to 7
_HEAP, _STEPS = 5, 10  # so many rows with one code are far at so many of the steps between the nearest values


def stray_codes(column: Floats, labels: Mapping[str, str] | None = None) -> list[str]:
    """All the values of a column that look like codes for no answer."""
    found = []
    for sign, end in ((1, np.fmax.reduce(column)), (-1, np.fmin.reduce(column))):
        if sign * end > 0 and np.isfinite(end) and _CODE.fullmatch(code(end)):
            values, counts = np.unique(sign * column[np.isfinite(column)], return_counts=True)
            start = _codes_at_end(-values[::-1])  # codes at the other end must not widen the range
            found += [code(sign * value) for value in _far_above(values[start:], counts[start:])]
    if np.fmin.reduce(column) < 0:
        found += [value for value in _negative_codes(column, labels or {}, found) if value not in found]
    return found


def _negative_codes(column: Floats, labels: Mapping[str, str], far: Collection[str]) -> list[str]:
    """The values below zero, where they are a block of codes such as −1 to −5 and no part of a scale."""
    declined = declined_codes(labels)
    known = {float(value) for value in [*far, *declined, *missing_codes(labels)] if as_number(value) is not None}
    below = np.unique(column[column < 0])[::-1].tolist() if np.all(np.mod(column[np.isfinite(column)], 1) == 0) else []
    answers = {number for value in labels if (number := as_number(value)) is not None} - known
    top = max([*answers, np.max(column, initial=0, where=~np.isnan(column) & ~np.isin(column, list(known)))])
    # A scale reaches down to the opposite of its top, or through labelled steps from 0, but not past a missing code.
    floor = max((value for value in known if value < 0), default=-np.inf)
    bottom = -top if -top in (*below, *answers) and -top > floor else 0
    while {bottom, bottom - 1} <= answers:
        bottom -= 1
    beyond = [code(value) for value in below if value < bottom]
    is_block = all(value in labels or value in far or (floor > -np.inf and len(value) == 2) for value in beyond)
    return beyond if beyond and is_block else [value for value in declined if float(value) in column]


def codes_of_whole_files(ends: Sequence[Sequence[float]]) -> list[str]:
    """The stray codes that are all a file has, as where a country did not ask a question.

    `ends` are each file's least and greatest value.
    """
    distinct = [list(map(code, pair)) for pair in set(map(tuple, ends))]
    lone = {end for pair in distinct if all(map(_CODE.fullmatch, pair)) for end in pair}
    pooled = np.array([end for pair in ends for end in pair])
    return [value for value in stray_codes(pooled) if value in lone] if lone else []


def _far_above(values: Floats, counts: Indices) -> list[float]:
    """The most codes at the top of the distinct, rising values that a gap parts from the others."""
    for first in range(len(values) - _codes_at_end(values), len(values)):
        others, codes = values[:first], values[first:]
        gap, nearest = codes[0] - others[-1], others[-_STEPS - 1 :]
        heaped = counts[first:].sum() >= _HEAP and len(nearest) > _STEPS and gap > nearest[-1] - nearest[0]
        if gap >= 3 and codes[-1] >= 9 and (gap > _FAR * (others[-1] - others[0]) or heaped):
            return list(codes)
    return []


def _codes_at_end(values: Floats) -> int:
    """How many of the last of these rising values look like codes. The first never counts."""
    return len(list(takewhile(lambda value: value > 0 and _CODE.fullmatch(code(value)), values[:0:-1])))
