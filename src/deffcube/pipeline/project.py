"""A configuration as the rules see it: the files that it leads to, and what each depends on."""

import os
import sys
from contextlib import redirect_stdout, suppress
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path

import msgspec

from deffcube.config.model import Config
from deffcube.errors import Faults, InputError
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.ingest.store import Store
from deffcube.pipeline import paths
from deffcube.pipeline.inventory import Inventory
from deffcube.pipeline.jobs import Tabulation
from deffcube.recipe.analyses import DEFAULT_ANALYSIS
from deffcube.recipe.cycles import CURRENT, cycle_names
from deffcube.recipe.model import Recipe, Scheduler, digest
from deffcube.recipe.resolve import resolve_cycles


def require_cluster_package(module: str, wanted_by: str) -> None:
    if find_spec(module) is None:
        raise InputError(f"{wanted_by} needs the package {module}. Install deffcube with its extra [cluster].")


class Project:
    """Writes nothing before `start`. `faults` are those that the configuration has shown already."""

    def __init__(self, config: Config, faults: Faults | None = None, workdir: Path | None = None) -> None:
        self.config, self.output, self._faults = config, config.output, faults or Faults()
        self.metadata = MetadataCache(self.output / paths.METADATA)
        self.scheduler = msgspec.convert(config.dask.model_dump(), Scheduler)
        self.analyses = list(config.analyses or [DEFAULT_ANALYSIS])
        self.cycles = [CURRENT, *cycle_names(config)]
        # Snakemake's records stay in its working directory. From another one, it finds this folder missing.
        relative = os.path.relpath(workdir or self.output, os.path.realpath(self.output)) if workdir else "."
        self.parquet = "parquet/{cycle}" + ("" if relative == "." else f"-{digest(relative)[:6]}")

    @cached_property
    def recipes(self) -> dict[str, Recipe]:
        """By cycle. Raises one InputError with every fault that shows without computing."""
        if (scheduler := self.scheduler.scheduler) != "threads":
            with self._faults.collect():
                require_cluster_package("dask_jobqueue" if scheduler == "jobqueue" else "distributed", "dask.scheduler")
        known = Store(self.output / self.parquet.format(cycle=CURRENT)).countries
        with redirect_stdout(sys.stderr):  # a plugin that prints would spoil the output of --dag
            return resolve_cycles(self.config, self.metadata, self._faults, known)

    @cached_property
    def cubes(self) -> dict[str, tuple[str, Recipe]]:
        """Each cube's cycle, and the part of that cycle's recipe which it depends on."""
        return {
            analysis.name if cycle == CURRENT else f"{cycle}/{analysis.name}": (cycle, recipe.narrowed([analysis]))
            for cycle, recipe in self.recipes.items()
            for analysis in recipe.analyses
        }

    @cached_property
    def tabulation(self) -> Tabulation:
        given = self.config.model_dump(mode="json", exclude_unset=True, exclude={"output", "dask"})
        return Tabulation([recipe.key for _, recipe in self.cubes.values()], given, self.recipes[CURRENT].plugins)

    def files(self, *, with_report: bool = True) -> list[str]:
        papers = [path.format(analysis=name) for path in paths.PAPERS for name in self.analyses]
        documents = [paths.REPORT, paths.WORKBOOK, *papers] if with_report else []
        return [*self._computed(), *paths.TABLES.values(), paths.PROVENANCE, *documents]

    def start(self) -> None:
        """Before the first job, so that a run that fails leaves no table of an earlier configuration."""
        inventory, key = Inventory(self.output), ""
        inventory.check(self.files(with_report=False))
        with suppress(OSError, ValueError, LookupError, TypeError):
            key = msgspec.json.decode((self.output / paths.PROVENANCE).read_bytes())["key"]
        if self.parquet.format(cycle=CURRENT) not in inventory.paths:  # results that Snakemake has no record of
            inventory.keep_only([paths.SNAKEMAKE_LOG])
        elif not key or key != self.tabulation.key:
            inventory.keep_only([paths.SNAKEMAKE_LOG, *self._computed()])
        inventory.claim([path for path in self.files() if not os.path.lexists(self.output / path)])
        self.metadata.save()

    def _computed(self) -> list[str]:
        names = [*self.analyses, *(f"{cycle}/{name}" for cycle in self.cycles[1:] for name in self.analyses)]
        return [
            *(self.parquet.format(cycle=cycle) for cycle in self.cycles),
            *(paths.CUBE.format(cube=n) for n in names),
        ]
