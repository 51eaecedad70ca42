"""The three charts of a panel. Each takes its rows, with their heights in `y`, and the width of its axis."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from deffcube.report.digits import UNDEFINED, numbers
from deffcube.report.figures.marks import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    VERMILION,
    WHITE,
    Axis,
    Series,
    arrowhead,
    bar,
    diamond,
    dot,
    line,
    stroke,
)

_REACH = 2  # times the largest Deff3: a longer interval is cut, or it would squeeze all dots together


class Chart(NamedTuple):
    heading: str
    axis: Axis
    series: list[Series]
    values: list[str]  # beside each row
    notes: list[str]


def deff3_chart(rows: pd.DataFrame, width: float) -> Chart:
    known = rows.dropna(subset="deff3")
    bounded = known.dropna(subset="deff3_high")
    largest = known["deff3"].max()
    x = Axis.covering(0, min(max([largest, *bounded["deff3_high"]]), _REACH * largest), width)
    cut = bounded[bounded["deff3_high"] > x.high]
    intervals = "".join(map(line, map(x, bounded["deff3_low"]), map(x, bounded["deff3_high"]), bounded["y"]))
    arrows = "".join(arrowhead(x(x.high), y) for y in cut["y"])
    flagged = known["flags"] != ""
    series = [
        Series("95% interval", line(-6, 6, 0), intervals + arrows, stroke=BLUE),
        Series("Deff3", dot(0, 0), _marks(dot, x, known[~flagged], "deff3"), BLUE, BLUE),
        Series("Flagged", dot(0, 0), _marks(dot, x, known[flagged], "deff3"), WHITE, BLUE),
    ]
    notes = ["An arrow marks an interval that runs past the axis."] * bool(arrows)
    return Chart("Design effect, Deff3", x, series, numbers(rows["deff3"]), notes)


def variance_chart(rows: pd.DataFrame, width: float) -> Chart:
    """In units of var_srs, the parts are 1, deff3 − 1 and deff5 − deff3, and they add up to deff5."""
    known = rows.dropna(subset=["deff3", "deff5"])
    design, y = known["deff3"] - 1, known["y"].tolist()
    sampling = 1 + design.clip(lower=0)
    end = sampling + known["deff5"] - known["deff3"]
    x = Axis.covering(design.min(), end.max(), width)

    def bars(starts: pd.Series, ends: pd.Series) -> str:
        return "".join(bar(x(a), x(b), row) for a, b, row in zip(starts, ends, y, strict=True) if a < b)

    key, zero = bar(-5, 5, 0), 0 * design
    series = [
        Series("Simple random", key, bars(zero, zero + 1), GREY),
        Series("Design", key, bars(zero + 1, sampling) + bars(design, zero), BLUE),
        Series("Imputation", key, bars(sampling, end), ORANGE),
        Series("Total (Deff5)", stroke(0, 0), _marks(stroke, x, known, "deff5"), stroke=INK),
    ]
    notes = ["A design part left of 0 is negative: the design lowers the variance."] * bool((design < 0).any())
    return Chart("Variance, simple random = 1", x, series, numbers(rows["deff5"]), notes)


def weighting_chart(rows: pd.DataFrame, width: float) -> Chart:
    known = rows.dropna(subset="deff_clustering")
    x = Axis.covering(0, known[["deff_weights", "deff_clustering"]].max(axis=None), width)
    series = [
        Series("Weighting", diamond(0, 0), _marks(diamond, x, known, "deff_weights"), WHITE, VERMILION),
        Series("Clustering", dot(0, 0), _marks(dot, x, known, "deff_clustering"), INK),
    ]
    factors = zip(numbers(rows["deff_weights"]), numbers(rows["deff_clustering"]), strict=True)
    values = [UNDEFINED if rest == UNDEFINED else f"{weights} × {rest}" for weights, rest in factors]
    notes = ["Clustering includes stratification."]
    notes += ["Differences and averages are not split."] * bool(len(known) < rows["deff3"].count())
    return Chart("Weighting × clustering", x, series, values, notes)


Draw = Callable[[pd.DataFrame, float], Chart]


def charts_for(rows: pd.DataFrame) -> dict[str, Draw]:
    """Those that have something to show, by the ends of their file names."""
    charts: dict[str, tuple[Draw, str]] = {
        "deff3": (deff3_chart, "deff3"),
        "variance": (variance_chart, "deff5"),
        "weighting": (weighting_chart, "deff_clustering"),
    }
    return {name: draw for name, (draw, needed) in charts.items() if rows[needed].notna().any()}


def _marks(shape: Callable[[float, float], str], x: Axis, rows: pd.DataFrame, name: str) -> str:
    return "".join(map(shape, map(x, rows[name]), rows["y"]))
