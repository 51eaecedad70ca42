"""An analysis's tables, one below the other on a sheet. Estimates and errors stay numbers."""

import math
from collections.abc import Sequence
from typing import Any

from deffcube.exhibits.exhibit import TableExhibit
from deffcube.exhibits.grid import Grid, GridColumn, RowKind, Unrounded
from deffcube.language import say
from deffcube.writers.excel.cells import Styles, write_text

MOST_LINES = 100_000  # after which no further table starts
_SPAN = 3  # cells of each column but the first: for an estimate, its error and its marks
_HEADING_LETTERS, _LINE = 22, 15  # on a line of a heading, and that line's height in points
_HEADING = {"bold": True, "font_color": "#ffffff", "bg_color": "#1f4e70", "text_wrap": True}
_EMPHASIS = {"bold": True, "bg_color": "#e1eef7"}
_LOOKS: dict[RowKind, dict[str, Any]] = {
    "plain": {},
    "average": _EMPHASIS,
    "pooled": _EMPHASIS,
    "divider": {"italic": True, "top": 1},
}


def write_exhibit_sheet(sheet: Any, tables: Sequence[TableExhibit], banner: str, styles: Styles) -> int:
    """Writes tables on a sheet, and returns how many it had room for."""
    _set_columns(sheet, tables)
    top = 0
    if banner:
        write_text(sheet, 0, 0, banner, styles.of(bold=True, font_color="#7a3500"))
        top = 2
    for count, table in enumerate(tables):
        if top > MOST_LINES:
            write_text(sheet, top, 0, say("Further tables are left out. Their results are in the other sheets."), None)
            return count
        write_text(sheet, top, 0, f"{table.label} {table.title}", styles.of(bold=True, font_size=12))
        top = _grid(sheet, top + 1, table.grid, styles)
        for tests in table.tests:
            write_text(sheet, top + 1, 0, tests.subject, styles.of(bold=True))
            top = _grid(sheet, top + 2, tests, styles)
        for row, note in enumerate(table.notes, top):
            write_text(sheet, row, 0, note, styles.of(font_size=9, num_format="@"))
        top += len(table.notes) + 2
    return len(tables)


def _set_columns(sheet: Any, tables: Sequence[TableExhibit]) -> None:
    grids = [grid for table in tables for grid in table.grids]
    numbers = (column for grid in grids for column in grid.columns if column.kind == "number")
    width = max([9, *(max(map(len, column.cells)) + 2 for column in numbers)])
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, 34)
    for start in range(1, _SPAN * (max(len(grid.columns) for grid in grids) - 1), _SPAN):
        sheet.set_column(start, start + 1, width)
        sheet.set_column(start + 2, start + 2, 5)


def _grid(sheet: Any, top: int, grid: Grid, styles: Styles) -> int:
    """Writes a grid from the row `top` down, and returns the row after it."""
    top, kinds = _header(sheet, top, grid, styles), grid.kinds
    side, *columns = grid.columns
    _texts(sheet, top, 0, side.cells, kinds, styles, num_format="@")
    for index, column in enumerate(columns):
        _column(sheet, top, 1 + _SPAN * index, column, kinds, styles)
    return top + len(grid)


def _header(sheet: Any, top: int, grid: Grid, styles: Styles) -> int:
    style = styles.of(**_HEADING, align="center")
    for (side, columns), *others in grid.heading_rows():
        write_text(sheet, top, 0, side, styles.of(**_HEADING))
        start, lines = 1, 1
        for text, count in [("", len(columns) - 1), *((text, len(under)) for text, under in others)]:
            if count:
                sheet.merge_range(top, start, top, start + _SPAN * count - 1, "", style)
                write_text(sheet, top, start, text, style)
                start, lines = start + _SPAN * count, max(lines, 1 + len(text) // (_HEADING_LETTERS * count))
        sheet.set_row(top, _LINE * min(lines, 8))
        top += 1
    return top


def _column(sheet: Any, top: int, left: int, column: GridColumn, kinds: Sequence[RowKind], styles: Styles) -> None:
    blanks = [""] * len(kinds)
    if column.unrounded is None:
        _texts(sheet, top, left, column.cells, kinds, styles, num_format="@")
    else:
        _numbers(sheet, top, left, column.cells, column.unrounded, "{}", kinds, styles)
    if column.errors is None:
        _texts(sheet, top, left + 1, blanks, kinds, styles)
    else:
        _numbers(sheet, top, left + 1, blanks, column.errors.unrounded, r"\({}\)", kinds, styles)
    _texts(sheet, top, left + 2, column.errors.marks if column.errors else blanks, kinds, styles)


def _texts(
    sheet: Any, top: int, left: int, texts: list[str], kinds: Sequence[RowKind], styles: Styles, **look: str
) -> None:
    by_kind = {kind: styles.of(**_LOOKS[kind], **look) for kind in _LOOKS}
    for row, (text, kind) in enumerate(zip(texts, kinds, strict=True), top):
        if text:
            write_text(sheet, row, left, text, by_kind[kind])
        elif kind != "plain":
            sheet.write_blank(row, left, None, by_kind[kind])


def _numbers(
    sheet: Any,
    top: int,
    left: int,
    texts: list[str],
    unrounded: Unrounded,
    around: str,
    kinds: Sequence[RowKind],
    styles: Styles,
) -> None:
    """Writes a column of numbers. `texts` stand where there is none, and `around` wraps the pattern of the digits."""
    cells = list(zip(unrounded.values.tolist(), unrounded.decimals.tolist(), kinds, strict=True))
    by_look = {
        (decimals, kind): styles.of(**_LOOKS[kind], num_format=around.format(_pattern(decimals)))
        for decimals, kind in dict.fromkeys(cell[1:] for cell in cells)
    }
    for row, (value, decimals, kind) in enumerate(cells):
        if math.isfinite(value):
            sheet.write_number(top + row, left, value, by_look[decimals, kind])
        elif texts[row] or kind != "plain":
            sheet.write_string(top + row, left, texts[row], styles.of(**_LOOKS[kind], align="right"))


def _pattern(decimals: int) -> str:
    return "0.000E+00" if decimals > 8 else f"#,##0.{'0' * decimals}".rstrip(".")
