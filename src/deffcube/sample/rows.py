"""Reading one country's rows, with the columns of other files joined to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from deffcube.arrays import Column, Indices, Mask
from deffcube.codes import alike, blanked, combine, factorize, from_text, is_missing, is_text, typed
from deffcube.errors import InputError, counted, listing
from deffcube.ingest.columns import read_columns
from deffcube.sample.parts import Country, Joined, Part

_Levels = Mapping[str, Mapping[str, str]]  # by factor, then by code


@dataclass
class Rows:
    """A column that the country's files lack is not in `columns`."""

    count: int
    columns: dict[str, Column]
    matches: list[tuple[Joined, Mask]] = field(default_factory=list)  # which rows found a partner
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def take(self, rows: Mask) -> "Rows":
        if rows.all():
            return self
        columns = {name: column[rows] for name, column in self.columns.items()}
        return Rows(
            int(rows.sum()), columns, [(joined, found[rows]) for joined, found in self.matches], self.labels, self.notes
        )


def read_rows(country: Country) -> Rows:
    rows = Rows(country.own.rows, _read(country.own), labels=country.own.labels)
    keys, before = _keyed(rows.columns, country.own), set(rows.columns)
    levels = dict(country.own.shared_levels)  # of the first file that has each factor
    for joined in country.joined:
        found = np.zeros(rows.count, dtype=bool)
        for kind in dict.fromkeys(part.kind for part in joined.parts):
            parts = [part for part in joined.parts if part.kind == kind]
            levels = parts[0].shared_levels | levels
            other = _stacked(parts, [*joined.key, *joined.supplies], levels)
            files = listing(part.source for part in parts)
            partner = _partners(keys, other, joined.key, files)
            found |= partner >= 0
            for name in joined.supplies:
                column = blanked(other[name][partner], partner < 0)
                if name in before and (differing := _differing(rows.columns[name], column)):
                    rows.notes.append(
                        f"{name} differs between {country.own.source} and {files} in {counted(differing, 'row')}. "
                        "The values of the first stay: a joined file only fills gaps."
                    )
                rows.columns[name] = _fill(rows.columns[name], column) if name in rows.columns else column
                if name in levels and not is_text(rows.columns[name]) and np.isposinf(rows.columns[name]).any():
                    raise InputError(
                        f"{name} is a factor, and {files} would fill its gaps with a level that the first file lacks. "
                        "Give it the same levels in both."
                    )
        if not before.issuperset(joined.supplies):  # a file that only fills gaps need not have every row
            rows.matches.append((joined, found))
        before = set(rows.columns)
    return rows


def _read(part: Part) -> dict[str, Column]:
    columns = read_columns(Path(part.path), part.columns)
    return {name: typed(column) for name, column in columns.items()}


def _keyed(columns: Mapping[str, Column], part: Part) -> dict[str, Column]:
    """With a factor's levels in the place of their numbers."""
    keyed = dict(columns)
    for name in part.levels.keys() & columns.keys():
        index, codes = factorize(columns[name])
        keyed[name] = from_text([*map(part.levels[name].get, codes), None])[index]
    return keyed


def _renumbered(columns: dict[str, Column], part: Part, levels: _Levels) -> dict[str, Column]:
    """With its factors numbered as in `levels`. A level that is not among those is infinite."""
    for name in (part.shared_levels.keys() - part.levels.keys()) & levels.keys() & columns.keys():
        numbers = {level: float(number) for number, level in levels[name].items()}
        index, codes = factorize(columns[name])
        columns[name] = np.array([*(numbers.get(part.shared_levels[name][c], np.inf) for c in codes), np.nan])[index]
    return columns


def _stacked(parts: list[Part], names: list[str], levels: _Levels) -> dict[str, Column]:
    read = [(_renumbered(_keyed(_read(part), part), part, levels), np.full(part.rows, np.nan)) for part in parts]
    return {name: np.concatenate(alike(*(columns.get(name, blank) for columns, blank in read))) for name in names}


def _fill(first: Column, second: Column) -> Column:
    first, second = alike(first, second)
    return np.where(is_missing(first), second, first)


def _differing(first: Column, second: Column) -> int:
    """The rows in which both have a value, and not the same but for the digits that a text file drops."""
    first, second = alike(first, second)
    same = first == second if is_text(first) else np.isclose(first, second, rtol=1e-12, atol=1e-5)
    return int((~(same | is_missing(first) | is_missing(second))).sum())


def _partners(own: Mapping[str, Column], other: Mapping[str, Column], key: list[str], files: str) -> Indices:
    """For each row, the other side's row with its key, or −1. A missing key matches nothing."""
    factors = [factorize(np.concatenate(alike(own[name], other[name]))) for name in key]
    count = len(own[key[0]])
    left, right = np.split(combine([index for index, _ in factors]), [count])
    known = np.flatnonzero(right >= 0)
    if (repeated := known[np.bincount(right[known])[right[known]] > 1]).size:
        example = ", ".join(
            f"{name}={codes[index[count + repeated[0]]]}" for name, (index, codes) in zip(key, factors, strict=True)
        )
        raise InputError(
            f"{files} has several rows with {example}, so joining it would multiply rows. "
            "Add the variable that tells them apart to `key`, or remove the repeats."
        )
    position = np.full(max(left.max(), right.max()) + 2, -1)
    position[right[known]] = known
    return position[left]
