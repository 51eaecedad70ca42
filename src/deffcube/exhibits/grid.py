"""A table as every format prints it. It is held by columns, since an almanac's has many thousands of rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Literal, NamedTuple

from deffcube.arrays import Floats, Indices

# A divider has words in its first cell alone, and a line above it.
RowKind = Literal["plain", "average", "pooled", "divider"]
EMPHASISED = ("average", "pooled")
_MOST_PARTS = 16


class Unrounded(NamedTuple):
    """The numbers behind a column's texts, for a spreadsheet. NaN where the text is no number."""

    values: Floats
    decimals: Indices


class Errors(NamedTuple):
    """What stands beside each estimate."""

    cells: list[str]  # with their brackets
    marks: list[str]
    unrounded: Unrounded

    def marked(self) -> list[str]:
        return [f"{error} {marks}" if marks else error for error, marks in zip(self.cells, self.marks, strict=True)]


class GridColumn(NamedTuple):
    heading: str
    cells: list[str]
    kind: Literal["number", "name", "text"] = "number"  # rows can be chosen by a name
    meaning: str = ""
    over: str = ""  # a heading that it shares with its neighbours
    unrounded: Unrounded | None = None
    errors: Errors | None = None
    key: str = ""  # by which code finds it, whatever its heading: the column of the results that it shows

    @property
    def flat_heading(self) -> str:
        return " · ".join(filter(None, [self.over, self.heading]))

    @property
    def parts(self) -> list[list[str]]:
        """Estimates and errors line up only if each has a column of its own."""
        return [self.cells, self.errors.marked()] if self.errors else [self.cells]

    @property
    def width(self) -> int:
        """The number of its parts."""
        return 2 if self.errors else 1


@dataclass(frozen=True)
class Grid:
    columns: list[GridColumn]
    subject: str = ""  # what all rows have in common, and so has no column
    country: str = ""  # of all rows, if no column names it
    notes: list[str] = field(default_factory=list)
    row_kinds: Sequence[RowKind] = ()  # empty if all are plain
    ranked_by: int | None = None  # the column by which countries are in order; None if the rows are no countries

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    @property
    def kinds(self) -> Sequence[RowKind]:
        plain: RowKind = "plain"
        return self.row_kinds or [plain] * len(self)

    @property
    def is_wide(self) -> bool:
        """Too wide for an upright page in the usual print."""
        return sum(column.width for column in self.columns) > _MOST_PARTS

    def rows(self, most: int | None = None) -> Iterator[tuple[RowKind, tuple[str, ...]]]:
        """With a cell for each part of each column."""
        parts = (part[:most] for column in self.columns for part in column.parts)
        return zip(self.kinds[:most], zip(*parts, strict=True), strict=True)

    def heading_rows(self) -> list[list[tuple[str, list[GridColumn]]]]:
        """The shared headings if there are any, and then the columns' own, each with the columns under it."""
        shared = [(over, list(run)) for over, run in groupby(self.columns, key=lambda column: column.over)]
        separate = [(column.heading, [column]) for column in self.columns]
        return [shared, separate] if any(over for over, _ in shared) else [separate]

    def only(self, rows: Indices) -> "Grid":
        """The texts of some rows of a listing."""
        positions = rows.tolist()
        columns = [
            column._replace(cells=[column.cells[row] for row in positions], unrounded=None) for column in self.columns
        ]
        return replace(self, columns=columns)
