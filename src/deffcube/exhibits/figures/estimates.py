"""Ranked estimates with their intervals, against the average."""

from functools import partial

import numpy as np

from deffcube.arrays import Column, Floats, Mask
from deffcube.exhibits.crosstabs import Crosstab
from deffcube.exhibits.figures import marks
from deffcube.exhibits.figures.drawing import Drawing
from deffcube.exhibits.figures.lettering import room_beside
from deffcube.exhibits.figures.marks import BLUE, INK, PALE, VERMILION, WHITE, Axis, Chart, Series
from deffcube.exhibits.figures.rows import row_figure
from deffcube.exhibits.forms import is_scale_difference
from deffcube.exhibits.marked import against_average, in_outline
from deffcube.exhibits.results import Results
from deffcube.exhibits.standard import StandardTable
from deffcube.language import say
from deffcube.studies.countries import AVERAGE


def estimates_figure(table: StandardTable, results: Results) -> Drawing:
    """A chart for each of the table's columns."""
    layout, marked, effects = table.layout, table.marked, results.effects
    if table.ranked_by is None:
        layout = layout.ranked(layout.of(marked.estimate)[:, 0])
    estimate, low, high = (layout.of(effects[name].to_numpy(float)) for name in ("estimate", "ci_low", "ci_high"))
    low, high = np.where(np.isfinite(low), low, estimate), np.where(np.isfinite(high), high, estimate)
    texts = layout.of(marked.estimate_text, "") + " " + layout.of(marked.se_text, "")
    daggers = np.where(layout.of(marked.cautious, False), " †", "").astype(object)
    is_average, is_tested = layout.of(effects["country"] == AVERAGE, False), layout.of(_has_test_of_0(results), False)
    shapes = _shapes(layout, layout.of(marked.filled, ""), results)
    # Groups share an axis, so that they can be compared. Differences, terms and variables have other sizes.
    firsts = effects.iloc[layout.columns]
    scales = list(zip(firsts["variable"], firsts["term"], firsts["reference"] != "", strict=True))

    def chart(column: int, ys: list[int], width: float) -> Chart:
        alike, has_zero = np.array([scale == scales[column] for scale in scales]), bool(is_tested[:, column].any())
        ends = np.concatenate([low[:, alike].ravel(), high[:, alike].ravel(), [0] * has_zero])
        x = _axis(ends, room_beside((texts + daggers)[:, alike].ravel().tolist(), width))
        rows = np.flatnonzero(~np.isnan(estimate[:, column])).tolist()
        intervals = {row: (x(low[row, column]), x(high[row, column])) for row in rows}
        average = next((row for row in rows if is_average[row, column]), None)
        band = [] if average is None else [marks.bar(*intervals[average], (ys[0] + ys[-1]) / 2, ys[-1] - ys[0] + 16)]

        def places(shape: str) -> list[tuple[float, int]]:
            return [(x(estimate[row, column]), ys[row]) for row in rows if shapes[row, column] == shape]

        lines = [marks.line(*intervals[row], ys[row]) for row in rows]
        series = [
            Series(say("The average's interval"), marks.bar(-5, 5, 0), band, PALE),
            Series(say("95% interval"), marks.line(-6, 6, 0), lines, stroke=INK),
            Series("", "", [marks.triangle(*place, 1) for place in places("▲")], BLUE, BLUE),
            Series("", "", [marks.triangle(*place, -1) for place in places("▼")], VERMILION, VERMILION),
            Series("", "", [marks.dot(*place) for place in places("○")], WHITE, INK),
            Series("", "", [marks.dot(*place) for place in places("●")], INK),
        ]
        dashed = x(0) if has_zero else None if average is None else x(estimate[average, column])
        values = [text.strip() for text in (texts + daggers)[:, column]]
        return Chart(layout.flat_headings[column], x.ticks(), dashed, series, values, [])

    notes = [note for note in table.notes if note != marked.outline_note]
    if (shapes == "○").any():
        notes.append(say("○ Not significant."))
    return row_figure(layout.blocks(), [partial(chart, column) for column in range(len(scales))], notes)


def _shapes(layout: Crosstab, signs: Column, results: Results) -> Column:
    """The filled mark of a result's test, a ring if that found nothing, and a dot if it has none."""
    has_test = _has_test_of_0(results) | (~np.isnan(against_average(results)) & ~in_outline(results))
    return np.where(signs != "", signs, np.where(layout.of(has_test, False), "○", "●"))


def _has_test_of_0(results: Results) -> Mask:
    return np.asarray(results.effects["p"].notna() | is_scale_difference(results))


def _axis(values: Floats, width: float) -> Axis:
    known = values[np.isfinite(values)]
    return Axis.around(known.min(), known.max(), width) if known.size else Axis.covering(0, 1, width)
