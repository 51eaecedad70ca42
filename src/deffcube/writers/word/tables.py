"""A grid as a table of Word's. Its XML is filled in at once, since python-docx takes a millisecond for a cell."""

from typing import NamedTuple

from docx.document import Document
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from deffcube.exhibits.figures.drawing import BOLD
from deffcube.exhibits.figures.lettering import width
from deffcube.exhibits.grid import EMPHASISED, Grid, GridColumn
from deffcube.exhibits.templating import render
from deffcube.writers.word import styles
from deffcube.writers.word.page import Page

_PADDING = 5  # points, like all widths here
_INDENT = 6  # of a text, which would otherwise touch the number before it
_WRAPPED = 68  # the least width of a text that wraps
_WIDEST_HEADING = 90
_ROOMY = 1.35  # times the width that the cells need
_ROW = 15  # the height of a row, with its share of the caption and the notes
_TWIPS = 20  # in a point


class TableLook(NamedTuple):
    """The styles of a document's tables, by their ids."""

    table_style: str
    text_style: str
    zoom: float  # the size of their text, as a multiple of ours

    @classmethod
    def of(cls, document: Document, style_ids: dict[str, str]) -> "TableLook":
        text_style = style_ids[styles.TABLE_TEXT]
        size = document.styles.element.get_by_id(text_style).xpath("w:rPr/w:sz")
        return cls(style_ids[styles.TABLE], text_style, size[0].val.pt / styles.TABLE_POINTS if size else 1)


def is_too_wide(grid: Grid, page: Page, look: TableLook) -> bool:
    return look.zoom * sum(sum(_widths(column, grid, wrap=True)) for column in grid.columns) > float(page.width.pt)


def add_table(document: Document, grid: Grid, page: Page, look: TableLook) -> None:
    widths = [look.zoom * points for points in _fitted(grid, page.width.pt / look.zoom)]
    kept = page.height.pt / (_ROW * look.zoom)  # rows, up to which a table is not broken over pages
    xml = render(
        "deffcube.writers",
        "table.docx.xml.j2",
        namespaces=nsdecls("w"),
        grid=grid,
        widths=[int(_TWIPS * points) for points in widths],
        alignments=["left", *(side for column in grid.columns[1:] for side in _alignments(column))],
        indent=_TWIPS * _INDENT,
        keeps_with_next=lambda row: len(grid) <= kept or not 2 <= row < len(grid) - 3,
        table_style=look.table_style,
        text_style=look.text_style,
    )
    document.element.body.sectPr.addprevious(parse_xml(xml))


def _alignments(column: GridColumn) -> list[str]:
    return ["right", "left"] if column.errors else ["right" if column.kind == "number" else "indented"]


def _fitted(grid: Grid, room: float) -> list[float]:
    """The widths of a table's columns in points, fitted to `room`.

    Each gets what it needs, then what keeps its texts on one line, and then some air.
    """
    least = [points for column in grid.columns for points in _widths(column, grid, wrap=True)]
    wanted = [points for column in grid.columns for points in _widths(column, grid, wrap=False)]
    if sum(wanted) <= room:
        total = min(room, max(_ROOMY * sum(wanted), room / 2))
        return [points * total / sum(wanted) for points in wanted]
    if sum(least) >= room:
        return [points * room / sum(least) for points in least]
    share = (room - sum(least)) / (sum(wanted) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]


def _widths(column: GridColumn, grid: Grid, *, wrap: bool) -> list[float]:
    """The widths in points of a column's estimates and errors. A heading may always wrap, at best to a few lines."""
    bold_rows = [row for row, kind in enumerate(grid.row_kinds) if kind in EMPHASISED]
    widths = [
        max([*map(_points, set(part)), *(_points(part[row], BOLD) for row in bold_rows)]) for part in column.parts
    ]
    if column.kind != "number":
        longest_word = max(_points(word) for cell in set(column.cells) for word in cell.split(" "))
        widths = [min(widths[0], max(longest_word, _WRAPPED) if wrap else 4 * _WRAPPED)]
        widths[0] += _INDENT
    heading = max(_points(word, BOLD) for word in column.heading.split(" "))
    if not wrap:
        heading = max(heading, _points(column.heading) / 2.5)
    spare = max(0, min(heading, _WIDEST_HEADING) - sum(widths)) / len(widths)
    return [points + spare for points in widths]


def _points(text: str, weight: float = 1) -> float:
    """A cell's width in points, enough for whatever font stands in where Arial is missing."""
    return weight * width(text, styles.TABLE_POINTS) + _PADDING
