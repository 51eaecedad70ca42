"""One table on one sheet of the workbook."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import pandas as pd

from deffcube.export.characters import visible

CELL_LETTERS = 32_767  # Excel's limit, in UTF-16 units
CUT = "… [cut: the CSV file has all of it]"
_WHOLE = {"n", "n_eff3", "n_eff5", "clusters", "countries", "synthetic"}
_FINE = ("se", "var_", "roh", "rho", "icc", "target_se")
_COARSE = ("df", "b_", "cluster_size")
_SMALL = 0.001  # below which fixed decimals would hide a number's digits
_WIDEST = 45  # characters, of any column but the last


class Styles:
    def __init__(self, book: Any) -> None:
        self.title = book.add_format({"bold": True, "font_size": 14})
        self.warning = book.add_format({"bold": True, "font_color": "#7a3500", "bg_color": "#ffe9c2"})
        self.header = book.add_format({"bold": True, "font_color": "#ffffff", "bg_color": "#1f4e70"})
        self.number = cache(lambda pattern: book.add_format({"num_format": pattern}))
        self.text = self.number("@")  # so that it stays text when the cell is edited


def write_table(sheet: Any, table: pd.DataFrame, meanings: Mapping[str, str], styles: Styles) -> None:
    """Row by row, since the workbook keeps only one in memory."""
    columns, formats = [], []
    for index, name in enumerate(table):
        numeric = pd.api.types.is_numeric_dtype(table[name])
        cells = table[name].astype(float).tolist() if numeric else _texts(table[name])
        columns.append(cells)
        formats.append(styles.number(_pattern(name)) if numeric else None)
        longest = len(f"{table[name].abs().max():,.4f}") if numeric else max(map(len, cells), default=0)
        widest = 3 * _WIDEST if name == table.columns[-1] else _WIDEST
        sheet.set_column(index, index, min(max(len(name) + 4, longest + 2), widest))
        sheet.write_string(0, index, name, styles.header)
        if name in meanings:
            sheet.data_validation(0, index, 0, index, {"validate": "any", "input_message": meanings[name]})
    scientific = styles.number("0.000E+00")
    for row, values in enumerate(zip(*columns, strict=True), 1):
        for index, (value, style) in enumerate(zip(values, formats, strict=True)):
            if style is None:
                if value:
                    write_text(sheet, row, index, value, styles.text)
            elif math.isfinite(value):
                sheet.write_number(row, index, value, scientific if 0 < abs(value) < _SMALL else style)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(columns) - 1)
    sheet.repeat_rows(0)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # which XlsxWriter would take for its own XML, unescaped
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def cell_text(text: str) -> str:
    text = visible(text)
    units = text.encode("utf-16-le")
    if len(units) <= 2 * CELL_LETTERS:
        return text
    return units[: 2 * (CELL_LETTERS - len(CUT))].decode("utf-16-le", errors="ignore") + CUT


def _texts(column: pd.Series) -> list[str]:
    positions, distinct = column.fillna("").factorize()
    texts = [cell_text(text) for text in distinct]
    return [texts[position] for position in positions.tolist()]


def _pattern(name: str) -> str:
    if name in _WHOLE:
        return "#,##0"
    return "#,##0.0" if name.startswith(_COARSE) else "#,##0.0000" if name.startswith(_FINE) else "#,##0.000"
