"""Axes and marks. All marks of a series are one SVG path, which keeps a page of many figures light."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deffcube.exhibits.digits import decimals_for, number

# Okabe and Ito's colours, which also differ in lightness. Marks differ in shape as well.
BLUE, ORANGE, VERMILION, GREY, INK, WHITE = "#0072b2", "#e69f00", "#d55e00", "#c4c9cf", "#1c2530", "#ffffff"
PALE = "#d7e7f3"
_BLUES = ((207, 226, 243), (74, 144, 196), (8, 47, 80))  # light, middle and dark
_TICK_ROOM, _MOST_TICKS = 30, 12  # pixels of each, and their number


class Series(NamedTuple):
    label: str  # in the legend
    key: str  # its mark there, around the origin
    marks: list[str]
    fill: str = "none"
    stroke: str = "none"


class Text(NamedTuple):
    x: float  # of its middle
    y: float
    text: str
    fill: str = INK


class Chart(NamedTuple):
    heading: str
    ticks: list[tuple[float, str]]
    dashed: float | None  # the place of a line to compare with
    series: list[Series]
    values: list[str]  # beside each row
    notes: list[str]
    texts: Sequence[Text] = ()


ChartMaker = Callable[[list[int], float], Chart]  # takes the rows' heights, and the width that it may fill


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    step: float
    width: float

    @classmethod
    def covering(cls, low: float, high: float, width: float) -> "Axis":
        """An axis that includes 0 and 1, and ends on a round number."""
        low, high = min(low, 0), max(high, 1.05)
        step = _step(high - low, width, number(high, 0))
        return cls(low, math.ceil(high / step) * step, step, width)

    @classmethod
    def from_zero(cls, high: float, width: float) -> "Axis":
        high = high if high > 0 else 1
        step = _step(high, width, number(high, int(decimals_for(high, 2))))
        return cls(0, math.ceil(high / step) * step, step, width)

    @classmethod
    def around(cls, low: float, high: float, width: float) -> "Axis":
        """An axis that leaves a little room at both ends."""
        margin = max(0.04 * (high - low), 1e-6 * abs(high)) or 1
        low, high = low - margin, high + margin
        decimals = int(decimals_for(high - low, 2))
        longest = max(number(low, decimals), number(high, decimals), key=len)
        return cls(low, high, _step(high - low, width, longest), width)

    def __call__(self, value: float) -> float:
        return round((min(value, self.high) - self.low) / (self.high - self.low) * self.width, 1)

    def ticks(self) -> list[tuple[float, str]]:
        indices = range(math.ceil(self.low / self.step), math.floor(self.high / self.step + 1e-9) + 1)
        decimals = int(decimals_for(self.step, 1))
        return [(self(index * self.step), number(index * self.step, decimals)) for index in indices]


def _step(length: float, width: float, longest: str) -> float:
    rough = length / min(width / max(_TICK_ROOM, 12 * len(longest)), _MOST_TICKS)
    power = 10.0 ** math.floor(math.log10(rough))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)


def shades(count: int, lightest: float = 0, darkest: float = 1) -> list[tuple[str, str]]:
    """Shades that run evenly from light to dark, each with the colour of text on it."""
    depths = np.linspace(lightest, darkest, count)
    colours = np.array([np.interp(depths, (0, 0.5, 1), part) for part in zip(*_BLUES, strict=True)]).T.astype(np.uint8)
    return [
        (f"#{colour.tobytes().hex()}", INK if depth < 0.55 else WHITE)
        for colour, depth in zip(colours, depths, strict=True)
    ]


def dot(x: float, y: float) -> str:
    return f"M{x - 3.5:g} {y:g}a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0z"


def diamond(x: float, y: float) -> str:
    return f"M{x - 4.5:g} {y:g}l4.5-4.5 4.5 4.5-4.5 4.5z"


def square(x: float, y: float) -> str:
    return bar(x - 3, x + 3, y, 6)


def triangle(x: float, y: float, sign: float) -> str:
    """A triangle, which points up if the sign is positive."""
    return f"M{x - 4:g} {y + 3.5:g}h8l-4-7z" if sign > 0 else f"M{x - 4:g} {y - 3.5:g}h8l-4 7z"


def bar(start: float, end: float, y: float, height: float = 9) -> str:
    return f"M{start:g} {y - height / 2:g}H{end:g}v{height:g}H{start:g}z"


def line(start: float, end: float, y: float) -> str:
    return f"M{start:g} {y:g}H{end:g}"


def stroke(x: float, y: float) -> str:
    return f"M{x:g} {y - 6.5:g}v13"


def arrowhead(x: float, y: float) -> str:
    return f"M{x - 4:g} {y - 3:g}l4 3-4 3"
