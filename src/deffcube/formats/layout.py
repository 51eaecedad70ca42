"""Where a delimited text has its header, and what separates its cells."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from deffcube.codes import as_number
from deffcube.errors import InputError

_EMPTY_ROWS = re.compile(r'^[ ,;\t|]*(?:""[ ,;\t|]+(?:""[ ,;\t|]*)*)?(?:\n|\Z)', re.MULTILINE)
_SPARE_SPACES = re.compile(r'("[^"]*")|^ +| +$|(?<= ) +', re.MULTILINE)
_Row = tuple[list[str], int]  # its cells, and the line on which it ends


class Layout(NamedTuple):
    delimiter: str
    header: list[str]
    lines: int  # up to the first row of data


def without_empty_rows(text: str) -> str:
    if "\0" in text:
        raise InputError("is not a text file, though its extension says so.")
    return _EMPTY_ROWS.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))


def single_spaced(text: str) -> str:
    return _SPARE_SPACES.sub(r"\1", text)


def find_layout(text: str, *, spaces: bool) -> Layout:
    """The delimiter that gives most rows one width, and the first row of that width that is no title."""
    text = without_empty_rows(text)
    best: tuple[int, Layout] | None = None
    for delimiter in "\t;|," + " " * spaces:
        if delimiter == " " and best:
            if _is_spaced_data(best[1].header):  # split at a comma inside a text or a number
                best = None
            elif best[0] and _has_names(best[1].header):
                break
        rows = _rows(text, delimiter)
        widths = Counter(len(row) for row, _ in rows if len(row) > 1 or (row and delimiter == ","))
        if not widths:
            continue
        width, count = max(widths.items(), key=lambda item: (item[1], item[0]))
        count = count if width > 1 else 0
        if count == 1 and len(rows) > 2:  # one title or remark with this character in it
            continue
        if best is None or count > best[0]:
            best = count, Layout(delimiter, *_header(rows, width))
    if best is None or not _has_names(best[1].header):
        raise InputError("has no row of variable names that fits its data.")
    return best[1]


def is_table(text: str) -> bool:
    """Whether names head rows that have numbers, which prose and fixed-width data do not."""
    with suppress(InputError):
        layout = find_layout(text, spaces=True)
        rows = [row for row, line in _rows(without_empty_rows(text), layout.delimiter) if line > layout.lines]
        numeric = sum(len(row) == len(layout.header) and any(map(_is_number, row)) for row in rows)
        named = sum(bool(re.match(r"\s*[^\W\d]", name)) and not re.search(r"\d{5}", name) for name in layout.header)
        return len(layout.header) > 1 and numeric > len(rows) / 2 and named >= len(layout.header) * 2 / 3
    return False


def _rows(text: str, delimiter: str) -> list[_Row]:
    if delimiter == " ":
        text = single_spaced("\n".join(text.split("\n", 200)[:200]))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    try:
        return [(row, reader.line_num) for row in islice(reader, 60)]
    except csv.Error:
        return []


def _header(rows: list[_Row], width: int) -> _Row:
    fullest = max(sum(map(bool, row)) for row, _ in rows if len(row) == width)
    header = next(row for row in rows if len(row[0]) == width and (sum(map(bool, row[0])) > fullest / 2 or not fullest))
    (first, line), numbers = rows[0], sum(map(_is_number, header[0]))
    if header == rows[1 % len(rows)] and len(first) == width - 1 > 1 and numbers > width / 2 and _has_names(first):
        return ["", *first], line  # R's write.table gives the rows' own names no heading
    return header


def _has_names(header: list[str]) -> bool:
    return not all(_is_number(name) for name in header if name)


def _is_spaced_data(header: list[str]) -> bool:
    words = " ".join(header).split()
    return len(words) > len(header) and sum(map(_is_number, words)) > len(words) / 2


def _is_number(cell: str) -> bool:
    return as_number(cell.strip().replace(",", ".")) is not None
