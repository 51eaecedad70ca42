"""Putting a file's chunks together: a Parquet file for each country, and the manifest."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from msgspec.structs import replace

from deffcube.arrays import Column
from deffcube.codes import alike
from deffcube.errors import InputError, at
from deffcube.files import rename
from deffcube.formats.datafile import DataFile
from deffcube.ingest.chunks import CountryPiece, SplitChunk
from deffcube.ingest.columns import read_columns, write_columns
from deffcube.ingest.manifest import ColumnType, Manifest, Partition, Tally, missing_rows_file
from deffcube.ingest.missing_rows import concatenated, read_missing_rows, write_missing_rows
from deffcube.ingest.reading import MissingCode
from deffcube.ingest.tally import tally
from deffcube.recipe.model import Source
from deffcube.studies.countries import ALL, COUNTRY_LETTERS, countries_by_code

_Finding = TypeVar("_Finding")


def gather(source: Source, chunks: Sequence[SplitChunk], folder: Path, stored: Manifest | None) -> Manifest:
    """Add the chunks' columns to the folder, and return its manifest. `stored` describes those that it has already."""
    filled = [chunk for chunk in chunks if chunk.pieces]
    if source.population and not filled:
        raise InputError(
            f"{source.file.name}: has no rows with {' = '.join(source.population)}, the level of this study. "
            "Set `study` to the level that it holds, such as talis-2024-primary."
        )
    value_labels = {name: labels for name, labels in filled[0].value_labels.items() if labels}
    stored = stored or _without_columns(source, filled, value_labels, chunks[0].sha256)
    types = dict(filled[0].types)
    types |= {name: kind for chunk in filled for name, kind in chunk.types.items() if kind == ColumnType.TEXT}
    partitions = []
    for partition in stored.partitions:
        # A file of one country is read without its country variable the second time.
        pieces = [chunk.pieces[code] for chunk in filled for code in {partition.code, ALL} & chunk.pieces.keys()]
        partitions.append(_filled(partition, pieces, types, folder))
    missing_labels = dict(stored.missing_labels)
    for name, labels in (pair for chunk in filled for pair in chunk.missing_labels.items() if pair[1]):
        missing_labels[name] = missing_labels.get(name, {}) | labels
    return replace(
        stored,
        partitions=partitions,
        types=stored.types | types,
        value_labels=value_labels | stored.value_labels,
        missing_labels=missing_labels,
        warnings=_united([stored.warnings, *(chunk.warnings for chunk in chunks)]),
        stray_codes=_united([stored.stray_codes, *(chunk.stray_codes for chunk in chunks)]),
        categories=_united([stored.categories, *(chunk.categories for chunk in chunks)]),
    )


def _without_columns(
    source: Source, chunks: Sequence[SplitChunk], value_labels: Mapping[str, dict[str, str]], sha256: str
) -> Manifest:
    """The manifest of a file that is new to the store."""
    codes = sorted({code for chunk in chunks for code in chunk.pieces})
    variable = source.country_variable or ""
    labels, partitions = value_labels.get(variable, {}), []
    for number, (code, country) in enumerate(countries_by_code(codes, source.named_country, labels).items()):
        is_plain = country.isascii() and country.isalnum() and len(country) < 20 and not country.islower()
        partitions.append(Partition(country, code, f"{country if is_plain else 'rows'}-{number}.parquet", 0, 0, {}))
    name = value_labels.get(COUNTRY_LETTERS, {}).get(source.named_country or "")
    names = {variable: dict.fromkeys(codes, name) | labels} if name else {}
    return Manifest(source.key, partitions, sha256, list(map(_identified, source.file.companions)), value_labels=names)


def _filled(
    partition: Partition, pieces: list[CountryPiece], types: Mapping[str, ColumnType], folder: Path
) -> Partition:
    path, tallies = folder / partition.file, pieces[0].tallies
    if len(pieces) == 1 and not partition.tallies:
        rename(pieces[0].path, path)
    else:
        columns = _stacked(pieces)
        if len(pieces) > 1:
            tallies = {
                name: tally(columns[name], types[name], _summed(p.tallies[name] for p in pieces)) for name in types
            }
        write_columns(path, (read_columns(path) if partition.tallies else {}) | columns)
    bits = pieces[0].missing_rows if len(pieces) == 1 else concatenated([(p.missing_rows, p.rows) for p in pieces])
    write_missing_rows(path, (read_missing_rows(path) if partition.tallies else {}) | bits)
    return replace(
        partition,
        rows=sum(piece.rows for piece in pieces),
        size=path.stat().st_size,
        missing_size=missing_rows_file(path).stat().st_size,
        tallies=partition.tallies | tallies,
    )


def _stacked(pieces: list[CountryPiece]) -> dict[str, Column]:
    parts = [read_columns(piece.path) for piece in pieces]
    return {name: np.concatenate(alike(*(part[name] for part in parts))) for name in parts[0]}


def _summed(tallies: Iterable[Tally]) -> list[MissingCode]:
    rows = Counter[tuple[str, str]]()
    for missing in (missing for counted in tallies for missing in counted.missing_codes):
        rows[missing.code, missing.reason] += missing.rows
    return [MissingCode(code, count, reason) for (code, reason), count in rows.items()]


def _united(findings: Iterable[Mapping[str, list[_Finding]]]) -> dict[str, list[_Finding]]:
    """For each column, what any chunk found in it, once."""
    united: dict[str, list[_Finding]] = {}
    for found in findings:
        for name in filter(found.get, found):
            united[name] = sorted({*united.get(name, ()), *found[name]}, key=str)
    return united


def _identified(file: DataFile) -> tuple[str, str, int, str]:
    with at(file.name), file.open() as stream:
        content = stream.read()
    return file.path, file.member, len(content), hashlib.sha256(content).hexdigest()
