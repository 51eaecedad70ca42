"""Ranked estimates with their intervals, against the average."""

from functools import partial

import numpy as np

from deffcube.arrays import Floats
from deffcube.export.results import Results
from deffcube.export.standard import StandardTable, in_outline
from deffcube.report.figures import marks
from deffcube.report.figures.canvas import Caption
from deffcube.report.figures.lettering import room_beside
from deffcube.report.figures.marks import BLUE, INK, PALE, VERMILION, WHITE, Axis, Chart, Series
from deffcube.report.figures.rows import blocks_of, row_figure
from deffcube.studies.countries import AVERAGE


def estimates_figure(table: StandardTable, results: Results, caption: Caption) -> str:
    """A chart for each of the table's columns."""
    layout, cells, effects = table.layout, table.cells, results.effects
    if table.ranked_by is None:
        layout = layout.ranked(layout.of(cells.estimate)[:, 0])
    estimate, low, high = (layout.of(effects[name].to_numpy(float)) for name in ("estimate", "ci_low", "ci_high"))
    low, high = np.where(np.isfinite(low), low, estimate), np.where(np.isfinite(high), high, estimate)
    signs = layout.of(cells.marks, "")
    texts = layout.of(cells.estimate_text, "") + " " + layout.of(cells.se_text, "")
    averages = layout.of(effects["country"] == AVERAGE, False)
    firsts = effects.iloc[layout.columns]
    tested, comparisons = effects["p"].notna().to_numpy(), results.comparisons
    compared = comparisons["own"][(comparisons["other"] == AVERAGE) & comparisons["significant"].notna()]
    known = tested | (effects.index.isin(compared) & ~in_outline(results))  # only the filled marks are drawn
    shapes = np.where(layout.of(known, False), "○", "●").astype(object)
    for sign in "▲▼":
        shapes[np.char.find(signs.astype(str), sign) >= 0] = sign
    # Groups share an axis, so that they can be compared. Differences, terms and variables have other sizes.
    scales = (firsts["variable"] + "\n" + firsts["term"] + "\n" + (firsts["reference"] != "").astype(str)).to_numpy(
        object
    )

    def chart(column: int, ys: list[int], width: float) -> Chart:
        alike, zero = scales == scales[column], bool(layout.of(tested, False)[:, column].any())
        values = [
            f"{text}{' †' * ('†' in sign)}".strip()
            for text, sign in zip(texts[:, column], signs[:, column], strict=True)
        ]
        ends = np.concatenate([low[:, alike].ravel(), high[:, alike].ravel(), [0] * zero])
        x = _axis(ends, room_beside([f"{text} †" for text in texts[:, alike].ravel()], width))
        rows = [row for row in range(len(ys)) if not np.isnan(estimate[row, column])]
        average = next((row for row in rows if averages[row, column]), None)

        def dots(sign: str) -> list[tuple[float, int]]:
            return [(x(estimate[row, column]), ys[row]) for row in rows if shapes[row, column] == sign]

        band = (
            []
            if average is None
            else [
                marks.bar(x(low[average, column]), x(high[average, column]), (ys[0] + ys[-1]) / 2, ys[-1] - ys[0] + 16)
            ]
        )
        series = [
            Series("The average's interval", marks.bar(-5, 5, 0), band, PALE),
            Series(
                "95% interval",
                marks.line(-6, 6, 0),
                [marks.line(x(low[row, column]), x(high[row, column]), ys[row]) for row in rows],
                stroke=INK,
            ),
            Series("", "", [marks.triangle(*place, 1) for place in dots("▲")], BLUE, BLUE),
            Series("", "", [marks.triangle(*place, -1) for place in dots("▼")], VERMILION, VERMILION),
            Series("", "", [marks.dot(*place) for place in dots("○")], WHITE, INK),
            Series("", "", [marks.dot(*place) for place in dots("●")], INK),
        ]
        dashed = x(0) if zero else None if average is None else x(estimate[average, column])
        return Chart(layout.flat_headings[column], x.ticks(), dashed, series, values, [])

    notes = [note for note in table.notes if "△" not in note] + ["○ Not significant."] * bool((shapes == "○").any())
    return row_figure(caption, blocks_of(layout), [partial(chart, column) for column in range(len(scales))], notes)


def _axis(values: Floats, width: float) -> Axis:
    known = values[np.isfinite(values)]
    return Axis.around(known.min(), known.max(), width) if known.size else Axis.covering(0, 1, width)
