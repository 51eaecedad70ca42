"""Numbers as a reader sees them."""

import math
from collections.abc import Iterable

import pandas as pd

UNDEFINED = "–"
_MOST_DECIMALS, _LARGEST = 8, 1e15


def number(value: float, decimals: int = 2) -> str:
    if not math.isfinite(value):
        return UNDEFINED
    style = "z.3e" if decimals > _MOST_DECIMALS or abs(value) >= _LARGEST else f"z,.{decimals}f"
    return format(value, style).replace("-", "−")


def numbers(values: Iterable[float], decimals: int = 2) -> list[str]:
    return [number(value, decimals) for value in values]


def decimals_for(size: float) -> int:
    """Those that give a number of this size three digits."""
    return max(0, 2 - math.floor(math.log10(size))) if 0 < size < math.inf else 2


def estimate_decimals(rows: pd.DataFrame) -> list[int]:
    """As many as the typical standard error of the row's variable and term deserves, so that countries line up."""
    cells = [rows["variable"], rows["term"]]
    errors = rows["se"].where(rows["se"] > 0).groupby(cells).transform("median")
    return [decimals_for(size) for size in errors.fillna(rows["estimate"].abs()).tolist()]
