"""What each job asks for, from the size of its input."""

from pathlib import Path
from typing import NamedTuple

from deffcube.pipeline.failures import NO_MEMORY, cause_in
from deffcube.recipe.model import Reading, Recipe, Source
from deffcube.statistics.registry import find_statistic

_MOST_THREADS = 8
_PROCESS_MB = 400  # the libraries alone
_ROWS_GUESS = 5_000  # in a country, to count the countries of a merged file
_READER_MB = 500  # one chunk in pyreadstat's lists
_THREAD_VALUES = 50_000_000  # below about this many, analyses are better run side by side than in threads


class Needs(NamedTuple):
    threads: int
    mem_mb: float
    runtime: float  # minutes


def growth(attempt: int, log: Path) -> int:
    """The factor for a job's memory and time, which doubles at each retry. A failure of another cause is raised."""
    if attempt > 1 and (cause := cause_in(log)) and str(cause) != NO_MEMORY:
        raise cause
    return 1 << (attempt - 1)


def ingest_needs(reading: Reading) -> Needs:
    sources = reading.sources
    threads = min(_MOST_THREADS, max(len(sources), sum(map(_cells, sources)) // 5_000_000))
    # A file that does not count its rows, such as a CSV, is read whole.
    largest = max(_READER_MB if source.metadata.rows else 8 * source.file.size / 2**20 for source in sources)
    size = sum(source.file.size for source in sources)
    return Needs(threads, _PROCESS_MB + threads * (100 + largest), 10 + size / 1e8)


def replicate_needs(recipe: Recipe) -> Needs:
    sources = recipe.tables[0].sources
    values = sum(map(_cells, sources))
    threads = min(_MOST_THREADS, _countries(recipe), 1 + values // _THREAD_VALUES)
    held_at_once = values if recipe.analyses[0].pool else max(map(_cells, sources))
    mem_mb = 2 * _PROCESS_MB + threads * 150 + 4 * (held_at_once * 8 / 2**20 + _result_mb(recipe))
    return Needs(threads, mem_mb, 10 + values / 2e7 * _slowness(recipe))


def effort(recipe: Recipe) -> int:
    """A rough measure of a cube's work. Long jobs start first, so that no core waits for one at the end."""
    (analysis,) = recipe.analyses
    values = sum(len(recipe.plausible_values.get(name, [name])) for name in analysis.variables)
    fits = values * sum(1 + len(by) for by in analysis.groupings) * (1 + len(analysis.predictors))
    return fits * _slowness(recipe)


def table_needs(recipes: list[Recipe]) -> Needs:
    results_mb = sum(map(_result_mb, recipes))
    return Needs(1, 2 * _PROCESS_MB + results_mb, 10 + results_mb / 50)


def _slowness(recipe: Recipe) -> int:
    """How many times as long as a mean the analysis takes. `pool` goes through all rows a second time."""
    (analysis,) = recipe.analyses
    return (1 if find_statistic(analysis.statistic).batched else 10) * (2 if analysis.pool else 1)


def _cells(source: Source) -> int:
    return source.metadata.rows * len(source.columns) if source.metadata.rows else source.file.size // 4


def _countries(recipe: Recipe) -> int:
    """The number of countries, which is a guess where a file's name does not tell its one country."""
    return sum(
        1 if source.named_country else 1 + _cells(source) // len(source.columns) // _ROWS_GUESS
        for source in recipe.tables[0].sources
    )


def _result_mb(recipe: Recipe) -> float:
    """A rough bound on the results' size, since groups and terms are not known before the rows are read."""
    cells = sum(
        len(analysis.variables) * 5 ** min(len(by), 3) for analysis in recipe.analyses for by in analysis.groupings
    )
    return _countries(recipe) * cells * 0.01
