"""One table's sheet, with its headings and formats. `bulk_rows` adds the rows."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from deffcube.writers.excel.cells import Styles

SMALL = 0.001  # below which fixed decimals would hide a number's digits
_WHOLE = {"n", "clusters", "countries", "synthetic", "results", "significant", "sum_w", "sum_w_se", "codes"}
_WHOLE |= {"n_eff2", "n_eff3", "n_eff5", "rows_present", "rows_missing"}
_FINE = ("se", "var_", "roh", "rho", "icc", "target_se", "p")
_COARSE = ("df", "b_", "cluster_size")
_WIDEST = 45  # characters, of any column but the last


class DataSheet:
    def __init__(
        self, sheet: Any, table: pd.DataFrame, meanings: Mapping[str, str], secret: Collection[str], styles: Styles
    ) -> None:
        """Writes a table's headings and formats. The columns in `secret` show ‡ in the rows marked `hidden`."""
        self.number, self.table, self.secret = sheet.index + 1, table, secret
        self.names = [name for name in table if name != "hidden"]
        numeric = [name for name in self.names if pd.api.types.is_numeric_dtype(table[name])]
        self.number_styles = {name: styles.of(num_format=_pattern(name)) for name in numeric}
        self.text_style, self.symbol_style = styles.text, styles.of(align="right")
        self.small_style = styles.of(num_format="0.000E+00")
        for index, name in enumerate(self.names):
            sheet.set_column(index, index, self._width(name))
            sheet.write_string(0, index, name, styles.header)
            if name in meanings:
                sheet.data_validation(0, index, 0, index, {"validate": "any", "input_message": meanings[name]})
        # A format gets its number only once a cell has it. This row is dropped again.
        used = [self.text_style, self.small_style, self.symbol_style, *self.number_styles.values()]
        for index, style in enumerate(used):
            sheet.write_blank(1, index, None, style)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table), len(self.names) - 1)
        sheet.repeat_rows(0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def _width(self, name: str) -> int:
        column = self.table[name]
        if name in self.number_styles:
            longest = len(f"{column.abs().max():,.4f}")
        else:
            longest = max(map(len, column.unique()), default=0)
        return min(max(len(name) + 4, longest + 2), 3 * _WIDEST if name == self.names[-1] else _WIDEST)


def _pattern(name: str) -> str:
    if name in _WHOLE:
        return "#,##0"
    return "#,##0.0" if name.startswith(_COARSE) else "#,##0.0000" if name.startswith(_FINE) else "#,##0.000"
