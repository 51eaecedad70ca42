"""Tables in Markdown."""

import re
from collections.abc import Iterable
from functools import lru_cache

from deffcube.exhibits.catalogue.direction import in_order
from deffcube.exhibits.characters import one_line
from deffcube.exhibits.exhibit import TableExhibit
from deffcube.exhibits.grid import Grid, GridColumn

# A colon, dot or at sign only where it could start a link, and an underscore only where it could start emphasis.
_MARKUP = re.compile(r"[\\`*\[\]<>|&~#$^{}@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.", re.IGNORECASE)
_LIST_ITEM = re.compile(r"^(\d*)([-+.)])(?=\s|-)")  # which a paragraph must not start with
_EMPHASIS = {"average": "**", "pooled": "**", "divider": "*"}


def markdown(tables: Iterable[TableExhibit]) -> str:
    paragraphs = []
    for table in tables:
        paragraphs.append(f"Table: {table.number} {_text(table.title)}")
        paragraphs.append(_grid(table.grid))
        for tests in table.tests:
            paragraphs += [f"*{_text(tests.subject)}*", _grid(tests)]
        paragraphs.append(_LIST_ITEM.sub(r"\1\\\2", " ".join(map(_text, table.notes))))
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def _grid(grid: Grid) -> str:
    columns = [_cells(column) for column in grid.columns]
    for row, kind in enumerate(grid.row_kinds):
        if stars := _EMPHASIS.get(kind):
            columns[0][row] = f"{stars}{columns[0][row]}{stars}"
    padded = [_padded(column, cells) for column, cells in zip(grid.columns, columns, strict=True)]
    return "| " + " |\n| ".join(map(" | ".join, zip(*padded, strict=True))) + " |"


def _cells(column: GridColumn) -> list[str]:
    if column.errors:
        return [f"{estimate} {error}".strip() for estimate, error in zip(*column.parts, strict=True)]
    return list(column.cells if column.kind == "number" else map(_text, column.cells))


def _padded(column: GridColumn, cells: list[str]) -> list[str]:
    heading = _text(column.flat_heading)
    width = max(4, len(heading), *map(len, cells))
    pad = str.rjust if column.kind == "number" else str.ljust
    return [pad(heading, width), pad(":", width, "-"), *[pad(cell, width) for cell in cells]]


@lru_cache(2**14)  # most cells repeat
def _text(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", in_order(one_line(text)))
