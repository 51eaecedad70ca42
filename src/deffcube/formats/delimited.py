"""CSV as spreadsheets save it."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from deffcube.codes import BLANKS, as_number
from deffcube.errors import InputError, cause_of
from deffcube.formats.datafile import Chunk, DataFile, Metadata, guessed_encoding
from deffcube.text import FALLBACK_ENCODING, decode

_HEAD = 2**21  # bytes in which to look for the header
_DECIMAL_COMMA = r"^([+-]?\d*),(\d+(?:[eE][+-]?\d+)?)$"
_EMPTY_ROWS = re.compile(r'^[ ,;\t|]*(?:""[ ,;\t|]+(?:""[ ,;\t|]*)*)?(?:\n|\Z)', re.MULTILINE)


class _Layout(NamedTuple):
    delimiter: str
    header: list[str]
    lines: int  # up to the first row of data


def read_metadata(file: DataFile) -> Metadata:
    with file.open() as stream:
        head = stream.read(_HEAD)
    return Metadata(Metadata.spellings(_layout(head).header))


def read_chunk(file: DataFile, metadata: Metadata, names: list[str], rows: range | None) -> Chunk:
    with file.open() as stream:
        content = stream.read()
    layout = _layout(content[:_HEAD])
    text, guessed = decode(content)
    text = _without_empty_rows(text)
    warnings = guessed_encoding(FALLBACK_ENCODING if guessed else None)
    if not text.endswith("\n"):  # all that shows of a cut inside the last column
        warnings.append("its last row has no line break. If the file was cut short there, rows are lacking.")
    del content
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
    cells = {name: _without_blanks(table[position]) for name, position in zip(names, positions, strict=True)}
    comma = _has_decimal_commas(cells, layout.delimiter)
    columns = {name: _column(column, comma) for name, column in cells.items()}
    return Chunk(columns, warnings=warnings)


def _without_empty_rows(text: str) -> str:
    if "\0" in text:
        raise InputError("is not a text file, though its extension says so.")
    return _EMPTY_ROWS.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))


def _layout(head: bytes) -> _Layout:
    """The delimiter that gives most rows one width, and the first row of that width that is no title."""
    text = _without_empty_rows(decode(head)[0])
    if len(head) == _HEAD:
        text = text[: text.rfind("\n") + 1]
    best: tuple[int, _Layout] | None = None
    for delimiter in "\t;|,":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter)
        try:
            rows = [(row, reader.line_num) for row in islice(reader, 60)]
        except csv.Error:
            continue
        widths = Counter(len(row) for row, _ in rows if len(row) > 1 or (row and delimiter == ","))
        if not widths:
            continue
        width, count = max(widths.items(), key=lambda item: (item[1], item[0]))
        count = count if width > 1 else 0
        fitting = [(sum(map(bool, row)), row, line) for row, line in rows if len(row) == width]
        fullest = max(filled for filled, _, _ in fitting)
        _, header, line = next(row for row in fitting if row[0] > fullest / 2 or not fullest)
        if count == 1 and len(rows) > 2:  # one title or remark with this character in it
            continue
        if best is None or count > best[0]:
            best = count, _Layout(delimiter, header, line)
    if best is None or all(as_number(name.strip().replace(",", ".")) is not None for name in best[1].header if name):
        raise InputError("has no row of variable names that fits its data.")
    return best[1]


def _without_blanks(column: Any) -> Any:
    column = pc.utf8_trim_whitespace(column)
    return pc.if_else(pc.is_in(column, pa.array(sorted(BLANKS))), None, column)


def _has_decimal_commas(cells: dict[str, Any], delimiter: str) -> bool:
    """Whether 1,5 is a number here. 1,500 could be either, and is refused if nothing else settles it."""

    def having(pattern: str) -> list[str]:
        return [name for name, column in cells.items() if pc.any(pc.match_substring_regex(column, pattern)).as_py()]

    if not (commas := having(_DECIMAL_COMMA)):
        return False
    certain = delimiter == ";" or having(r"^[+-]?((0?|\d{4,}),\d+|\d+,(\d{1,2}|\d{4,}))$")
    if doubtful := having(r"^[+-]?[1-9]\d{0,2}\.\d{3}$") if certain else commas:
        raise InputError(f"{doubtful[0]} may have thousands separators. Save the numbers without them.")
    return True


def _column(cells: Any, comma: bool) -> Any:
    if comma:
        cells = pc.replace_substring_regex(cells, _DECIMAL_COMMA, r"\1.\2")
    try:
        numbers = pc.cast(cells, pa.float64())
        if not pc.any(pc.match_substring_regex(cells, r"^\d{16,}$")).as_py():  # a float would merge such identifiers
            return numbers.to_numpy()
    except pa.ArrowInvalid:
        pass
    return cells.to_numpy()
