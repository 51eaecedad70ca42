"""Several results in each row: as stacked shares, as bands between percentiles, or as dots on a line."""

from itertools import pairwise

import numpy as np
import pandas as pd

from deffcube.exhibits.crosstabs import Crosstab
from deffcube.exhibits.digits import UNDEFINED, number
from deffcube.exhibits.figures import marks
from deffcube.exhibits.figures.drawing import Drawing
from deffcube.exhibits.figures.lettering import room_beside
from deffcube.exhibits.figures.marks import GREY, INK, ORANGE, WHITE, Axis, Chart, Series, Text
from deffcube.exhibits.figures.rows import row_figure
from deffcube.exhibits.marked import NO_RESULT
from deffcube.exhibits.results import Results
from deffcube.exhibits.suppression import HIDDEN
from deffcube.language import say

MOST_SHARES = 9  # that shades can tell apart
_ROOM_FOR_DIGITS = 17
_HEIGHT = 14


def shares_figure(layout: Crosstab, effects: pd.DataFrame, footnote: str) -> Drawing:
    """Stacked shares, ranked by the mean level, which for two answers is the share of the second."""
    layout = layout.ranked(layout.of(effects["estimate"]) @ np.arange(len(layout.headings)))
    shares, values = layout.of(effects["estimate"]), absences(layout, effects)
    ends = np.nancumsum(shares, axis=1)
    names = [heading or layout.subject.get("Term", "") for _, heading in layout.headings]

    def chart(ys: list[int], width: float) -> Chart:
        x = Axis(0, 100, 20, room_beside(values, width))
        series, texts = [], []
        for column, (shade, ink) in enumerate(marks.shades(len(names), 0, 1 if len(names) > 2 else 0.7)):
            segments = zip(shares[:, column].tolist(), ends[:, column].tolist(), ys, strict=True)
            spans = [(share, x(end - share), x(end), y) for share, end, y in segments if share > 0]
            bars = [marks.bar(start, end, y, _HEIGHT) for _, start, end, y in spans]
            series.append(Series(names[column], marks.bar(-5, 5, 0, 11), bars, shade, WHITE))
            texts += [
                Text(round((start + end) / 2, 1), y, number(share, 0), ink)
                for share, start, end, y in spans
                if end - start >= _ROOM_FOR_DIGITS
            ]
        return Chart(say("Percent"), x.ticks(), None, series, values, [], texts)

    return row_figure(layout.blocks(), [chart], absence_notes(values, footnote))


def bands_figure(layout: Crosstab, results: Results, footnote: str) -> Drawing:
    """Bands between percentiles, ranked by the median, or without one by the mean of the percentiles."""
    effects = results.effects
    percents = [float(results.keys.term(key).name) for key in effects["term"].iloc[layout.columns]]
    order, percents = np.argsort(percents), sorted(percents)
    median = percents.index(50) if 50 in percents else None
    points = layout.of(effects["estimate"])[:, order]
    layout = layout.ranked(points.mean(axis=1) if median is None else points[:, median])
    points, values = layout.of(effects["estimate"])[:, order], absences(layout, effects)

    def chart(ys: list[int], width: float) -> Chart:
        x = Axis.around(np.nanmin(points), np.nanmax(points), room_beside(values, width))
        rows = [(cuts, y) for cuts, y in zip(points.tolist(), ys, strict=True) if not np.isnan(cuts).any()]
        # The nearer a band is to the middle, the darker.
        distances = [abs(low + high - 100) for low, high in pairwise(percents)]
        steps = sorted(set(distances), reverse=True)
        shades = marks.shades(len(steps), 0.2, 0.75)
        series = []
        for index, distance in enumerate(distances):
            bars = [marks.bar(x(cuts[index]), x(cuts[index + 1]), y, 11) for cuts, y in rows]
            shade = shades[steps.index(distance)][0]
            name = say("{low:g} to {high:g}", low=percents[index], high=percents[index + 1])
            series.append(Series(name, marks.bar(-5, 5, 0, 11), bars, shade, WHITE))
        if median is not None:
            diamonds = [marks.diamond(x(cuts[median]), y) for cuts, y in rows]
            series.append(Series(say("Median"), marks.diamond(0, 0), diamonds, ORANGE, INK))
        return Chart(say("Between percentiles"), x.ticks(), None, series, values, [])

    return row_figure(layout.blocks(), [chart], absence_notes(values, footnote))


def dots_figure(layout: Crosstab, effects: pd.DataFrame, heading: str, footnote: str) -> Drawing:
    """A dot for each of the groups or terms that `layout` has across, ranked by their mean."""
    layout = layout.ranked(pd.DataFrame(layout.of(effects["estimate"])).mean(axis=1).to_numpy())
    points, values = layout.of(effects["estimate"]), absences(layout, effects)
    lowest, highest = np.fmin.reduce(points, axis=1), np.fmax.reduce(points, axis=1)

    def chart(ys: list[int], width: float) -> Chart:
        x = Axis.around(np.nanmin(points), np.nanmax(points), room_beside(values, width))
        spans = [marks.line(x(low), x(high), y) for low, high, y in zip(lowest, highest, ys, strict=True) if low < high]
        series = [Series("", "", spans, stroke=GREY)]
        for column, (shade, _) in enumerate(marks.shades(len(layout.headings), 0.15)):
            mark = (marks.dot, marks.square, marks.diamond)[column % 3]  # since neighbours have similar shades
            placed = [mark(x(value), y) for value, y in zip(points[:, column], ys, strict=True) if not np.isnan(value)]
            series.append(Series(layout.flat_headings[column], mark(0, 0), placed, shade, shade))
        return Chart(heading, x.ticks(), None, series, values, [])

    return row_figure(layout.blocks(), [chart], absence_notes(values, footnote))


def absences(layout: Crosstab, effects: pd.DataFrame) -> list[str]:
    """For each row, the mark that says why it is empty, if it is."""
    hidden, unknown = layout.of(effects["hidden"], False), np.isnan(layout.of(effects["estimate"]))
    return [
        HIDDEN if secret.any() else UNDEFINED if none.all() else ""
        for secret, none in zip(hidden, unknown, strict=True)
    ]


def absence_notes(values: list[str], footnote: str) -> list[str]:
    meanings = {HIDDEN: footnote, UNDEFINED: say(NO_RESULT)}
    return [
        say("Standard errors are in the table."),
        *(meaning for mark, meaning in meanings.items() if mark in values),
    ]
