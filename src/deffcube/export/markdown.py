"""Tables in Markdown."""

import re
from functools import lru_cache

from deffcube.export.characters import one_line
from deffcube.export.grids import Column, Grid
from deffcube.export.standard import BELOW_THE_LINE, StandardTable

# A colon, dot or at sign only where it could start a link, and an underscore only where it could start emphasis.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~#$^{}@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.", re.IGNORECASE)


def grid_table(grid: Grid, heading: str, notes: str) -> str:
    columns = [one if one.kind == "number" else one._replace(cells=list(map(_text, one.cells))) for one in grid.columns]
    return _table(columns, heading, notes)


def standard_table(table: StandardTable, heading: str, notes: str) -> str:
    layout, lines, below = table.layout, [], False
    for row, cells in zip(layout.rows, table.texts(), strict=True):
        if row.excluded and not below:
            lines.append([f"*{BELOW_THE_LINE}*", *[""] * len(cells)])
            below = True
        label = f"**{_text(row.label)}**" if row.average else _text(row.label)
        lines.append([label, *(" ".join(cell).strip() for cell in cells)])
    labels, *others = map(list, zip(*lines, strict=True))
    columns = [Column(_text(name), cells) for name, cells in zip(layout.flat_headings, others, strict=True)]
    return _table([Column(layout.side, labels, "name"), *columns], heading, notes)


def _table(columns: list[Column], heading: str, notes: str) -> str:
    padded = []
    for column in columns:
        width = max(4, len(column.heading), *map(len, column.cells))
        pad = str.rjust if column.kind == "number" else str.ljust
        padded.append([pad(column.heading, width), pad(":", width, "-"), *(pad(cell, width) for cell in column.cells)])
    table = "\n".join(f"| {' | '.join(row)} |" for row in zip(*padded, strict=True))
    return "\n\n".join(filter(None, [f"Table: {_text(heading)}", table, _text(notes)])) + "\n"


@lru_cache(2**14)  # most cells repeat
def _text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", one_line(text))
