"""Laying out a panel's charts side by side, beside the labels that they share."""

from collections.abc import Sequence
from typing import NamedTuple

from deffcube.export.phrases import SYNTHETIC
from deffcube.report.figures.charts import Chart, Draw
from deffcube.report.figures.lettering import width, wrapped
from deffcube.report.figures.marks import INK, Series
from deffcube.report.figures.panels import Panel, Point
from deffcube.report.rendering import render

_WIDTHS = {1: 680, 2: 1000, 3: 1000}  # by the number of charts
_MARGIN, _GAP, _LINE, _LABEL_ROOM, _HEADING = 16, 22, 15, 210, 26
_BOLD = 1.14  # widens text by so much


class Row(NamedTuple):
    y: int
    height: int
    point: Point
    lines: list[str]


class Placed(NamedTuple):
    x: int
    chart: Chart
    legend: list[tuple[int, int, Series]]


def figure(panel: Panel, draws: Sequence[Draw], about: str, *, synthetic: bool) -> str:
    """`about` says which statistic it is, and from which study."""
    full = _WIDTHS[len(draws)]
    room = full - 2 * _MARGIN
    rows, headings, body = _rows(panel, room)
    left = _MARGIN + _GAP + round(max(width(text) for row in rows for text in row.lines))
    share = (full - _MARGIN + _GAP - left) // len(draws)
    located = [(row.point, row.y) for row in rows]
    drawn = [draw(located, share - _GAP) for draw in draws]
    charts = [Placed(left + index * share, chart, _legend(chart, share - _GAP)) for index, chart in enumerate(drawn)]
    notes = ["The dashed line is simple random sampling.", *(note for chart in drawn for note in chart.notes)]
    notes += ["† Flagged: see the table."] * any(row.point.flags for row in rows)
    return render(
        "figure.svg.j2",
        name=panel.name,
        title=wrapped(panel.title or about.removesuffix("."), room, 2, 15 * _BOLD),
        about=wrapped(about, room, 2) if panel.title else [],
        warning=SYNTHETIC if synthetic else "",
        notes=wrapped(" ".join(notes), room, 4, 11),
        legend_height=_LINE + max(y for one in charts for _, y, _ in one.legend),
        rows=rows,
        headings=headings,
        charts=charts,
        chart_width=share - _GAP,
        body=body,
        width=full,
        margin=_MARGIN,
        line=_LINE,
        heading_height=_HEADING,
        ink=INK,
    )


def _rows(panel: Panel, room: float) -> tuple[list[Row], list[tuple[int, str]], int]:
    """The rows and the blocks' headings with their places, and the height of it all."""
    padding = 5 if len(panel.points) < 30 else 1
    rows, headings, top = [], [], 0
    for heading, block in panel.blocks:
        if heading:
            headings.append((top, wrapped(heading, room / _BOLD, 1)[0]))
            top += _HEADING
        for point in block:
            lines = wrapped(f"{point.label}{' †' if point.flags else ''}", _LABEL_ROOM, 3)
            height = padding + _LINE * len(lines)
            rows.append(Row(top + height // 2, height, point, lines))
            top += height
    return rows, headings, top


def _legend(chart: Chart, room: float) -> list[tuple[int, int, Series]]:
    entries, x, y = [], 0, 0
    for series in chart.series:
        if series.marks:
            needed = round(width(series.label, 11)) + 16
            if x and x + needed > room:
                x, y = 0, y + _LINE
            entries.append((x, y, series))
            x += needed + 8
    return entries
