"""Laying out charts side by side, beside the labels that they share."""

from collections.abc import Sequence
from typing import NamedTuple

from deffcube.export.crosstabs import Crosstab
from deffcube.export.standard import BELOW_THE_LINE
from deffcube.report.figures.canvas import BOLD, LINE, MARGIN, Caption, canvas
from deffcube.report.figures.lettering import width, wrapped
from deffcube.report.figures.marks import Chart, Draw, Series

_WIDTHS = {1: 680, 2: 1000, 3: 1000}  # by the number of charts
_GAP, _LABEL_ROOM, _HEADING = 22, 210, 26
_TALL = 300  # from which the axis is repeated at the top


class Label(NamedTuple):
    text: str
    average: bool = False


Blocks = Sequence[tuple[str, Sequence[Label]]]  # under their headings


class Row(NamedTuple):
    y: int
    height: int
    label: Label
    lines: list[str]


class Placed(NamedTuple):
    x: int
    chart: Chart
    heading: list[str]
    legend: list[tuple[int, int, Series]]


def row_figure(
    caption: Caption, blocks: Blocks, draws: Sequence[Draw], notes: Sequence[str] = (), padding: int = 0
) -> str:
    """`padding` is further height for each row."""
    full = _WIDTHS[len(draws)]
    rows, headings, body = _rows(blocks, full - 2 * MARGIN, padding)
    left = (
        MARGIN
        + _GAP
        + round(max(width(text) * (BOLD if row.label.average else 1) for row in rows for text in row.lines))
    )
    share = (full - MARGIN + _GAP - left) // len(draws)
    room = share - _GAP
    drawn = [draw([row.y for row in rows], room) for draw in draws]
    charts = [
        Placed(left + index * share, chart, wrapped(chart.heading, room / BOLD, 3), _legend(chart, room))
        for index, chart in enumerate(drawn)
    ]
    heading_lines, tall = max(len(one.heading) for one in charts), body > _TALL
    legend = max((LINE + y for one in charts for _, y, _ in one.legend), default=0)
    return canvas(
        "charts.svg.j2",
        caption,
        [*(note for chart in drawn for note in chart.notes), *notes],
        name=": ".join(filter(None, ["; ".join(chart.heading for chart in drawn), caption.title])),
        width=full,
        above=9 + LINE * heading_lines + legend + (30 if tall else 16),
        below=body + 24,
        rows=rows,
        headings=headings,
        charts=charts,
        chart_width=room,
        body=body,
        tall=tall,
        heading_lines=heading_lines,
        heading_height=_HEADING,
    )


def blocks_of(layout: Crosstab) -> Blocks:
    """The rows above the line, and those below it."""
    parts = {"": False, BELOW_THE_LINE: True}
    found = {
        head: [Label(row.label, row.average) for row in layout.rows if row.excluded == out]
        for head, out in parts.items()
    }
    return [(heading, labels) for heading, labels in found.items() if labels]


def _rows(blocks: Blocks, room: float, padding: int) -> tuple[list[Row], list[tuple[int, str]], int]:
    """The rows and the blocks' headings with their places, and the height of it all."""
    padding += 5 if sum(len(block) for _, block in blocks) < 30 else 1
    rows, headings, top = [], [], 0
    for heading, block in blocks:
        if heading:
            headings.append((top, wrapped(heading, room / BOLD, 1)[0]))
            top += _HEADING
        for label in block:
            lines = wrapped(label.text, _LABEL_ROOM, 3)
            height = padding + LINE * len(lines)
            rows.append(Row(top + height // 2, height, label, lines))
            top += height
    return rows, headings, top


def _legend(chart: Chart, room: float) -> list[tuple[int, int, Series]]:
    entries, x, y = [], 0, 0
    for series in chart.series:
        if series.marks and series.label:
            series = series._replace(label=wrapped(series.label, room, 1, 11)[0])
            needed = round(width(series.label, 11)) + 16
            if x and x + needed > room:
                x, y = 0, y + LINE
            entries.append((x, y, series))
            x += needed + 8
    return entries
