"""Laying out charts side by side, beside the labels that they share."""

from collections.abc import Sequence
from typing import NamedTuple

from deffcube.exhibits.crosstabs import RowLabel
from deffcube.exhibits.figures.drawing import BOLD, LINE, MARGIN, Drawing, drawn
from deffcube.exhibits.figures.lettering import width, wrapped
from deffcube.exhibits.figures.marks import Chart, ChartMaker, Series

_WIDTHS = {1: 680, 2: 800, 3: 900}  # by the number of charts; a wider figure would have small print on paper
_GAP, _LABEL_ROOM, _HEADING = 22, 210, 26
_TALL = 300  # from which the axis is repeated at the top


Blocks = Sequence[tuple[str, Sequence[RowLabel]]]  # under their headings


class PlacedRow(NamedTuple):
    y: int
    height: int
    label: RowLabel
    lines: list[str]


class PlacedChart(NamedTuple):
    x: int
    chart: Chart
    heading: list[str]
    legend: list[tuple[int, int, Series]]


def row_figure(blocks: Blocks, makers: Sequence[ChartMaker], notes: Sequence[str] = (), padding: int = 0) -> Drawing:
    """Charts side by side, with one row for each label. `padding` is further height for each row."""
    full = _WIDTHS[len(makers)]
    rows, headings, body = _rows(blocks, full - 2 * MARGIN, padding)
    widest = max(width(text) * (1 if row.label.kind == "plain" else BOLD) for row in rows for text in row.lines)
    left = MARGIN + _GAP + round(widest)
    share = (full - MARGIN + _GAP - left) // len(makers)
    room = share - _GAP
    charts = [make([row.y for row in rows], room) for make in makers]
    placed = [
        PlacedChart(left + index * share, chart, wrapped(chart.heading, room / BOLD, 4), _legend(chart, room))
        for index, chart in enumerate(charts)
    ]
    heading_lines, tall = max(len(chart.heading) for chart in placed), body > _TALL
    legend = max((LINE + y for chart in placed for _, y, _ in chart.legend), default=0)
    return drawn(
        "charts.svg.j2",
        [*(note for chart in charts for note in chart.notes), *notes],
        name="; ".join(chart.heading for chart in charts),
        width=full,
        above=9 + LINE * heading_lines + legend + (30 if tall else 16),
        below=body + 24,
        rows=rows,
        headings=headings,
        charts=placed,
        chart_width=room,
        body=body,
        tall=tall,
        heading_lines=heading_lines,
        heading_height=_HEADING,
    )


def _rows(blocks: Blocks, room: float, padding: int) -> tuple[list[PlacedRow], list[tuple[int, str]], int]:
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
            rows.append(PlacedRow(top + height // 2, height, label, lines))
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
