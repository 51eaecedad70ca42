"""Delimited text, as spreadsheets and statistics programs save it."""

import csv
import io
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from deffcube.arrays import Column
from deffcube.codes import BLANKS
from deffcube.errors import InputError, cause_of
from deffcube.formats.datafile import TEXT, Chunk, ColumnFacts, DataFile, Metadata
from deffcube.formats.integrity import NO_LAST_BREAK
from deffcube.formats.layout import Layout, find_layout, single_spaced, without_empty_rows
from deffcube.formats.text_files import head_of, is_fixed_width
from deffcube.notes import noted
from deffcube.text import decode, marked_encoding

_HEAD = 2**21  # bytes in which to look for the header
_DECIMAL_COMMA = r"^([+-]?\d*),(\d+(?:[eE][+-]?\d+)?)$"
_ONLY_DECIMAL_COMMA = r"^[+-]?((0?|\d{4,}),\d+|\d+,(\d{1,2}|\d{4,}))$"  # no thousands are parted so
_THOUSANDS_POINT = r"^[+-]?[1-9]\d{0,2}\.\d{3}$"
_MINUS = re.compile(r"\u2212(?=[\d.,])")  # as Nordic locales write it
_TOTAL = re.compile(r'(?i)"?((grand )?totals?|sum)"?[,;\t|]')


def read_metadata(file: DataFile) -> Metadata:
    if file.format in TEXT and is_fixed_width(head_of(file)):
        raise InputError(
            "has rows of digits but no names, and no SPSS control file describes it. "
            "Put that file beside it, with this file's name in its DATA LIST."
        )
    with file.open() as stream:
        head = stream.read(_HEAD)
    return Metadata(Metadata.spellings(_layout(file, head).header))


def read_facts(file: DataFile) -> dict[str, ColumnFacts]:
    return {first: ColumnFacts() for first, *_ in read_metadata(file).names.values()}


def read_chunk(file: DataFile, metadata: Metadata, names: list[str], rows: range | None) -> Chunk:
    with file.open() as stream:
        content = stream.read()
    layout = _layout(file, content[:_HEAD])
    text, warnings = decode(content, file.encoding)
    del content
    text = without_empty_rows(text)
    if layout.delimiter == " ":
        text = single_spaced(text)
    if not text.endswith("\n"):  # all that shows of a cut inside the last column
        warnings.append(NO_LAST_BREAK)
    if _TOTAL.match(text, text.rfind("\n", 0, -1) + 1):
        warnings.append(noted("the last row looks like a total, but counts as a case. If it is a total, delete it."))
    if "\u2212" in text:
        text = _MINUS.sub("-", text)
    cells, facts = _cells(text, layout, names), {}
    for name in names:
        cells[name], facts[name] = _without_blanks(cells[name])
    comma = _has_decimal_commas(cells, layout.delimiter, text)
    return Chunk({name: _column(column, comma) for name, column in cells.items()}, facts, warnings)


def _cells(text: str, layout: Layout, names: list[str]) -> dict[str, Any]:
    """The named columns of a table, as Arrow's text."""
    positions = [str(layout.header.index(name)) for name in names]
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(f"{text}\n".encode()),
            pyarrow.csv.ReadOptions(
                skip_rows=layout.lines, column_names=list(map(str, range(len(layout.header)))), block_size=2**24
            ),
            pyarrow.csv.ParseOptions(delimiter=layout.delimiter, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(include_columns=positions, column_types=dict.fromkeys(positions, pa.string())),
        )
    except pa.ArrowInvalid as error:
        cause = cause_of(error)[:160]
        raise InputError(f"is cut short, or a row does not fit the header ({cause}). Save it again.") from None
    return {name: table[position] for name, position in zip(names, positions, strict=True)}


def _layout(file: DataFile, head: bytes) -> Layout:
    if partial := len(head) == _HEAD:  # it may end inside a character
        head = head if marked_encoding(head) else head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1]
    text = decode(head, file.encoding)[0]
    return find_layout(
        text[: max(text.rfind("\n"), text.rfind("\r")) + 1] if partial else text, spaces=file.format in TEXT
    )


def _without_blanks(column: Any) -> tuple[Any, ColumnFacts]:
    """A column with marks such as NA emptied, so that Arrow can read the numbers among them."""
    column = pc.utf8_trim_whitespace(column)
    blank = pc.is_in(column, pa.array(sorted(BLANKS)))
    marks = {
        mark: np.flatnonzero(pc.equal(column, mark).to_numpy())
        for mark in pc.unique(column.filter(blank)).to_pylist()
        if mark
    }
    return pc.if_else(blank, None, column), ColumnFacts(marks=marks)


def _has_decimal_commas(cells: dict[str, Any], delimiter: str, text: str) -> bool:
    """Whether 1,5 is a number here. 1,500 could be either, and is refused if nothing else settles it."""

    def having(pattern: str, test: Any = pc.any) -> list[str]:
        return [name for name, column in cells.items() if test(pc.match_substring_regex(column, pattern)).as_py()]

    if commas := having(_DECIMAL_COMMA):
        certain = delimiter == ";" or having(_ONLY_DECIMAL_COMMA) or _starts_with_decimal_commas(text, delimiter)
        doubtful = having(_THOUSANDS_POINT) if certain else commas
    elif _starts_with_decimal_commas(text, delimiter):
        whole = having(rf"{_THOUSANDS_POINT}|^[+-]?\d+$", pc.all)
        doubtful = [name for name in having(_THOUSANDS_POINT) if name in whole]
    else:
        doubtful = []
    if doubtful:
        raise InputError(f"{doubtful[0]} may have thousands separators. Save the numbers without them.")
    return bool(commas)


def _starts_with_decimal_commas(text: str, delimiter: str) -> bool:
    """Whether the first rows have decimal commas in any column.

    So a column means the same whichever others are read with it. A cell such as 1,2 may list two answers.
    """
    with suppress(csv.Error):
        for row in csv.reader(text[: 2**16].splitlines()[:-1], delimiter=delimiter):
            if any(re.match(_ONLY_DECIMAL_COMMA, cell) and len(cell) > 3 for cell in row if "," in cell):
                return True
    return False


def _column(cells: Any, comma: bool) -> Column:
    if comma:
        cells = pc.replace_substring_regex(cells, _DECIMAL_COMMA, r"\1.\2")
    try:
        numbers = pc.cast(cells, pa.float64())
        if not pc.any(pc.match_substring_regex(cells, r"^\d{16,}$")).as_py():  # a float would merge such identifiers
            return np.asarray(numbers.to_numpy())
    except pa.ArrowInvalid:
        pass
    return np.asarray(cells.to_numpy())
