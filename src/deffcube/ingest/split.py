"""Reading source files in chunks, side by side, and splitting them by country."""

import logging
import shutil
from collections.abc import Callable, Sequence

from deffcube.errors import at
from deffcube.formats.datafile import R_FORMATS
from deffcube.formats.reader import reader_of
from deffcube.ingest.chunks import ChunkTask, split_chunk
from deffcube.ingest.gather import gather
from deffcube.ingest.manifest import Manifest
from deffcube.ingest.store import Store
from deffcube.ingest.workers import mapper
from deffcube.recipe.model import Source

# pyreadstat holds 32 bytes a cell, and a chunk of a compressed file scans all rows before it: so few, but bounded.
CHUNK_CELLS = 11_000_000
_SCRATCH = "scratch"
_log = logging.getLogger(__name__)


def ingest(
    sources: Sequence[Source], store: Store, cores: int = 1, progress: Callable[[int, int], None] | None = None
) -> None:
    """Add the columns that the store lacks, and read no others. `progress` gets the chunks done, and all."""
    first = {store.folder(source): source for source in reversed(sources)}
    lacking = [source for source in sources if first[store.folder(source)] is source and not store.has(source)]
    tasks_by_file = [_tasks(source, store, cores) for source in lacking]
    tasks = [task for file_tasks in tasks_by_file for task in file_tasks]
    with mapper(min(cores, len(tasks))) as apply:
        results = enumerate(apply(split_chunk, tasks), 1)
        for source, file_tasks in zip(lacking, tasks_by_file, strict=True):
            chunks = []
            for _, (done, chunk) in zip(file_tasks, results, strict=False):
                chunks.append(chunk)
                if progress:
                    progress(done, len(tasks))
            store.complete(source, gather(source, chunks, store.folder(source), store.manifest(source)))
            shutil.rmtree(file_tasks[0].scratch)
            _log.info("read %s", source.file.name)
    if len(first) < len(sources):  # a file that is joined twice, or read by two levels, has one folder
        ingest([source for source in sources if first[store.folder(source)] is not source], store, cores)


def _tasks(source: Source, store: Store, cores: int) -> list[ChunkTask]:
    stored, folder = store.manifest(source), store.folder(source)
    if not stored:
        (folder / "manifest.json").unlink(missing_ok=True)
    if (stale := folder / _SCRATCH if stored else folder).exists():
        shutil.rmtree(stale)
    (scratch := folder / _SCRATCH).mkdir(parents=True)
    with at(source.file.name):
        file = source.file.unpacked(scratch) if source.file.member else source.file
    reader_of(file)  # imported once, before the workers start
    columns, rows = _columns_to_read(source, stored), source.metadata.rows or 0
    chunks: list[range | None] = [None]
    if len(columns) * rows > CHUNK_CELLS and file.format not in R_FORMATS:  # which are stored column by column
        count = -(-len(columns) * rows // (CHUNK_CELLS * cores)) * cores
        ranges = (range(rows * number // count, rows * (number + 1) // count) for number in range(count))
        chunks = [chunk for chunk in ranges if chunk]
    return [ChunkTask(source, file, source.metadata, columns, chunk, scratch, not stored) for chunk in chunks]


def _columns_to_read(source: Source, stored: Manifest | None) -> list[str]:
    """The columns that the store lacks, and those that tell where their rows belong."""
    if not stored:
        return source.columns
    placing = [
        source.country_variable if len(stored.partitions) > 1 else None,
        source.population and source.population[0],
    ]
    return [name for name in source.columns if name not in stored.types or name in placing]
