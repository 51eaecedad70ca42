"""Reading one country's rows, with the columns of other files joined to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from deffcube.arrays import Column, Indices, Mask
from deffcube.codes import alike, blanked, combine, factorize, is_missing, is_text, recoded
from deffcube.config.codebook import Codebook
from deffcube.errors import InputError, listing
from deffcube.ingest.columns import read_columns
from deffcube.ingest.missing_rows import read_missing_rows
from deffcube.notes import Note, noted_plural
from deffcube.sample.item_columns import scored
from deffcube.sample.parts import Country, Joined, Part


@dataclass
class Rows:
    """One country's rows, column by column. A column that its files lack is not in `columns`."""

    count: int
    columns: dict[str, Column]
    matches: list[tuple[Joined, Mask]] = field(default_factory=list)  # which rows found a partner
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    codebooks: Mapping[str, Codebook] = field(default_factory=dict)

    def take(self, rows: Mask) -> "Rows":
        if rows.all():
            return self
        columns = {name: column[rows] for name, column in self.columns.items()}
        matches = [(joined, found[rows]) for joined, found in self.matches]
        return replace(self, count=int(rows.sum()), columns=columns, matches=matches)


def read_rows(country: Country) -> Rows:
    main = country.main
    rows = Rows(main.rows, _read(main), labels=main.labels, codebooks=country.codebooks)
    stored = dict(rows.columns)
    for joined in country.joined:
        rows.notes += joined.notes
        _join(rows, joined, _keyed(stored, joined, 0), main.source)
    rows.columns = dict.fromkeys(map(scored, country.items), np.full(rows.count, np.nan)) | rows.columns
    return rows


def _join(rows: Rows, joined: Joined, keys: Mapping[str, Column], main_file: str) -> None:
    """Add the joined files' columns to the rows, or fill the gaps of those that they have."""
    before, found = set(rows.columns), np.zeros(rows.count, dtype=bool)
    for kind in dict.fromkeys(part.kind for part in joined.parts):
        parts = [part for part in joined.parts if part.kind == kind]
        other = _stacked(parts, joined)
        files = listing(part.source for part in parts)
        partner = _partners(keys, other, joined.key, files)
        found |= partner >= 0
        for name in joined.supplies:
            column = blanked(other[name][partner], partner < 0)
            if name in before and (differing := _differing(rows.columns[name], column)):
                rows.notes.append(_conflict(name, main_file, files, differing))
            rows.columns[name] = _fill(rows.columns[name], column) if name in rows.columns else column
        for name in _outcome_names(parts):
            column = blanked(other[name][partner], partner < 0)
            rows.columns[name] = _fill(rows.columns[name], column) if name in rows.columns else column
    if not before.issuperset(joined.supplies):  # a file that only fills gaps need not have every row
        rows.matches.append((joined, found))


def _conflict(name: str, main_file: str, files: str, rows: int) -> Note:
    return noted_plural(
        "{variable} differs between {main} and {joined} in {count} row. "
        "The values of the first stay: a joined file only fills gaps.",
        "{variable} differs between {main} and {joined} in {count} rows. "
        "The values of the first stay: a joined file only fills gaps.",
        rows,
        variable=name,
        main=main_file,
        joined=files,
    )


def _read(part: Part) -> dict[str, Column]:
    columns = read_columns(Path(part.path), part.columns)
    columns |= {name: recoded(columns[name], part.recodings[name]) for name in columns.keys() & part.recodings}
    missing_rows = read_missing_rows(Path(part.path)) if part.scorings else {}
    for item, scoring in part.scorings.items():
        columns[scored(item)] = scoring.outcomes(
            columns[scoring.column], missing_rows.get(scoring.column, {}), unreached_given=part.unreached_given
        )
    return columns


def _outcome_names(parts: list[Part]) -> list[str]:
    return list(dict.fromkeys(scored(item) for part in parts for item in part.scorings))


def _keyed(columns: dict[str, Column], joined: Joined, file: int) -> dict[str, Column]:
    """The columns, with labels for the codes of the keys that are matched so. `file` is 0 for the main one."""
    spellings = {name: by_file[file] for name, by_file in joined.spellings.items() if name in columns}
    return columns | {name: recoded(columns[name], spelling) for name, spelling in spellings.items() if spelling}


def _stacked(parts: list[Part], joined: Joined) -> dict[str, Column]:
    read = [(_keyed(_read(part), joined, 1 + joined.parts.index(part)), np.full(part.rows, np.nan)) for part in parts]
    return {
        name: np.concatenate(alike(*(columns.get(name, blank) for columns, blank in read)))
        for name in [*joined.key, *joined.supplies, *_outcome_names(parts)]
    }


def _fill(first: Column, second: Column) -> Column:
    first, second = alike(first, second)
    return np.where(is_missing(first), second, first)


def _differing(first: Column, second: Column) -> int:
    """The rows in which both have a value, and not the same but for the digits that a text file drops."""
    first, second = alike(first, second)
    same = first == second if is_text(first) else np.isclose(first, second, rtol=1e-12, atol=1e-5)
    return int((~(same | is_missing(first) | is_missing(second))).sum())


def _partners(main: Mapping[str, Column], other: Mapping[str, Column], key: list[str], files: str) -> Indices:
    """For each row, the other side's row with its key, or −1. A missing key matches nothing."""
    factors = [factorize(np.concatenate(alike(main[name], other[name]))) for name in key]
    count = len(main[key[0]])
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
