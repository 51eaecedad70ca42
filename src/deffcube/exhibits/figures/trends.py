"""A result over the cycles, with its Deff3 beside it."""

from itertools import pairwise

import numpy as np
import pandas as pd

from deffcube.arrays import Floats
from deffcube.exhibits.crosstabs import Crosstab
from deffcube.exhibits.digits import number
from deffcube.exhibits.figures import marks
from deffcube.exhibits.figures.drawing import Drawing
from deffcube.exhibits.figures.lettering import room_beside, wrapped
from deffcube.exhibits.figures.marks import BLUE, INK, Chart, ChartMaker, Series, Text
from deffcube.exhibits.figures.rows import row_figure
from deffcube.exhibits.marked import signs
from deffcube.exhibits.suppression import HIDDEN
from deffcube.language import phrase, say

_READING_CHANGES = phrase(
    "Changes are since a row's first cycle. Slopes can be compared between rows, and heights cannot."
)
_READING = phrase(
    "Changes and ratios are since a row's first cycle. Slopes can be compared between rows, and heights cannot."
)
_RISE = 18  # pixels, of the steepest line
_ABOVE = 12  # of a number over its dot


def trend_figure(layout: Crosstab, cycles: pd.DataFrame, decimals: int, notes: list[str]) -> Drawing:
    """A line over the cycles for each row. `layout` has the cycles across, and points to the rows of `by_cycle`."""
    order = np.argsort(cycles["step"].to_numpy()[layout.columns])
    names = cycles["Cycle"].to_numpy(object)[layout.columns[order]].tolist()
    layout = layout.ranked(layout.of(cycles["estimate"])[:, order[-1]])
    at, hidden = layout.at[:, order], layout.of(cycles["hidden"], False)[:, order]
    first = at[np.arange(len(at)), (at >= 0).argmax(axis=1)]
    change, ratio, significant = (
        cycles[name].to_numpy(float)[first] for name in ("change", "deff3_ratio", "significant")
    )
    changes = [
        f"{'+' if value > 0 else ''}{number(value, decimals)} {mark}".strip()
        for value, mark in zip(change.tolist(), signs(significant, "▲▼"), strict=True)
    ]
    ratios = [f"× {number(value)}" if np.isfinite(value) else number(value) for value in ratio.tolist()]
    secret = cycles["hidden"].to_numpy()[first]

    def lines(heading: str, points: Floats, places: int, values: list[str], colour: str) -> ChartMaker:
        values = [HIDDEN if out else value for out, value in zip(secret, values, strict=True)]
        low, high = np.fmin.reduce(points, axis=1), np.fmax.reduce(points, axis=1)
        reach = np.nan_to_num(high - low).max() or 1
        rise = (points - ((low + high) / 2)[:, None]) / reach * _RISE

        def chart(ys: list[int], width: float) -> Chart:
            step = room_beside(values, width) / len(names)
            xs = [round(step * (index + 0.5), 1) for index in range(len(names))]
            paths, dots, texts = [], [], []
            for row, y in enumerate(ys):
                known = [
                    (x, round(y + 6 - up, 1), value)
                    for x, up, value in zip(xs, rise[row].tolist(), points[row].tolist(), strict=True)
                    if np.isfinite(value)
                ]
                paths += [f"M{x0:g} {y0:g}L{x1:g} {y1:g}" for (x0, y0, _), (x1, y1, _) in pairwise(known)]
                dots += [marks.dot(x, height) for x, height, _ in known]
                texts += [Text(x, height - _ABOVE, number(value, places)) for x, height, value in known]
                texts += [Text(x, y, HIDDEN) for x, out in zip(xs, hidden[row], strict=True) if out]
            ticks = [(x, wrapped(name, step * 1.1, 1, 11)[0]) for x, name in zip(xs, names, strict=True)]
            series = [Series("", "", paths, stroke=colour), Series("", "", dots, colour)]
            return Chart(heading, ticks, None, series, values, [], texts)

        return chart

    charts = [lines(say("Estimate, and its change"), layout.of(cycles["estimate"])[:, order], decimals, changes, BLUE)]
    if np.isfinite(deff3 := layout.of(cycles["deff3"])[:, order]).any():
        charts.append(lines(say("Deff3, and its ratio"), deff3, 2, ratios, INK))
    return row_figure(
        layout.blocks(), charts, [say(_READING if len(charts) > 1 else _READING_CHANGES), *notes], padding=_RISE + 8
    )
