"""An analysis's standard tables, one below the other on a sheet. Estimates and errors stay numbers."""

import math
from collections.abc import Iterator
from typing import Any

from deffcube.export.phrases import SYNTHETIC, caption
from deffcube.export.results import Results
from deffcube.export.standard import BELOW_THE_LINE, StandardTable, standard_tables, trend_tables
from deffcube.export.worksheet import Styles, write_text

MOST_LINES = 100_000  # after which no further table starts
_MOST_COLUMNS = 8
_HEADING_LETTERS, _LINE = 22, 15  # on a line of a heading, and that line's height in points
_HEADING = {"bold": True, "font_color": "#ffffff", "bg_color": "#1f4e70", "text_wrap": True}
_AVERAGE = {"bold": True, "bg_color": "#e1eef7"}


def write_standard_sheet(sheet: Any, results: Results, styles: Styles) -> int:
    """Returns the number of tables."""
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, 34)
    for column in range(1, 3 * max(_MOST_COLUMNS, 2 * len(results.provenance.earlier) + 1), 3):
        sheet.set_column(column, column + 1, 16 if results.analysis.statistic == "total" else 9)
        sheet.set_column(column + 2, column + 2, 5)
    top = count = 0
    if results.provenance.synthetic:
        write_text(sheet, 0, 0, SYNTHETIC, styles.of(bold=True, font_color="#7a3500"))
        top = 2
    for what, table in _tables(results):
        if top > MOST_LINES:
            write_text(sheet, top, 0, "Further tables are left out. Their results are in the other sheets.", None)
            break
        write_text(sheet, top, 0, table.layout.title, styles.of(bold=True, font_size=12))
        write_text(sheet, top + 1, 0, caption(results.analysis, results.provenance, what), None)
        top = _body(sheet, _header(sheet, top + 2, table, styles), table, styles)
        for row, note in enumerate(table.notes, top):
            write_text(sheet, row, 0, note, styles.of(font_size=9))
        top, count = top + len(table.notes) + 2, count + 1
    return count


def _tables(results: Results) -> Iterator[tuple[str, StandardTable]]:
    yield from (("Estimates of", table) for table in standard_tables(results, _MOST_COLUMNS))
    yield from (("Trends in", table) for table in trend_tables(results, _MOST_COLUMNS))


def _header(sheet: Any, top: int, table: StandardTable, styles: Styles) -> int:
    style = styles.of(**_HEADING, align="center")
    for spans in filter(None, [table.spans(), [(own, 1) for _, own in table.layout.headings]]):
        column = 1
        for text, count in spans:
            sheet.merge_range(top, column, top, column + 3 * count - 1, "", style)
            write_text(sheet, top, column, text, style)
            column += 3 * count
        sheet.set_row(top, _LINE * min(max(1 + len(text) // (_HEADING_LETTERS * count) for text, count in spans), 8))
        sheet.write_blank(top, 0, None, style)
        top += 1
    write_text(sheet, top - 1, 0, table.layout.side, styles.of(**_HEADING))
    return top


def _body(sheet: Any, top: int, table: StandardTable, styles: Styles) -> int:
    layout, cells, below = table.layout, table.cells, False
    parts = (layout.of(part).tolist() for part in (cells.estimate, cells.se, cells.decimals, cells.se_decimals))
    for row, texts, *numbers in zip(layout.rows, table.texts(), *parts, strict=True):
        if row.excluded and not below:
            for column in range(1 + 3 * len(texts)):
                write_text(sheet, top, column, "" if column else BELOW_THE_LINE, styles.of(italic=True, top=1))
            top, below = top + 1, True
        look = _AVERAGE if row.average else {}
        write_text(sheet, top, 0, row.label, styles.of(**look, num_format="@"))
        for index, ((text, _, marks), estimate, se, decimals, se_decimals) in enumerate(
            zip(texts, *numbers, strict=True)
        ):
            column = 1 + 3 * index
            if math.isfinite(estimate):
                sheet.write_number(top, column, estimate, styles.of(**look, num_format=_pattern(decimals)))
            elif text or row.average:
                sheet.write_string(top, column, text, styles.of(**look, align="right"))
            if math.isfinite(se):
                style = styles.of(**look, num_format=rf"\({_pattern(se_decimals)}\)")
                sheet.write_number(top, column + 1, se, style)
            elif row.average:
                sheet.write_blank(top, column + 1, None, styles.of(**look))
            if marks or row.average:
                sheet.write_string(top, column + 2, marks, styles.of(**look))
        top += 1
    return top


def _pattern(decimals: float) -> str:
    return "0.000E+00" if decimals > 8 else f"#,##0.{'0' * int(decimals)}".rstrip(".")
