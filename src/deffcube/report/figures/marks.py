"""Axes and marks. All marks of a series are one SVG path, which keeps a page of many figures light."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from deffcube.export.digits import number

# Okabe and Ito's colours, which also differ in lightness. Marks differ in shape as well.
BLUE, ORANGE, VERMILION, GREY, INK, WHITE = "#0072b2", "#e69f00", "#d55e00", "#c4c9cf", "#1c2530", "#ffffff"
_TICK_ROOM, _MOST_TICKS = 30, 12  # pixels of each, and their number


class Series(NamedTuple):
    label: str  # in the legend
    key: str  # its mark there, around the origin
    marks: list[str]
    fill: str = "none"
    stroke: str = "none"


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    step: float
    width: float

    @classmethod
    def covering(cls, low: float, high: float, width: float) -> "Axis":
        """Includes 0 and 1, and ends on a round number."""
        low, high = min(low, 0), max(high, 1.05)
        rough = (high - low) / min(width / max(_TICK_ROOM, 12 * len(number(high, 0))), _MOST_TICKS)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
        return cls(low, math.ceil(high / step) * step, step, width)

    def __call__(self, value: float) -> float:
        return round((min(value, self.high) - self.low) / (self.high - self.low) * self.width, 1)

    def ticks(self) -> list[tuple[float, str]]:
        values = [
            index * self.step for index in range(math.ceil(self.low / self.step), round(self.high / self.step) + 1)
        ]
        return [(self(value), number(value, int(self.step < 1))) for value in values]


def dot(x: float, y: float) -> str:
    return f"M{x - 3.5:g} {y:g}a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0z"


def diamond(x: float, y: float) -> str:
    return f"M{x - 4.5:g} {y:g}l4.5-4.5 4.5 4.5-4.5 4.5z"


def bar(start: float, end: float, y: float) -> str:
    return f"M{start:g} {y - 4.5:g}H{end:g}v9H{start:g}z"


def line(start: float, end: float, y: float) -> str:
    return f"M{start:g} {y:g}H{end:g}"


def stroke(x: float, y: float) -> str:
    return f"M{x:g} {y - 6.5:g}v13"


def arrowhead(x: float, y: float) -> str:
    return f"M{x - 4:g} {y - 3:g}l4 3-4 3"
