"""The rows of the data sheets, made as XML a column at a time, and put into the file that XlsxWriter wrote.

This is the one place that relies on what XlsxWriter writes: where a sheet and the shared texts lie in the zip file,
and the numbers that it gives its formats. It has no public way to write many cells at once, and an almanac's two
million cells, one by one, would take longer than all its estimates.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter
from xlsxwriter.utility import xl_range

from deffcube.exhibits.suppression import HIDDEN
from deffcube.writers.excel.cells import cell_text
from deffcube.writers.excel.data_sheet import SMALL, DataSheet

_STRINGS = "xl/sharedStrings.xml"
_FRAME = re.compile(rb'(.*?<dimension ref=")[^"]*(".*?)<row r="2".*?(</sheetData>.*)', re.DOTALL)
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A
_BATCH = 20_000  # rows

SharedTexts = Callable[[str], int]  # gives a text's number in the workbook


def with_rows(book: io.BytesIO, sheets: Sequence[DataSheet]) -> bytes:
    by_path, content = {f"xl/worksheets/sheet{sheet.number}.xml": sheet for sheet in sheets}, io.BytesIO()
    with zipfile.ZipFile(book) as frames, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as whole:
        if not {_STRINGS, *by_path} <= set(frames.namelist()):
            raise _changed("the names of its parts")
        strings = frames.read(_STRINGS).decode()
        before, added = strings.count("<si>"), dict[str, int]()

        def shared(text: str) -> int:
            return added.setdefault(text, before + len(added))

        def write(path: str, parts: Iterable[bytes]) -> None:
            with whole.open(path, "w") as file:
                file.writelines(parts)

        for path in frames.namelist():
            if path != _STRINGS:
                frame = frames.read(path)
                write(path, _sheet(by_path[path], frame, shared) if path in by_path else [frame])
        start = re.sub(r' count="\d+" uniqueCount="\d+"', "", strings[: strings.rindex("</sst>")], count=1)
        write(_STRINGS, [(start + "".join(map(_string, added)) + "</sst>").encode()])
    return content.getvalue()


def _sheet(sheet: DataSheet, frame: bytes, shared: SharedTexts) -> Iterator[bytes]:
    """A sheet's XML in pieces. `frame` has the headings, and a second row that only serves to number the formats."""
    if not (parts := _FRAME.fullmatch(frame)):
        raise _changed("the XML of a sheet")
    yield parts[1] + xl_range(0, 0, len(sheet.table), len(sheet.names) - 1).encode() + parts[2]
    for first in range(0, len(sheet.table), _BATCH):
        rows = sheet.table.iloc[first : first + _BATCH]
        cells = [_cells(sheet, rows, name, shared) for name in sheet.names]
        numbers = pa.array(np.arange(len(rows)) + first + 2).cast(pa.string())
        lines = pc.binary_join_element_wise(
            '<row r="', numbers, '">', *cells, "</row>", "", null_handling="replace", null_replacement="<c/>"
        )
        yield pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "")[0].as_buffer().to_pybytes()
    yield parts[3]


def _cells(sheet: DataSheet, rows: pd.DataFrame, name: str, shared: SharedTexts) -> pa.Array:
    """The XML of each cell of a column, or null where it is empty."""

    def text_cell(text: str, style: Any) -> str:
        return f'<c s="{_number_of(style)}" t="s"><v>{shared(text)}</v></c>'

    if name not in sheet.number_styles:
        positions, texts = rows[name].factorize()
        cells = [text_cell(text, sheet.text_style) if text else None for text in texts]
        return pa.array(cells, pa.string()).take(positions)
    values = rows[name].to_numpy(float) + 0.0  # no negative zero
    starts = pa.array([f'<c s="{_number_of(style)}"><v>' for style in (sheet.number_styles[name], sheet.small_style)])
    small = ((values != 0) & (abs(values) < SMALL)).astype(np.int8)
    digits = pa.array(values, mask=~np.isfinite(values)).cast(pa.string())
    numbers = pc.binary_join_element_wise(starts.take(small), digits, "</v></c>", "")
    if name in sheet.secret and rows["hidden"].any():
        return pc.if_else(rows["hidden"].to_numpy(), text_cell(HIDDEN, sheet.symbol_style), numbers)
    return numbers


def _number_of(style: Any) -> int:
    if not isinstance(number := getattr(style, "xf_index", None), int):
        raise _changed("how it numbers its formats")
    return number


def _string(text: str) -> str:
    return f'<si><t xml:space="preserve">{escape(_ESCAPE.sub("_x005F_", cell_text(text)))}</t></si>'


def _changed(what: str) -> RuntimeError:
    return RuntimeError(
        f"XlsxWriter {xlsxwriter.__version__} has changed {what}, on which {__name__} relies. "
        "Install the version in deffcube's requirements.txt."
    )
