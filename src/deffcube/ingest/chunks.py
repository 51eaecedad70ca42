"""Reading one chunk of a file, and writing each country's rows of it."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from deffcube import limits
from deffcube.arrays import Column, Indices, Mask
from deffcube.codes import code, factorize, is_text, narrowed
from deffcube.errors import InputError, at
from deffcube.formats.datafile import Chunk, DataFile, Metadata
from deffcube.formats.reader import read_chunk
from deffcube.ingest.columns import write_columns
from deffcube.ingest.inputs import sha256_of
from deffcube.ingest.manifest import ColumnType, Tally
from deffcube.ingest.meaning import Meaning, interpret
from deffcube.ingest.missing_rows import MissingBits, packed
from deffcube.ingest.reading import MissingCode
from deffcube.ingest.stray_codes import stray_codes
from deffcube.ingest.tally import tally
from deffcube.notes import Note
from deffcube.recipe.model import Source
from deffcube.studies.countries import ALL


@dataclass(frozen=True)
class ChunkTask:
    source: Source
    file: DataFile  # loose
    metadata: Metadata
    columns: list[str]
    rows: range | None
    scratch: Path
    is_hashed: bool


@dataclass(frozen=True)
class CountryPiece:
    """One country's rows of a chunk."""

    path: Path
    rows: int
    tallies: dict[str, Tally]
    missing_rows: MissingBits


@dataclass
class SplitChunk:
    """What was found in some rows of a file: `pieces` by the country's code, and the other mappings by column."""

    sha256: str  # of the whole file, from its first chunk
    pieces: dict[str, CountryPiece] = field(default_factory=dict)
    types: dict[str, ColumnType] = field(default_factory=dict)
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    missing_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    warnings: dict[str, list[Note]] = field(default_factory=dict)
    stray_codes: dict[str, list[str]] = field(default_factory=dict)
    categories: dict[str, list[str]] = field(default_factory=dict)


def split_chunk(task: ChunkTask) -> SplitChunk:
    source, start = task.source, task.rows.start if task.rows else 0
    with at(source.file.name):
        chunk = read_chunk(task.file, task.metadata, task.columns, task.rows)
        if not len(chunk.columns[task.columns[0]]):
            raise InputError("has no rows. Download it again, or take it out of the data.")
        split = SplitChunk(sha256_of(task.file) if task.is_hashed and not start else "")
        split.warnings[""] = [warning.at(source.file.name) for warning in chunk.warnings]
        if source.population and not _keep_population(chunk, *source.population):
            return split
        meanings = {name: _meaning(name, chunk, source) for name in task.columns}
        countries, codes = _countries(meanings, source.country_variable)
    for name, meaning in meanings.items():
        split.types[name], split.value_labels[name] = meaning.type, meaning.labels
        split.warnings[name] = meaning.warnings
        split.missing_labels[name] = {missing.code: missing.label for missing in meaning.missing if missing.label}
        if meaning.type == ColumnType.TEXT:
            split.categories[name] = list(map(code, chunk.facts[name].categories[: limits.GROUPS]))
        elif meaning.type not in (ColumnType.FACTOR, ColumnType.SAVED_FACTOR):
            split.stray_codes[name] = stray_codes(meaning.values, meaning.labels)
    missing = {name: _missing_by_country(meaning, countries, len(codes)) for name, meaning in meanings.items()}
    masks = {name: _missing_masks(meaning) for name, meaning in meanings.items() if meaning.missing}
    for number, country in enumerate(codes):
        rows = slice(None) if len(codes) == 1 else np.flatnonzero(countries == number)
        columns = {name: narrowed(meaning.values[rows]) for name, meaning in meanings.items()}
        write_columns(path := task.scratch / f"{start}-{number}.parquet", columns)
        tallies = {name: tally(values, split.types[name], missing[name][number]) for name, values in columns.items()}
        bits = {
            name: {gap.code: packed(by_code[gap.code][rows]) for gap in missing[name][number]}
            for name, by_code in masks.items()
        }
        split.pieces[country] = CountryPiece(path, len(countries[rows]), tallies, bits)
    return split


def _meaning(name: str, chunk: Chunk, source: Source) -> Meaning:
    values, given = chunk.columns.pop(name), source.missing.get(name, [])
    of_design = name == source.country_variable
    return interpret(name, values, chunk.facts[name], given, source.missing_letters, of_design=of_design)


def _keep_population(chunk: Chunk, variable: str, wanted: str) -> bool:
    """Drop the rows of other levels of education. False if none is left."""
    levels: Column = interpret(variable, chunk.columns[variable], chunk.facts[variable], of_design=True).values
    kept = levels == (wanted if is_text(levels) else float(wanted))
    new_row = kept.cumsum() - 1
    for name, facts in chunk.facts.items():
        chunk.columns[name] = chunk.columns[name][kept]
        facts.marks = {mark: new_row[rows[kept[rows]]] for mark, rows in facts.marks.items()}
    return bool(kept.any())


def _countries(meanings: dict[str, Meaning], variable: str | None) -> tuple[Indices, list[str]]:
    """Each row's position among the countries' codes, and those. Rows without one have the code ""."""
    if variable not in meanings:
        return np.zeros(len(next(iter(meanings.values())).values), dtype=np.intp), [ALL]
    index, codes = factorize(meanings[variable].values)
    if len(codes) > limits.GROUPS:
        raise InputError(f"{variable} has more than {limits.GROUPS:,} values. Is it the country? Set `design.country`.")
    return (index + 1, ["", *codes]) if index.min() < 0 else (index, codes)


def _missing_masks(meaning: Meaning) -> dict[str, Mask]:
    masks = {missing.code: np.zeros(len(meaning.values), dtype=bool) for missing in meaning.missing}
    for missing in meaning.missing:
        masks[missing.code][missing.rows] = True
    return masks


def _missing_by_country(meaning: Meaning, countries: Indices, count: int) -> list[list[MissingCode]]:
    found: list[list[MissingCode]] = [[] for _ in range(count)]
    for missing in meaning.missing:
        for country, rows in enumerate(np.bincount(countries[missing.rows]).tolist()):
            if rows:
                found[country].append(MissingCode(missing.code, rows, missing.reason))
    return found
