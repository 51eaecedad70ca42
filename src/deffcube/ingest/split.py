"""Reading source files in chunks, side by side, and splitting them by country."""

import hashlib
import logging
import multiprocessing
import shutil
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path
from typing import Any, cast

import numpy as np

from deffcube import limits
from deffcube.codes import alike, factorize, typed
from deffcube.errors import InputError, at
from deffcube.formats.datafile import R_FORMATS, DataFile, Metadata
from deffcube.formats.reader import read_chunk, read_metadata, reader_of
from deffcube.ingest.cleaning import Findings, clean
from deffcube.ingest.columns import read_columns, write_columns
from deffcube.ingest.manifest import Manifest, Partition
from deffcube.ingest.store import Store
from deffcube.recipe.model import Source
from deffcube.studies.countries import ALL, COUNTRY_LETTERS, countries_by_code

# pyreadstat holds 32 bytes a cell, and a chunk of a compressed file scans all rows before it: so few, but bounded.
CHUNK_CELLS = 11_000_000
_SCRATCH = "scratch"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Task:
    source: Source
    file: DataFile  # loose
    metadata: Metadata
    columns: list[str]
    rows: range | None
    scratch: Path


@dataclass(frozen=True)
class _Piece:
    parts: dict[str, tuple[Path, int]]  # by country code: the file and its rows
    value_labels: dict[str, dict[str, str]]
    factors: list[str]
    findings: Findings
    sha256: str  # of the whole file, from its first chunk


def ingest(sources: Sequence[Source], store: Store, cores: int = 1) -> None:
    """Bring the store up to date for these sources. A source that it has already is not opened."""
    tasks = [_tasks(source, store, cores) for source in sources if not store.has(source)]
    with _mapper(min(cores, sum(map(len, tasks)))) as apply:
        pieces = apply(_split, [task for own in tasks for task in own])
        for own in tasks:
            _complete(own[0], [next(pieces) for _ in own], store)
            _log.info("read %s", own[0].source.file.name)


@contextmanager
def _mapper(processes: int) -> Iterator[Callable[..., Iterator[Any]]]:
    if processes < 2:
        yield map
        return
    pool = ProcessPoolExecutor(processes, initializer=_end_with_parent)
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def _end_with_parent() -> None:
    """A worker would otherwise wait for ever on a job that was killed."""

    def watch() -> None:
        cast(multiprocessing.Process, multiprocessing.parent_process()).join()
        signal.raise_signal(signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def _tasks(source: Source, store: Store, cores: int) -> list[_Task]:
    earlier = store.manifest(source)
    columns = sorted({*source.columns, *(earlier.columns if earlier else ())})  # a return to them then reads nothing
    folder = store.folder(source)
    (folder / "manifest.json").unlink(missing_ok=True)
    if folder.exists():
        shutil.rmtree(folder)
    (scratch := folder / _SCRATCH).mkdir(parents=True)
    file, metadata = source.file, source.metadata
    if file.member:
        with at(file.name):
            file = file.unpacked(scratch)
    if not set(columns) <= set(metadata.names):
        metadata = read_metadata(file)
    reader_of(file)
    cells, rows = len(columns) * (metadata.rows or 0), metadata.rows or 0
    if cells <= CHUNK_CELLS or file.format in R_FORMATS:  # which are stored column by column
        return [_Task(source, file, metadata, columns, None, scratch)]
    count = -(-cells // (CHUNK_CELLS * cores)) * cores
    chunks = [range(rows * number // count, rows * (number + 1) // count) for number in range(count)]
    return [_Task(source, file, metadata, columns, chunk, scratch) for chunk in chunks if chunk]


def _split(task: _Task) -> _Piece:
    source, start = task.source, task.rows.start if task.rows else 0
    with at(source.file.name):
        chunk = read_chunk(task.file, task.metadata, task.columns, task.rows)
        if not len(chunk.columns[task.columns[0]]):
            raise InputError("has no rows. Download it again, or take it out of the data.")
        findings, columns = clean(chunk, source.missing_letters), chunk.columns
        findings.warnings[""] = [f"{source.file.name}: {warning}" for warning in chunk.warnings]
        parts = {}
        for number, (code, rows) in enumerate(_rows_by_country(columns, source.country_variable).items()):
            part = {name: column[rows] for name, column in columns.items()}
            parts[code] = task.scratch / f"{start}-{number}.parquet", len(part[task.columns[0]])
            write_columns(parts[code][0], part)
        return _Piece(parts, chunk.value_labels, chunk.factors, findings, "" if start else sha256(task.file))


def _rows_by_country(columns: dict[str, Any], variable: str | None) -> dict[str, Any]:
    if variable is None:
        return {ALL: slice(None)}
    column = columns[variable]
    index, codes = factorize(typed(column))
    if len(codes) > limits.GROUPS:
        raise InputError(f"{variable} has more than {limits.GROUPS:,} values. Is it the country? Set `design.country`.")
    if index.min() == index.max():
        return {[*codes, ""][index[0]]: slice(None)}
    return {[*codes, ""][position]: np.flatnonzero(index == position) for position in np.unique(index)}


def _complete(task: _Task, pieces: list[_Piece], store: Store) -> None:
    source, folder = task.source, store.folder(task.source)
    codes = sorted({code for piece in pieces for code in piece.parts})
    partitions = []
    labels = pieces[0].value_labels.get(source.country_variable or "", {})
    for number, (code, country) in enumerate(countries_by_code(codes, source.named_country, labels).items()):
        plain = country.isascii() and country.isalnum() and len(country) < 20 and not country.islower()
        name = f"{country if plain else 'rows'}-{number}.parquet"
        paths, counts = zip(*(piece.parts[code] for piece in pieces if code in piece.parts), strict=True)
        if len(paths) == 1:
            paths[0].replace(folder / name)
        else:
            parts = [read_columns(path) for path in paths]
            columns = {key: np.concatenate(alike(*(part[key] for part in parts))) for key in task.columns}
            write_columns(folder / name, columns)
        partitions.append(Partition(country, code, name, sum(counts), (folder / name).stat().st_size))
    shutil.rmtree(task.scratch)
    findings, first = Findings(), pieces[0]
    for piece in pieces:
        findings.add(piece.findings)
    if name := first.value_labels.get(COUNTRY_LETTERS, {}).get(source.named_country or "", ""):
        first.value_labels[source.country_variable or ""] = dict.fromkeys(codes, name) | labels
    manifest = Manifest(
        key=source.key,
        columns=task.columns,
        partitions=partitions,
        sha256=first.sha256,
        value_labels=first.value_labels,
        warnings=findings.warnings,
        stray_codes=findings.stray_codes,
        ends=findings.ends,
        texts=findings.texts,
        factors=first.factors,
        companions=list(map(_identified, source.file.companions)),
    )
    store.complete(source, manifest)


def _identified(file: DataFile) -> tuple[str, str, int, str]:
    with at(file.name), file.open() as stream:
        content = stream.read()
    return file.path, file.member, len(content), hashlib.sha256(content).hexdigest()


def sha256(file: DataFile) -> str:
    with file.open() as stream:
        return hashlib.file_digest(cast(BufferedReader, stream), "sha256").hexdigest()
