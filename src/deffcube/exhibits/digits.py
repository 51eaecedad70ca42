"""Numbers as a reader sees them."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from deffcube.arrays import Indices
from deffcube.language import current

UNDEFINED = "–"
_MOST_DECIMALS, _LARGEST = 8, 1e15


def number(value: float, decimals: int = 2) -> str:
    if not math.isfinite(value):
        return UNDEFINED
    style = "z.3e" if decimals > _MOST_DECIMALS or abs(value) >= _LARGEST else f"z,.{decimals}f"
    return current().with_separators(format(value, style)).replace("-", "−")


def numbers(values: ArrayLike, decimals: ArrayLike = 2) -> list[str]:
    """Many numbers as `number` spells them. Those that round alike are spelt once."""
    values = np.asarray(values, dtype=float)
    decimals, texts = np.broadcast_to(decimals, values.shape), np.empty(values.shape, dtype=object)
    for places in np.unique(decimals).tolist():
        alike = values[chosen := decimals == places]
        if places <= _MOST_DECIMALS:
            alike = np.where(abs(alike) < _LARGEST, alike.clip(-_LARGEST, _LARGEST).round(places), alike)
        distinct, position = np.unique(alike, return_inverse=True)
        texts[chosen] = np.array([number(value, places) for value in distinct.tolist()], dtype=object)[position]
    spelt: list[str] = texts.tolist()
    return spelt


def decimals_for(sizes: ArrayLike, digits: int = 3) -> Indices:
    """The decimals that give numbers of these sizes so many digits."""
    sizes = np.asarray(sizes, dtype=float)
    power = np.floor(np.log10(np.where((sizes > 0) & np.isfinite(sizes), sizes, 1)))
    return np.asarray(np.maximum(0, digits - 1 - power), dtype=np.intp)


def typical_error(rows: pd.DataFrame, within: list[str]) -> pd.Series:
    """For each row, the median error of those like it. Digits go by that, so that countries line up."""
    errors = rows["se"].where(rows["se"] > 0).groupby([rows[name] for name in within]).transform("median")
    return errors.fillna(rows["estimate"].abs())
