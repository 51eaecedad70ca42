"""Which result goes where in tables that have countries down the side and the other names across."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from deffcube.arrays import Column, Floats, Indices
from deffcube.export.names import NAMES, average_name, sorted_as
from deffcube.export.phrases import span

_ACROSS = (*NAMES, "Cycle")


class Row(NamedTuple):
    label: str
    average: bool = False
    excluded: bool = False  # from the average, and so below the line


@dataclass(frozen=True)
class Crosstab:
    subject: dict[str, str]  # the names that all its results share
    side: str  # which of NAMES the rows are
    rows: list[Row]
    headings: list[tuple[str, str]]  # of each column: one that it may share with its neighbours, and its own
    at: Indices  # (row, column): the result's position, or −1
    is_part: bool  # of a table that was too wide, whose other parts have the same subject

    @property
    def title(self) -> str:
        return " · ".join(self.subject.values())

    @property
    def name(self) -> str:
        """Tells it from the analysis's other tables."""
        first, last = self.flat_headings[0], self.flat_headings[-1]
        part = first if first == last else f"{first} … {last}"
        return f"{self.title}: {part}" if self.is_part and part else self.title

    @property
    def flat_headings(self) -> list[str]:
        return [" · ".join(filter(None, heading)) for heading in self.headings]

    @property
    def columns(self) -> Indices:
        """The position of some result in each column."""
        return np.asarray(self.at.max(axis=0))

    def of(self, values: Column | pd.Series, otherwise: object = np.nan) -> Column:
        """The results' values as (row, column)."""
        return np.where(self.at >= 0, np.asarray(values)[self.at], np.array(otherwise))

    def only(self, rows: Sequence[int] | Indices) -> "Crosstab":
        """Without the columns that are then empty."""
        filled = np.flatnonzero((self.at[rows] >= 0).any(axis=0))
        headings = [self.headings[column] for column in filled]
        return replace(self, rows=[self.rows[row] for row in rows], headings=headings, at=self.at[rows][:, filled])

    def ranked(self, keys: Floats) -> "Crosstab":
        """Countries from the highest down, above and below the line. Groups and terms keep their order."""
        if self.side != "Country":
            return self
        return self.only(np.lexsort((-keys, np.array([row.excluded for row in self.rows]))))


def crosstabs(results: pd.DataFrame, most: int, *, apart: Collection[str] = (), across: str = "") -> Iterator[Crosstab]:
    """Tables of at most so many columns, split by the outermost names, and always by those `apart`.

    With `across`, no other name varies between columns. Countries are in alphabetical order; where there is only
    one, the side goes to another name. Positions are those in the index of `results`.
    """
    if results.empty:
        return
    side = _side(results, [*apart, across])
    names = [name for name in _ACROSS if name in results and name != side]
    rows, index = _Rows(results, side, apart), results.index.to_numpy()
    apart = {name for name in ({*names} - {across} if across else apart) if results[name].nunique() > 1}
    column = results.groupby(names, sort=False).ngroup().to_numpy()
    members = np.split(np.argsort(column, kind="stable"), np.bincount(column).cumsum()[:-1])
    labels: list[list[str]] = results[names].iloc[[own[0] for own in members]].to_numpy().tolist()

    def split(columns: list[int], depth: int) -> Iterator[tuple[list[int], bool]]:
        if len(columns) <= most and not set(names[depth:]) & apart:
            yield columns, False
            return
        parts: dict[str, list[int]] = {}
        for one in columns:
            parts.setdefault(labels[one][depth], []).append(one)
        if len(parts) == len(columns) and not set(names[depth:]) & apart:
            yield from ((part.tolist(), True) for part in np.array_split(columns, -(-len(columns) // most)))
        else:
            yield from (piece for part in parts.values() for piece in split(part, depth + 1))

    for columns, is_part in split(_nested(labels), 0):
        positions = np.concatenate([members[one] for one in columns])
        present, row = np.unique(rows.number[positions], return_inverse=True)
        at = np.full((len(present), len(columns)), -1)
        at[row, np.arange(len(columns)).repeat([len(members[one]) for one in columns])] = positions
        levels = dict(zip(names, zip(*(labels[one] for one in columns), strict=True), strict=True))
        subject = {name: texts[0] for name, texts in levels.items() if len(set(texts)) == 1 and texts[0]}
        *outer, inner = [texts for texts in levels.values() if len(set(texts)) > 1] or [("",) * len(columns)]
        headings = [(" · ".join(filter(None, over)), own) for own, *over in zip(inner, *outer, strict=True)]
        yield Crosstab(subject, side, rows.of(at), headings, np.where(at >= 0, index[at], -1), is_part)


def _side(results: pd.DataFrame, taken: Collection[str]) -> str:
    free = [name for name in ("Country", "Group", "Term", "Variable") if name not in taken]
    return next((name for name in free if results[name].nunique() > 1), "Country")


def _nested(labels: list[list[str]]) -> list[int]:
    """The columns in their order, but with those together that share their outer names."""
    first: dict[tuple[str, ...], int] = {}
    keys = [[first.setdefault((*own[:end],), len(first)) for end in range(1, len(own) + 1)] for own in labels]
    return sorted(range(len(labels)), key=keys.__getitem__)


class _Rows:
    """Numbers each result's row, and names the rows of a table."""

    def __init__(self, results: pd.DataFrame, side: str, apart: Collection[str]) -> None:
        self._labels, self._by_country = results[side].to_numpy(object), side == "Country"
        self._codes, self._counts = results["country"].to_numpy(object), results["countries"].to_numpy(float)
        self._average, self._excluded = (results[name].to_numpy(bool) for name in ("average", "excluded"))
        self._remarks = results["remark"].to_numpy(object) if "remark" in results else np.full(len(results), "")
        if not self._by_country:
            self.number = results.groupby([*apart, side], sort=False).ngroup().to_numpy()
            return
        number = results.groupby(["country", self._remarks], sort=False).ngroup().to_numpy()
        first = np.unique(number, return_index=True)[1]
        keys = [
            (self._excluded[one], self._average[one], "" if self._average[one] else sorted_as(self._labels[one]))
            for one in first
        ]
        self.number = np.argsort(sorted(range(len(keys)), key=keys.__getitem__))[number]

    def of(self, at: Indices) -> list[Row]:
        some = at.max(axis=1)
        if not self._by_country:
            return [Row(label) for label in self._labels[some]]
        excluded = self._excluded[some] & ~self._excluded[some].all()
        rows = [
            Row(label or "All", False, out) for label, out in zip(self._labels[some], excluded.tolist(), strict=True)
        ]
        for row in np.flatnonzero(self._average[some]):
            counts = span(self._counts[at[row][at[row] >= 0]].astype(int).tolist())
            rows[row] = Row(average_name(self._codes[some[row]], counts) + self._remarks[some[row]], True)
        return rows
