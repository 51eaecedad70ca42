"""Laying out a panel's charts side by side, beside the labels that they share."""

from collections.abc import Sequence
from typing import NamedTuple

from deffcube.report.figures.charts import Chart, Draw
from deffcube.report.figures.lettering import width, wrapped
from deffcube.report.figures.marks import INK, Series
from deffcube.report.figures.panels import Panel
from deffcube.report.phrases import SYNTHETIC
from deffcube.report.rendering import render
from deffcube.studies.countries import AVERAGE

_WIDTHS = {1: 680, 2: 1000, 3: 1000}  # by the number of charts
_MARGIN, _GAP, _LINE, _LABEL_ROOM, _VALUE_ROOM, _HEADING = 16, 22, 15, 210, 46, 26
_BOLD = 1.14  # widens text by so much


class Row(NamedTuple):
    y: int
    height: int
    label: str
    lines: list[str]
    average: bool


class Placed(NamedTuple):
    x: int
    width: int
    chart: Chart
    legend: list[tuple[int, int, Series]]


def figure(panel: Panel, draws: Sequence[Draw], about: str, *, synthetic: bool) -> str:
    """`about` says which statistic it is, and from which study."""
    full = _WIDTHS[len(draws)]
    room = full - 2 * _MARGIN
    rows, headings, body = _rows(panel, room)
    left = _MARGIN + _GAP + round(max(width(text) for row in rows for text in row.lines))
    share = (full - _MARGIN + _GAP - left) // len(draws)
    located = panel.rows.assign(y=[row.y for row in rows])
    charts = []
    for index, draw in enumerate(draws):
        chart = draw(located, share - _GAP - _VALUE_ROOM)
        if (needed := round(max(map(width, set(chart.values)))) + 10) > _VALUE_ROOM:
            chart = draw(located, share - _GAP - min(needed, share // 2))
        charts.append(Placed(left + index * share, share - _GAP, chart, _legend(chart, share - _GAP)))
    notes = ["The dashed line is simple random sampling.", *(note for one in charts for note in one.chart.notes)]
    notes += ["† Flagged: see the table."] * any(panel.rows["flags"])
    return render(
        "figure.svg.j2",
        name=panel.name,
        title=wrapped(panel.title, room, 2, 15 * _BOLD) if panel.title else [],
        about=wrapped(about, room, 2),
        warning=SYNTHETIC if synthetic else "",
        notes=wrapped(" ".join(notes), room, 4, 11),
        legend_height=_LINE + max(y for one in charts for _, y, _ in one.legend),
        rows=rows,
        headings=headings,
        charts=charts,
        body=body,
        width=full,
        margin=_MARGIN,
        line=_LINE,
        ink=INK,
    )


def _rows(panel: Panel, room: float) -> tuple[list[Row], list[tuple[int, str]], int]:
    """The rows and the blocks' headings with their places, and the height of it all."""
    facts = zip(*(panel.rows[name].tolist() for name in ("label", "flags", "country")), strict=True)
    padding = 5 if len(panel.rows) < 30 else 1
    rows, headings, top = [], [], 0
    for block in panel.blocks:
        if block.heading:
            headings.append((top, wrapped(block.heading, room / _BOLD, 1)[0]))
            top += _HEADING
        for _, (label, flags, country) in zip(block.rows, facts, strict=False):
            lines = wrapped(label + " †" * bool(flags), _LABEL_ROOM, 2)
            height = padding + _LINE * len(lines)
            rows.append(Row(top + height // 2, height, label, lines, country == AVERAGE))
            top += height
    return rows, headings, top


def _legend(chart: Chart, room: float) -> list[tuple[int, int, Series]]:
    entries, x, y = [], 0, 0
    for series in chart.series:
        if series.path:
            needed = round(width(series.label, 11)) + 16
            if x and x + needed > room:
                x, y = 0, y + _LINE
            entries.append((x, y, series))
            x += needed + 8
    return entries
