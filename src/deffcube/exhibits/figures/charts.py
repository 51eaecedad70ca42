"""The three charts of a panel's design effects."""

from collections.abc import Iterable
from functools import partial
from math import isnan

from deffcube.exhibits.digits import UNDEFINED, number
from deffcube.exhibits.figures import lettering, marks
from deffcube.exhibits.figures.marks import BLUE, GREY, INK, ORANGE, VERMILION, WHITE, Axis, Chart, ChartMaker, Series
from deffcube.exhibits.figures.panels import Panel, Point
from deffcube.exhibits.suppression import HIDDEN
from deffcube.language import phrase, say

_REACH = 2  # times the largest Deff3: a longer interval is cut, or it would squeeze all dots together
DASHED = phrase("The dashed line is simple random sampling.")


def deff3_chart(rows: list[Point], ys: list[int], width: float) -> Chart:
    points, values = list(zip(rows, ys, strict=True)), _shown(rows, [number(point.deff3) for point in rows])
    known = [(point, y) for point, y in points if not isnan(point.deff3)]
    bounded = [(point, y) for point, y in known if not isnan(point.deff3_high)]
    largest = max(point.deff3 for point, _ in known)
    highest = max([largest, *(point.deff3_high for point, _ in bounded)])
    x = _axis([min(highest, _REACH * largest)], width, values)
    intervals = [marks.line(x(point.deff3_low), x(point.deff3_high), y) for point, y in bounded]
    arrows = [marks.arrowhead(x(x.high), y) for point, y in bounded if point.deff3_high > x.high]
    key = marks.dot(0, 0)
    series = [
        Series(say("95% interval"), marks.line(-6, 6, 0), intervals + arrows, stroke=BLUE),
        Series("Deff3", key, [marks.dot(x(point.deff3), y) for point, y in known if not point.flags], BLUE, BLUE),
        Series(say("Flagged"), key, [marks.dot(x(point.deff3), y) for point, y in known if point.flags], WHITE, BLUE),
    ]
    notes = [say("An arrow marks an interval that runs past the axis.")] if arrows else []
    return Chart(say("Design effect, Deff3"), x.ticks(), x(1), series, values, [say(DASHED), *notes])


def variance_chart(rows: list[Point], ys: list[int], width: float) -> Chart:
    """The parts of the variance in units of var_srs: 1, deff3 − 1 and deff5 − deff3, which add up to deff5."""
    points, values = list(zip(rows, ys, strict=True)), _shown(rows, [number(point.deff5) for point in rows])
    parts = [(point.deff3 - 1, point.deff5 - point.deff3, y) for point, y in points if not isnan(point.deff5)]
    designs = [(1, 1 + design, y) if design > 0 else (design, 0, y) for design, _, y in parts]
    imputations = [(1 + max(design, 0), 1 + max(design, 0) + imputation, y) for design, imputation, y in parts]
    x = _axis([end for *ends, _ in designs + imputations for end in ends], width, values)

    def bars(label: str, spans: Iterable[tuple[float, float, int]], colour: str) -> Series:
        drawn = [marks.bar(x(start), x(end), y) for start, end, y in spans if start < end]
        return Series(label, marks.bar(-5, 5, 0), drawn, colour)

    totals = [marks.stroke(x(1 + design + imputation), y) for design, imputation, y in parts]
    series = [
        bars(say("Simple random"), [(0, 1, y) for *_, y in parts], GREY),
        bars(say("Design"), designs, BLUE),
        bars(say("Imputation"), imputations, ORANGE),
        Series(say("Total (Deff5)"), marks.stroke(0, 0), totals, stroke=INK),
    ]
    notes = [say("A design part left of 0 is negative: the design lowers the variance.")] if x.low < 0 else []
    return Chart(say("Variance, simple random = 1"), x.ticks(), x(1), series, values, [say(DASHED), *notes])


def weighting_chart(rows: list[Point], ys: list[int], width: float) -> Chart:
    points = list(zip(rows, ys, strict=True))
    factors = [(point.deff_weights, point.deff_clustering, y) for point, y in points]
    values = [UNDEFINED if isnan(rest) else f"{number(weights)} × {number(rest)}" for weights, rest, _ in factors]
    values = _shown(rows, values)
    known = [(weights, rest, y) for weights, rest, y in factors if not isnan(rest)]
    x = _axis([max(weights, rest) for weights, rest, _ in known], width, values)
    diamonds = [marks.diamond(x(weights), y) for weights, _, y in known]
    series = [
        Series(say("Weighting"), marks.diamond(0, 0), diamonds, WHITE, VERMILION),
        Series(say("Clustering"), marks.dot(0, 0), [marks.dot(x(rest), y) for _, rest, y in known], INK),
    ]
    notes = [say("Clustering includes stratification.")]
    if len(known) < sum(not isnan(point.deff3) for point, _ in points):
        notes.append(say("Differences and averages are not split into weighting and clustering."))
    return Chart(say("Weighting × clustering = Deff3"), x.ticks(), x(1), series, values, [say(DASHED), *notes])


def charts_for(panel: Panel) -> dict[str, ChartMaker]:
    """The charts that have something to show, by their files' names."""
    charts = {
        "deff3": (deff3_chart, "deff3"),
        "variance": (variance_chart, "deff5"),
        "weighting": (weighting_chart, "deff_clustering"),
    }
    return {
        f"{panel.stem}-{name}.svg": partial(draw, panel.points)
        for name, (draw, needed) in charts.items()
        if not all(isnan(getattr(point, needed)) for point in panel.points)
    }


def _axis(covered: list[float], width: float, values: list[str]) -> Axis:
    """An axis that leaves room for the values on its right."""
    return Axis.covering(min(covered), max(covered), lettering.room_beside(values, width))


def _shown(points: list[Point], values: list[str]) -> list[str]:
    return [HIDDEN if point.hidden else value for point, value in zip(points, values, strict=True)]
