"""How much of the variance lies between schools, and the design effect that follows from it."""

import numpy as np
import pandas as pd

from deffcube.arrays import Floats
from deffcube.exhibits.crosstabs import Crosstab
from deffcube.exhibits.digits import numbers
from deffcube.exhibits.figures import marks
from deffcube.exhibits.figures.charts import DASHED
from deffcube.exhibits.figures.distributions import absence_notes, absences
from deffcube.exhibits.figures.drawing import Drawing
from deffcube.exhibits.figures.lettering import room_beside
from deffcube.exhibits.figures.marks import BLUE, GREY, INK, Axis, Chart, ChartMaker, Series
from deffcube.exhibits.figures.rows import row_figure
from deffcube.exhibits.phrases import percent
from deffcube.exhibits.results import Results
from deffcube.exhibits.schools import DEFF3_NOTE
from deffcube.keys import VARIANCE_SPLIT
from deffcube.language import phrase, say

_ICC_NOTES = [
    phrase("The ICC is the share of the variance that lies between schools or other clusters, without weights."),
    phrase("Deff3 grows with it and with the size of the clusters; stratification takes some of that back."),
]


def split_figure(layout: Crosstab, results: Results, means: pd.DataFrame | None, footnote: str) -> Drawing:
    """The variance between and within schools, ranked by the ICC. `means` is what `deff3_of_means` gives."""
    effects = results.effects
    kinds = [results.keys.term(key).kind for key in effects["term"].iloc[layout.columns]]
    order = list(map(kinds.index, VARIANCE_SPLIT))
    layout = layout.ranked(layout.of(effects["estimate"])[:, order[-1]])
    between, within, icc = layout.of(effects["estimate"])[:, order].T
    absent = absences(layout, effects)
    values = [absence or percent(share) for absence, share in zip(absent, numbers(100 * icc, 0), strict=True)]

    def chart(ys: list[int], width: float) -> Chart:
        x = Axis.from_zero(np.nanmax(between + within), room_beside(values, width))
        rows = [
            (x(part), x(whole), y) for part, whole, y in zip(between, between + within, ys, strict=True) if whole > 0
        ]
        key = marks.bar(-5, 5, 0, 11)
        series = [
            Series(say("Between schools"), key, [marks.bar(0, part, y, 11) for part, _, y in rows], BLUE),
            Series(say("Within schools"), key, [marks.bar(part, whole, y, 11) for part, whole, y in rows], GREY),
        ]
        return Chart(say("Variance, and the share between schools"), x.ticks(), None, series, values, [])

    charts: list[ChartMaker] = [chart]
    if means is not None and np.isfinite(deff3 := layout.of(means["deff3"])[:, order[-1]]).any():
        charts.append(_deff3_chart(deff3, absent, [say(DEFF3_NOTE)]))
    return row_figure(layout.blocks(), charts, absence_notes(absent, footnote))


def icc_figure(layout: Crosstab, effects: pd.DataFrame, footnote: str) -> Drawing:
    """The ICC and Deff3 of one column of means, ranked by the ICC."""
    layout = layout.ranked(layout.of(effects["icc"])[:, 0])
    icc, absent = layout.of(effects["icc"])[:, 0], absences(layout, effects)
    values = [absence or text for absence, text in zip(absent, numbers(icc), strict=True)]

    def chart(ys: list[int], width: float) -> Chart:
        x = Axis.from_zero(np.nanmax(icc), room_beside(values, width))
        bars = [marks.bar(0, x(share), y, 11) for share, y in zip(icc, ys, strict=True) if share > 0]
        return Chart(
            say("Intraclass correlation, ICC"),
            x.ticks(),
            None,
            [Series("", "", bars, BLUE)],
            values,
            list(map(say, _ICC_NOTES)),
        )

    charts = [chart, _deff3_chart(layout.of(effects["deff3"])[:, 0], absent, [])]
    return row_figure(layout.blocks(), charts, absence_notes(absent, footnote)[1:])


def _deff3_chart(deff3: Floats, absent: list[str], notes: list[str]) -> ChartMaker:
    values = [absence or text for absence, text in zip(absent, numbers(deff3), strict=True)]

    def chart(ys: list[int], width: float) -> Chart:
        x = Axis.covering(0, np.nanmax(deff3), room_beside(values, width))
        dots = [marks.dot(x(value), y) for value, y in zip(deff3, ys, strict=True) if value >= 0]
        return Chart(
            say("Design effect, Deff3"), x.ticks(), x(1), [Series("", "", dots, INK)], values, [*notes, say(DASHED)]
        )

    return chart
