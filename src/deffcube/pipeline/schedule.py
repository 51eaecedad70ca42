"""One run's work, as the Snakefile and every job read it. Paths are relative to the output folder."""

from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from deffcube.files import STATE, write_whole
from deffcube.pipeline.folder import receipt_path
from deffcube.recipe.model import Recipe, Scheduler, Source, digest

TABLES = {
    name: f"tables/{name}.csv"
    for name in ("design_effects", "variance_components", "decomposition", "strata", "summary", "plan")
}
PROVENANCE, WORKBOOK, REPORT = "provenance.json", "tables.xlsx", "report.html"
ENGINE_LOG = "logs/snakemake.log"
_FILE = f"{STATE}/schedule.json"


def cube_path(analysis: str) -> str:
    return f"cubes/{analysis}.nc"


def cube_step(analysis: str) -> str:
    return f"cube-{analysis}"


def log_path(job: str) -> str:
    return f"logs/{job}.log"


class Schedule(Struct, frozen=True):
    output: str
    recipe: Recipe
    configuration: dict[str, Any]
    scheduler: Scheduler
    cube_keys: dict[str, str]  # by analysis
    pending: list[str]  # the analyses whose cubes are missing or out of date
    batches: list[list[int]]  # positions among the recipe's sources of those that must be read
    jobs: list[str]  # all that must run: ingest-N, replicate, tabulate, report
    current: list[str]  # the files that are up to date
    tables_only: bool

    @property
    def key(self) -> str:
        """Of the tables and the report."""
        return digest([list(self.cube_keys.items()), self.configuration])

    @property
    def to_replicate(self) -> list[str]:
        """With nothing pending the rule stands for all cubes, so that Snakemake can force it or report on it."""
        return self.pending or list(self.cube_keys)

    @property
    def targets(self) -> list[str]:
        return [receipt_path("tabulate" if self.tables_only else "report")]

    def batch(self, number: int | str) -> list[Source]:
        sources = self.recipe.sources
        return [sources[position] for position in self.batches[int(number)]]

    def save(self) -> None:
        write_whole(Path(self.output, _FILE), msgspec.json.encode(self))


def load_schedule(output: Path) -> Schedule:
    return msgspec.json.decode((output / _FILE).read_bytes(), type=Schedule)
