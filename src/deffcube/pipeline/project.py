"""A configuration as the rules see it: the files that it leads to, and what each depends on."""

import os
import sys
import uuid
from contextlib import redirect_stdout, suppress
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path

import msgspec
from msgspec.structs import replace

from deffcube.config.model import Config
from deffcube.errors import Faults, InputError
from deffcube.files import write_whole
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.ingest.store import Store
from deffcube.pipeline import paths
from deffcube.pipeline.inventory import Inventory
from deffcube.pipeline.jobs import Tabulation
from deffcube.recipe.analyses import DEFAULT_ANALYSIS
from deffcube.recipe.cycles import CURRENT, cycle_names, lack_notes
from deffcube.recipe.keys import cube_key, digest
from deffcube.recipe.model import Recipe
from deffcube.recipe.resolve import resolve_cycles


def require_cluster_package(module: str, wanted_by: str) -> None:
    if find_spec(module) is None:
        raise InputError(f"{wanted_by} needs the package {module}. Install deffcube with its extra [cluster].")


class Project:
    """Writes nothing before `start`. `faults` are those that the configuration has shown already."""

    def __init__(self, config: Config, faults: Faults | None = None, workdir: Path | None = None) -> None:
        self.config, self.output, self._faults = config, config.output, faults or Faults()
        self.metadata = MetadataCache(self.output / paths.METADATA)
        self.scheduler = config.dask
        self.analyses = list(config.analyses or [DEFAULT_ANALYSIS])
        self.cycles = [CURRENT, *cycle_names(config)]
        # Snakemake keeps its records in its working directory. The same mark there and here says that they are of
        # these results, and not of some that a run from elsewhere, or an older release, has replaced.
        self._marks = [self.output / paths.MARK]
        if workdir:
            place = os.path.realpath(self.output)
            place = os.path.relpath(place, workdir) if Path(place).is_relative_to(workdir) else place
            self._marks.append(workdir / ".snakemake" / f"deffcube-{digest(place)}")

    @property
    def has_results(self) -> bool:
        return any(os.path.lexists(self.output / path) for path in self.files())

    @property
    def is_on_record(self) -> bool:
        """Whether Snakemake can judge the files in the output folder."""
        marks = {mark.read_bytes() if mark.is_file() else None for mark in self._marks}
        return len(marks) == 1 and None not in marks

    @cached_property
    def recipes(self) -> dict[str, Recipe]:
        """By cycle. Raises one InputError with every fault that shows without computing."""
        if (scheduler := self.scheduler.scheduler) != "threads":
            with self._faults.collect():
                require_cluster_package("dask_jobqueue" if scheduler == "jobqueue" else "distributed", "dask.scheduler")
        known = Store(self.output / paths.PARQUET.format(cycle=CURRENT)).countries
        with redirect_stdout(sys.stderr):  # a plugin that prints would spoil the output of --dag
            return resolve_cycles(self.config, self.metadata, self._faults, known)

    @cached_property
    def cubes(self) -> dict[str, tuple[str, Recipe]]:
        """Each cube's cycle, and the part of that cycle's recipe which it depends on."""
        return {
            analysis.name if cycle == CURRENT else f"{cycle}/{analysis.name}": (
                cycle,
                recipe.narrowed([replace(analysis, title="", note="")]),
            )
            for cycle, recipe in self.recipes.items()
            for analysis in recipe.analyses
        }

    @cached_property
    def tabulation(self) -> Tabulation:
        given = self.config.model_dump(mode="json", exclude_unset=True, exclude={"output", "dask"})
        keys, notes = [cube_key(recipe) for _, recipe in self.cubes.values()], lack_notes([*self.recipes.values()])
        return Tabulation(keys, given, self.recipes[CURRENT].plugins, notes)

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
        if not self.is_on_record:
            inventory.keep_only([paths.SNAKEMAKE_LOG, *(paths.PARQUET.format(cycle=cycle) for cycle in self.cycles)])
        elif not key or key != self.tabulation.key:
            inventory.keep_only([paths.SNAKEMAKE_LOG, *self._computed()])
        inventory.claim([path for path in self.files() if not os.path.lexists(self.output / path)])
        self.metadata.save()
        token = uuid.uuid4().hex
        for mark in self._marks:
            write_whole(mark, token)

    def _computed(self) -> list[str]:
        names = [*self.analyses, *(f"{cycle}/{name}" for cycle in self.cycles[1:] for name in self.analyses)]
        return [
            *(paths.PARQUET.format(cycle=cycle) for cycle in self.cycles),
            *(paths.CUBE.format(cube=n) for n in names),
        ]
