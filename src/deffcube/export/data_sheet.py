"""One table on one sheet. XlsxWriter writes its frame; its rows are made as XML, whole columns at a time.

XlsxWriter takes some ten microseconds for a cell, and an almanac has millions.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_range

from deffcube.export.suppression import HIDDEN
from deffcube.export.worksheet import Styles

_WHOLE = {"n", "n_eff3", "n_eff5", "clusters", "countries", "synthetic", "results", "significant", "sum_w", "sum_w_se"}
_FINE = ("se", "var_", "roh", "rho", "icc", "target_se", "p")
_COARSE = ("df", "b_", "cluster_size")
_SMALL = 0.001  # below which fixed decimals would hide a number's digits
_WIDEST = 45  # characters, of any column but the last
_BATCH = 20_000  # rows


class DataSheet:
    def __init__(
        self, sheet: Any, table: pd.DataFrame, meanings: Mapping[str, str], secret: Collection[str], styles: Styles
    ) -> None:
        """`secret` are the columns that show the symbol in the rows marked `hidden`."""
        self.path = f"xl/worksheets/sheet{sheet.index + 1}.xml"
        self._table, self._secret = table, secret
        self._names = [name for name in table if name != "hidden"]
        self._numbers = {
            name: styles.of(num_format=_pattern(name))
            for name in self._names
            if pd.api.types.is_numeric_dtype(table[name])
        }
        self._text, self._small, self._symbol = styles.text, styles.of(num_format="0.000E+00"), styles.of(align="right")
        for index, name in enumerate(self._names):
            column, widest = table[name], 3 * _WIDEST if name == self._names[-1] else _WIDEST
            numeric = name in self._numbers
            longest = len(f"{column.abs().max():,.4f}") if numeric else max(map(len, column.unique()), default=0)
            sheet.set_column(index, index, min(max(len(name) + 4, longest + 2), widest))
            sheet.write_string(0, index, name, styles.header)
            if name in meanings:
                sheet.data_validation(0, index, 0, index, {"validate": "any", "input_message": meanings[name]})
        # A format gets its number only once a cell has it. `xml` drops this row.
        for index, style in enumerate([self._text, self._small, self._symbol, *self._numbers.values()]):
            sheet.write_blank(1, index, None, style)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table), len(self._names) - 1)
        sheet.repeat_rows(0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def xml(self, frame: bytes, shared: Callable[[str], int]) -> Iterator[bytes]:
        """`frame` is the sheet as XlsxWriter wrote it, and `shared` numbers the workbook's texts."""
        start, _, rest = frame[: frame.index(b'<row r="2"')].partition(b'<dimension ref="')
        extent = xl_range(0, 0, len(self._table), len(self._names) - 1)
        yield start + f'<dimension ref="{extent}'.encode() + rest[rest.index(b'"') :]
        for first in range(0, len(self._table), _BATCH):
            rows = self._table.iloc[first : first + _BATCH]
            cells = [self._cells(rows, name, shared) for name in self._names]
            numbers = pa.array(np.arange(len(rows)) + first + 2).cast(pa.string())
            lines = pc.binary_join_element_wise(
                '<row r="', numbers, '">', *cells, "</row>", "", null_handling="replace", null_replacement="<c/>"
            )
            yield pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "")[0].as_buffer().to_pybytes()
        yield frame[frame.index(b"</sheetData>") :]

    def _cells(self, rows: pd.DataFrame, name: str, shared: Callable[[str], int]) -> pa.Array:
        """Null where the cell is empty."""

        def text_cell(text: str, style: Any) -> str:
            return f'<c s="{style.xf_index}" t="s"><v>{shared(text)}</v></c>'

        if name not in self._numbers:
            positions, texts = rows[name].factorize()
            return pa.array([text_cell(text, self._text) if text else None for text in texts], pa.string()).take(
                positions
            )
        values = rows[name].to_numpy(float) + 0.0  # no negative zero
        starts = pa.array([f'<c s="{style.xf_index}"><v>' for style in (self._numbers[name], self._small)])
        small = ((values != 0) & (abs(values) < _SMALL)).astype(np.int8)
        digits = pa.array(values, mask=~np.isfinite(values)).cast(pa.string())
        cells = pc.binary_join_element_wise(starts.take(small), digits, "</v></c>", "")
        if name in self._secret and rows["hidden"].any():
            return pc.if_else(rows["hidden"].to_numpy(), text_cell(HIDDEN, self._symbol), cells)
        return cells


def _pattern(name: str) -> str:
    if name in _WHOLE:
        return "#,##0"
    return "#,##0.0" if name.startswith(_COARSE) else "#,##0.0000" if name.startswith(_FINE) else "#,##0.000"
