"""A distribution in each row: as stacked shares, or as bands between percentiles."""

from itertools import pairwise

import numpy as np
import pandas as pd

from deffcube.export.crosstabs import Crosstab
from deffcube.export.digits import UNDEFINED, number
from deffcube.export.suppression import HIDDEN
from deffcube.report.figures import marks
from deffcube.report.figures.canvas import Caption
from deffcube.report.figures.lettering import room_beside
from deffcube.report.figures.marks import INK, ORANGE, WHITE, Axis, Chart, Series, Text
from deffcube.report.figures.rows import blocks_of, row_figure

MOST_SHARES = 8  # that shades can tell apart
_ROOM_FOR_DIGITS = 17
_HEIGHT = 14


def shares_figure(layout: Crosstab, effects: pd.DataFrame, caption: Caption, footnote: str) -> str:
    """Ranked by the mean level, which for two answers is the share of the second."""
    layout = layout.ranked(layout.of(effects["estimate"]) @ np.arange(len(layout.headings)))
    shares, values = layout.of(effects["estimate"]), _absences(layout, effects)
    ends = np.nancumsum(shares, axis=1)
    names = [own or layout.subject.get("Term", "") for _, own in layout.headings]

    def chart(ys: list[int], width: float) -> Chart:
        x = Axis(0, 100, 20, room_beside(values, width))
        series, texts = [], []
        for column, (name, (shade, ink)) in enumerate(
            zip(names, marks.shades(len(names), 0, 1 if len(names) > 2 else 0.7), strict=True)
        ):
            own = zip(shares[:, column].tolist(), ends[:, column].tolist(), ys, strict=True)
            spans = [(share, x(end - share), x(end), y) for share, end, y in own if share > 0]
            bars = [marks.bar(start, end, y, _HEIGHT) for _, start, end, y in spans]
            series.append(Series(name, marks.bar(-5, 5, 0, 11), bars, shade, WHITE))
            texts += [
                Text(round((start + end) / 2, 1), y, number(share, 0), ink)
                for share, start, end, y in spans
                if end - start >= _ROOM_FOR_DIGITS
            ]
        return Chart("Percent", x.ticks(), None, series, values, [], texts)

    return row_figure(caption, blocks_of(layout), [chart], _notes(values, footnote))


def bands_figure(layout: Crosstab, effects: pd.DataFrame, caption: Caption, footnote: str) -> str:
    """Ranked by the median, or without one by the mean of the percentiles."""
    percents = [float(term) for term in effects["term"].iloc[layout.columns]]
    order, percents = np.argsort(percents), sorted(percents)
    median = percents.index(50) if 50 in percents else None
    points = layout.of(effects["estimate"])[:, order]
    layout = layout.ranked(points.mean(axis=1) if median is None else points[:, median])
    points, values = layout.of(effects["estimate"])[:, order], _absences(layout, effects)

    def chart(ys: list[int], width: float) -> Chart:
        x = Axis.around(np.nanmin(points), np.nanmax(points), room_beside(values, width))
        rows = [(own, y) for own, y in zip(points.tolist(), ys, strict=True) if not np.isnan(own).any()]
        # The nearer a band is to the middle, the darker.
        distances = [abs(low + high - 100) for low, high in pairwise(percents)]
        steps = sorted(set(distances), reverse=True)
        shades = marks.shades(len(steps), 0.2, 0.75)
        series = []
        for index, distance in enumerate(distances):
            bars = [marks.bar(x(own[index]), x(own[index + 1]), y, 11) for own, y in rows]
            shade = shades[steps.index(distance)][0]
            series.append(
                Series(f"{percents[index]:g} to {percents[index + 1]:g}", marks.bar(-5, 5, 0, 11), bars, shade, WHITE)
            )
        if median is not None:
            series.append(
                Series(
                    "Median", marks.diamond(0, 0), [marks.diamond(x(own[median]), y) for own, y in rows], ORANGE, INK
                )
            )
        return Chart("Between percentiles", x.ticks(), None, series, values, [])

    return row_figure(caption, blocks_of(layout), [chart], _notes(values, footnote))


def _absences(layout: Crosstab, effects: pd.DataFrame) -> list[str]:
    """Why a row is empty."""
    hidden, unknown = layout.of(effects["hidden"], False), np.isnan(layout.of(effects["estimate"]))
    return [
        HIDDEN if secret.any() else UNDEFINED * int(none.all()) for secret, none in zip(hidden, unknown, strict=True)
    ]


def _notes(values: list[str], footnote: str) -> list[str]:
    return (
        ["Standard errors are in the table."]
        + [footnote] * (HIDDEN in values)
        + [f"{UNDEFINED} No result."] * (UNDEFINED in values)
    )
