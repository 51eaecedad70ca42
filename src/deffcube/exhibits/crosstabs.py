"""Which result goes where in tables that have countries down the side and the other names across."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from deffcube.arrays import Column, Floats, Indices, Mask
from deffcube.exhibits.grid import GridColumn, RowKind, Unrounded
from deffcube.exhibits.names import NAMES, average_name, sorted_as
from deffcube.language import phrase, say

SIDES = ("Country", "Group", "Term", "Variable")  # the first of them that varies takes the side
_ACROSS = (*NAMES, phrase("Cycle"), "Form")  # the last two are only in some rows
_BELOW_THE_LINE = phrase("Not in the average")

ColumnNames = dict[str, str]  # a column's text for each name, from the outermost


class RowLabel(NamedTuple):
    text: str
    kind: RowKind = "plain"
    excluded: bool = False  # from the average, and so below the line


@dataclass(frozen=True)
class Crosstab:
    """The places of some results in one table."""

    subject: dict[str, str]  # the names that all its results share
    side: str  # which of NAMES the rows are
    rows: list[RowLabel]
    headings: list[tuple[str, str]]  # of each column: one that it may share with its neighbours, and its own
    at: Indices  # (row, column): the result's position, or −1
    part: str = ""  # such as "part 1 of 2", of a table that was too wide

    @property
    def flat_headings(self) -> list[str]:
        return [" · ".join(filter(None, heading)) for heading in self.headings]

    @property
    def columns(self) -> Indices:
        """The position of some result in each column."""
        return np.asarray(self.at.max(axis=0))

    @property
    def positions(self) -> Indices:
        return np.asarray(self.at[self.at >= 0])

    @property
    def has_countries(self) -> bool:
        return self.side == "Country" and len(self.rows) > 1

    def of(self, values: Column | pd.Series, otherwise: object = np.nan) -> Column:
        """The results' values as (row, column)."""
        return np.where(self.at >= 0, np.asarray(values)[self.at], np.array(otherwise))

    def only(self, rows: Sequence[int] | Indices) -> "Crosstab":
        """The table with just these rows, and without the columns that are then empty."""
        filled = np.flatnonzero((self.at[rows] >= 0).any(axis=0))
        headings = [self.headings[column] for column in filled]
        return replace(self, rows=[self.rows[row] for row in rows], headings=headings, at=self.at[rows][:, filled])

    def ranked(self, keys: Floats) -> "Crosstab":
        """Countries from the highest down, on each side of the line, with the pooled sample after them.

        Groups and terms keep their order.
        """
        if self.side != "Country":
            return self
        pooled, excluded = [row.kind == "pooled" for row in self.rows], [row.excluded for row in self.rows]
        return self.only(np.lexsort([-keys, np.array(pooled), np.array(excluded)]))

    def with_results(self, known: Mask | pd.Series) -> "Crosstab":
        """The table without the countries that have none of these results."""
        return self.only(np.flatnonzero(self.of(known, False).any(axis=1))) if self.side == "Country" else self

    def blocks(self) -> list[tuple[str, list[RowLabel]]]:
        """The rows above the line, and those below it under their heading."""
        runs = groupby(self.rows, key=lambda row: row.excluded)
        return [(say(_BELOW_THE_LINE) if excluded else "", list(rows)) for excluded, rows in runs]

    def with_divider(self) -> "Crosstab":
        """The table as it is printed, where the heading of those below the line is a row without results."""
        rows: list[RowLabel] = []
        at = self.at
        for heading, block in self.blocks():
            if heading:
                at = np.insert(at, len(rows), -1, axis=0)
                rows.append(RowLabel(heading, "divider"))
            rows += block
        return replace(self, rows=rows, at=at)

    def side_column(self) -> GridColumn:
        return GridColumn(say(self.side), [row.text for row in self.rows], "name", key=self.side)

    def placed(self, column: GridColumn, index: int) -> GridColumn:
        """A column with a cell for each result, cut to those of this table's column of that index."""
        at = self.at[:, index]
        cells = [column.cells[position] if position >= 0 else "" for position in at.tolist()]
        if column.unrounded is None:
            return column._replace(cells=cells)
        values, decimals = column.unrounded
        return column._replace(cells=cells, unrounded=Unrounded(np.where(at >= 0, values[at], np.nan), decimals[at]))


def crosstabs(
    results: pd.DataFrame, most: int, *, apart: Collection[str] = (), across: str = "", sides: Sequence[str] = SIDES
) -> Iterator[Crosstab]:
    """Tables of at most so many columns, split by the outermost names, and always by those `apart`.

    With `across`, no other name varies between columns. Countries are in alphabetical order; where there is only
    one, the side goes to another name. Positions are those in the index of `results`.
    """
    if results.empty:
        return
    free = [name for name in sides if name not in apart and name != across]
    side = next((name for name in free if results[name].nunique() > 1), "Country")
    names = [name for name in _ACROSS if name in results and name != side]
    rows, index = _Side(results, side, apart), results.index.to_numpy()
    members, column_names = _columns(results, names)
    separating = {name for name in (set(names) - {across} if across else apart) if results[name].nunique() > 1}
    for columns, part in _split(_nested(column_names), column_names, names, most, separating):
        at = _placed([members[column] for column in columns], rows.number)
        subject, headings = _headings([column_names[column] for column in columns])
        yield Crosstab(subject, side, rows.labels(at), headings, np.where(at >= 0, index[at], -1), part)


def _columns(results: pd.DataFrame, names: list[str]) -> tuple[list[Indices], list[ColumnNames]]:
    """Each combination of these names is a column: its results, and its names."""
    column = results.groupby(names, sort=False).ngroup().to_numpy()
    if (is_pooled := (results["kind"] == "pooled").to_numpy()).any():  # it has all terms, and so tells their order
        column = np.argsort(pd.unique(np.concatenate([column[is_pooled], column])))[column]
    members = np.split(np.argsort(column, kind="stable"), np.bincount(column).cumsum()[:-1])
    texts = results[names].iloc[[positions[0] for positions in members]].to_numpy().tolist()
    return members, [dict(zip(names, row, strict=True)) for row in texts]


def _nested(column_names: list[ColumnNames]) -> list[int]:
    """The columns in their order, but with those together that share their outer names."""
    first_seen: dict[tuple[str, ...], int] = {}
    keys = []
    for names in column_names:
        texts = tuple(names.values())
        keys.append([first_seen.setdefault(texts[:end], len(first_seen)) for end in range(1, len(texts) + 1)])
    return sorted(range(len(keys)), key=keys.__getitem__)


def _split(
    columns: list[int], column_names: list[ColumnNames], names: list[str], most: int, separating: set[str]
) -> Iterator[tuple[list[int], str]]:
    """The columns of each table, and which part it is. They may still differ in `names`."""
    must_split = bool(separating.intersection(names))
    if len(columns) <= most and not must_split:
        yield columns, ""
        return
    by_outermost: dict[str, list[int]] = {}
    for column in columns:
        by_outermost.setdefault(column_names[column][names[0]], []).append(column)
    if len(by_outermost) == len(columns) and most > 1 and not must_split:  # rather than a table for each column
        parts = np.array_split(columns, -(-len(columns) // most))
        yield from (
            (part.tolist(), say("part {number} of {count}", number=number, count=len(parts)))
            for number, part in enumerate(parts, 1)
        )
        return
    for alike in by_outermost.values():
        yield from _split(alike, column_names, names[1:], most, separating)


def _placed(members: list[Indices], row_numbers: Indices) -> Indices:
    """These columns' results as (row, column), in the rows that have any."""
    positions = np.concatenate(members)
    present, row = np.unique(row_numbers[positions], return_inverse=True)
    at = np.full((len(present), len(members)), -1)
    at[row, np.arange(len(members)).repeat([len(column) for column in members])] = positions
    return at


def _headings(columns: list[ColumnNames]) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """What all columns share is the subject. The innermost name that differs heads each, under the others."""
    differing = [name for name in columns[0] if len({column[name] for column in columns}) > 1]
    subject = {name: text for name, text in columns[0].items() if text and name not in differing}
    if not differing:
        return subject, [("", "")]
    *outer, inner = differing
    return subject, [(" · ".join(filter(None, map(column.get, outer))), column[inner]) for column in columns]


class _Side:
    """Numbers each result's row, and names the rows of a table."""

    def __init__(self, results: pd.DataFrame, side: str, apart: Collection[str]) -> None:
        self._texts, self._by_country = results[side].to_numpy(object), side == "Country"
        self._codes, self._counts = results["country"].to_numpy(object), results["countries"].to_numpy(float)
        self._kinds, self._excluded = results["kind"].to_numpy(object), results["excluded"].to_numpy(bool)
        self._remarks = results["remark"].to_numpy(object) if "remark" in results else np.full(len(results), "")
        if self._by_country:
            number = results.groupby(["country", self._remarks], sort=False).ngroup().to_numpy()
            keys = [self._order(first) for first in np.unique(number, return_index=True)[1]]
            self.number = np.argsort(sorted(range(len(keys)), key=keys.__getitem__))[number]
        else:
            self.number = results.groupby([*apart, side], sort=False).ngroup().to_numpy()

    def labels(self, at: Indices) -> list[RowLabel]:
        some = at.max(axis=1)
        if not self._by_country:
            return [RowLabel(text) for text in self._texts[some]]
        excluded = self._excluded[some] & ~self._excluded[some].all()
        texts = [text or say("All") for text in self._texts[some]]
        for row in np.flatnonzero(self._kinds[some] == "average"):
            counts = self._counts[at[row][at[row] >= 0]].astype(int).tolist()
            texts[row] = average_name(self._codes[some[row]], counts) + self._remarks[some[row]]
        return list(map(RowLabel, texts, self._kinds[some], excluded.tolist()))

    def _order(self, position: int) -> tuple[bool, int, str]:
        kind = self._kinds[position]
        name = sorted_as(self._texts[position]) if kind == "plain" else ""
        return self._excluded[position], ("plain", "average", "pooled").index(kind), name
