"""What each rule asks of a cluster, from the size of its input. A retry asks for twice as much."""

from typing import NamedTuple

from deffcube.pipeline.schedule import Schedule
from deffcube.recipe.model import Source

_MOST_THREADS = 8
_PROCESS_MB = 400  # the libraries alone
_ROWS_GUESS = 5_000  # in a country, to count the countries of a merged file
_READER_MB = 500  # one chunk in pyreadstat's lists


class Needs(NamedTuple):
    threads: int
    base_mb: float
    base_minutes: float

    def mem_mb(self, attempt: int) -> int:
        return int(self.base_mb * 2 ** (attempt - 1))

    def runtime(self, attempt: int) -> int:
        return int((10 + self.base_minutes) * 2 ** (attempt - 1))


def ingest_needs(schedule: Schedule, batch: str) -> Needs:
    sources = schedule.batch(batch)
    threads = min(_MOST_THREADS, max(len(sources), sum(map(_cells, sources)) // 5_000_000))
    # A file that does not count its rows, such as a CSV, is read whole.
    largest = max(_READER_MB if source.metadata.rows else 8 * source.file.size / 2**20 for source in sources)
    return Needs(threads, _PROCESS_MB + threads * (100 + largest), sum(source.file.size for source in sources) / 1e8)


def replicate_needs(schedule: Schedule) -> Needs:
    sources = schedule.recipe.tables[0].sources
    threads = min(_MOST_THREADS, _countries(schedule))
    largest = max(map(_cells, sources)) * 8 / 2**20
    minutes = sum(map(_cells, sources)) * len(schedule.to_replicate) / 2e7
    return Needs(threads, 2 * _PROCESS_MB + largest * 4 + threads * 150 + 4 * _result_mb(schedule), minutes)


def table_needs(schedule: Schedule) -> Needs:
    return Needs(1, 2 * _PROCESS_MB + _result_mb(schedule), _result_mb(schedule) / 50)


def _cells(source: Source) -> int:
    return source.metadata.rows * len(source.columns) if source.metadata.rows else source.file.size // 4


def _countries(schedule: Schedule) -> int:
    sources = schedule.recipe.tables[0].sources
    return sum(1 if one.named_country else 1 + _cells(one) // len(one.columns) // _ROWS_GUESS for one in sources)


def _result_mb(schedule: Schedule) -> float:
    """A rough bound, since groups and terms are not known before the rows are read."""
    cells = sum(len(analysis.variables) * 5 ** min(len(analysis.by), 3) for analysis in schedule.recipe.analyses)
    return _countries(schedule) * cells * 0.01
