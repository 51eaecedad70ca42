"""Figures in SVG: bare for a document, or as files that carry their title and notes."""

from collections.abc import Sequence

from deffcube.exhibits.chapter import Chapter
from deffcube.exhibits.figures.drawing import BOLD, LINE, MARGIN, Drawing
from deffcube.exhibits.figures.lettering import width, wrapped
from deffcube.exhibits.figures.marks import INK, Text
from deffcube.exhibits.grid import Grid, GridColumn
from deffcube.exhibits.phrases import SYNTHETIC
from deffcube.exhibits.templating import render
from deffcube.language import say

_STEP, _LABEL_ROOM, _NARROWEST = 20, 240, 560  # of a table, in pixels
_MOST_ROWS = 120  # of a table


def figure_files(chapter: Chapter) -> dict[str, str]:
    """An analysis's figures by file name, and its first table as a picture for slides."""
    files = {
        name: svg(drawing, f"{figure.label} {figure.title}", [*drawing.notes, *figure.notes])
        for figure in chapter.gallery.figures
        for name, drawing in figure.files.items()
    }
    table = chapter.tables.laid_out[0]
    if (
        chapter.results.effects["estimate"].notna().any()
        and table.printed
        and table.topic == "results"
        and not table.lists
        and len(table.grid) <= _MOST_ROWS
    ):
        files["table.svg"] = svg(_table_drawing(table.grid), f"{table.label} {table.title}", table.notes)
    return files


def svg(drawing: Drawing, title: str = "", notes: Sequence[str] = ()) -> str:
    warning = say(SYNTHETIC)
    room, others = drawing.width - 2 * MARGIN, [note for note in notes if note != warning]
    return render(
        "deffcube.writers",
        "figure.svg.j2",
        drawing=drawing,
        name=": ".join(filter(None, [title, drawing.name])),
        title=wrapped(title, room, 4, 15 * BOLD) if title else [],
        warning=warning if warning in notes else "",
        notes=wrapped(" ".join(others), room, 40, 11) if others else [],
        margin=MARGIN if title else 0,
        left=MARGIN,
        line=LINE,
        ink=INK,
    )


def _table_drawing(grid: Grid) -> Drawing:
    side, *columns = grid.columns
    labels = [wrapped(label, _LABEL_ROOM, 1)[0] for label in side.cells]
    left = MARGIN + round(BOLD * max(map(width, labels))) + 8
    half = max(width(cell) for column in columns for part in column.parts for cell in part)
    share = max(round(2 * BOLD * half) + 8, (_NARROWEST - MARGIN - left) // len(columns))
    headings, above = _headings(grid, left, share)
    # Each part of a column, with where it ends or starts.
    parts = [
        (left + share * index + share // 2 + (2 if is_error else -2), bool(is_error), cells)
        for index, column in enumerate(columns)
        for is_error, cells in enumerate(column.parts)
    ]
    full, body = left + share * len(columns) + MARGIN, _STEP * len(grid)
    elements = render(
        "deffcube.writers",
        "table.svg.j2",
        side=side.heading,
        headings=headings,
        rows=list(zip(grid.kinds, labels, strict=True)),
        parts=parts,
        width=full,
        above=above,
        body=body,
        step=_STEP,
        margin=MARGIN,
        ink=INK,
    )
    return Drawing(elements, full, above, body + 4, say("Table"), [])


def _headings(grid: Grid, left: int, share: int) -> tuple[list[Text], int]:
    """The lines of a table's headings from the lowest up, and the height that they take."""

    def lines_of(heading: str, columns: list[GridColumn]) -> list[str]:
        return wrapped(heading, share * len(columns) / BOLD, 10)

    texts, height = [], 7
    for row in reversed(grid.heading_rows()):
        start = left - share  # the side's own heading is drawn apart
        for heading, columns in row:
            if start >= left:
                middle, lines = start + share * len(columns) // 2, lines_of(heading, columns)
                texts += [Text(middle, -height - LINE * up, text) for up, text in enumerate(reversed(lines))]
            start += share * len(columns)
        height += LINE * max(len(lines_of(*heading)) for heading in row) + 2
    return texts, height + 11
