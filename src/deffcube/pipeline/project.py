"""A configuration as the rules see it: the files that it leads to, and what each depends on."""

import os
import sys
import uuid
from contextlib import redirect_stdout
from functools import cache, cached_property, partial
from importlib.util import find_spec
from pathlib import Path

import msgspec
from msgspec.structs import replace

from deffcube.config.model import Config
from deffcube.config.presentation import Presentation
from deffcube.errors import Faults, InputError, listing
from deffcube.files import MARK, file_name, inode_of, relative, was_written_here, write_whole
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.ingest.inputs import input_paths
from deffcube.ingest.store import Store
from deffcube.pipeline import paths
from deffcube.pipeline.jobs import Tabulation
from deffcube.pipeline.stamps import Stamps
from deffcube.provenance.folder import Inventory
from deffcube.provenance.per_cube import cube_recipes
from deffcube.provenance.places import with_paths
from deffcube.recipe.analyses import DEFAULT_ANALYSIS
from deffcube.recipe.cycles import CURRENT, cycle_names
from deffcube.recipe.keys import columns_key, cube_key, digest
from deffcube.recipe.model import Reading, Recipe
from deffcube.recipe.resolve import resolve_samples
from deffcube.versions import fingerprint
from deffcube.writers.presentation import checked_presentation


def require_cluster_package(module: str, wanted_by: str) -> None:
    if find_spec(module) is None:
        raise InputError(f"{wanted_by} needs the package {module}. Install deffcube with its extra [cluster].")


class Project:
    """A configuration with its recipes and its output folder, in which nothing is written before `start`.

    `faults` are those that the configuration has shown already.
    """

    def __init__(self, config: Config, faults: Faults | None = None, workdir: Path | None = None) -> None:
        self.config, self.output, self._faults = config, config.output, faults or Faults()
        self._metadata = MetadataCache(self.output / paths.METADATA)
        self.scheduler = config.dask
        self.analyses = list(config.analyses or [DEFAULT_ANALYSIS])
        self.cycles = [CURRENT, *cycle_names(config)]
        self._stamps = {cycle: Stamps(self.output, cycle) for cycle in self.cycles}
        # Snakemake keeps its records in its working directory. The same mark there and here says that they are of
        # these results, and not of some that a run from elsewhere, or an older release, has replaced.
        self._marks = [self.output / MARK]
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
    def is_finished_copy(self) -> bool:
        """Whether the output folder was copied since its last job, with all tables of this configuration."""
        if not (self.output / MARK).is_file() or was_written_here(self.output):
            return False
        return self._has_current_provenance() and all((self.output / path).exists() for path in paths.TABLES.values())

    @cached_property
    def samples(self) -> list[dict[str, Recipe]]:
        """For each level and weight, each cycle's recipe.

        Raises one InputError with every fault that shows without computing.
        """
        if (scheduler := self.scheduler.scheduler) != "threads":
            with self._faults.collect():
                require_cluster_package("dask_jobqueue" if scheduler == "jobqueue" else "distributed", "dask.scheduler")
        with self._faults.collect():
            _ = self.presentation
        store, stamps = Store(self.output / paths.PARQUET.format(cycle=CURRENT)), self._stamps[CURRENT]
        with redirect_stdout(sys.stderr):  # a plugin that prints would spoil the output of --dag
            samples = resolve_samples(
                self.config, self._metadata, self._faults, lambda source: store.countries(stamps.recognised(source))
            )
        described = {name for sample in samples for name in sample[CURRENT].analyses[0].sample_by or ()}
        if unused := [name for name in self.config.sample.by if name not in described]:
            raise InputError(f"sample.by: no analysis is of a level that has {listing(unused)}. Remove it.")
        return [
            {cycle: self._stamps[cycle].recognise(recipe) for cycle, recipe in sample.items()} for sample in samples
        ]

    @cached_property
    def recipes(self) -> dict[str, list[Recipe]]:
        """For each cycle that an analysis is run on, the recipes of its levels and weights."""
        by_cycle = {cycle: [sample[cycle] for sample in self.samples if cycle in sample] for cycle in self.cycles}
        return {cycle: recipes for cycle, recipes in by_cycle.items() if recipes}

    def reading(self, cycle: str) -> Reading:
        return Reading([source for recipe in self.recipes[cycle] for source in recipe.sources])

    @cached_property
    def presentation(self) -> Presentation:
        return checked_presentation(self.config.language, self.config.template, self.config.report.design_effects)

    @cached_property
    def cubes(self) -> dict[str, tuple[str, Recipe]]:
        """Each cube's cycle, and the part of that cycle's recipe which it depends on."""
        cubes, found = {}, [cube for sample in self.samples for cube in cube_recipes(sample)]
        found.sort(key=lambda cube: (self.cycles.index(cube[0]), self.analyses.index(cube[1].analyses[0].name)))
        for cycle, recipe in found:
            uncaptioned = replace(recipe.analyses[0], title="", note="")  # so that new words compute nothing
            cubes[_cube_name(cycle, uncaptioned.name)] = cycle, replace(recipe, analyses=[uncaptioned])
        return cubes

    @cached_property
    def tabulation(self) -> Tabulation:
        from_output = cache(partial(relative, folder=self.output.resolve()))
        given = self.config.model_dump(mode="json", exclude_unset=True, exclude={"output", "dask"})
        recipes = [recipe for _, recipe in self.cubes.values()]
        return Tabulation(
            cube_keys=[cube_key(recipe) for recipe in recipes],
            input_paths=[[from_output(path) for path in input_paths(recipe.sources)] for recipe in recipes],
            configuration=with_paths(given, from_output),
            plugins={from_output(path): sha256 for path, sha256 in recipes[0].plugins.items()},
            presentation=self.presentation.with_paths(from_output),
            uses=sorted({name for recipe in recipes for name in recipe.uses}),
            margin_files={
                from_output(path): sha256
                for recipe in recipes
                for files in recipe.margin_files.values()
                for path, sha256 in files.items()
            },
        )

    def ingest_key(self, cycle: str) -> str:
        """The key of a cycle's ingest job. It covers the files' places, by which the store names its folders."""
        reading, output = self.reading(cycle), self.output.resolve()
        return digest([columns_key(reading), [relative(path, output) for path in reading.paths]])

    @property
    def report_key(self) -> str:
        return digest([fingerprint("report"), self.tabulation.key])

    def files(self, *, with_report: bool = True) -> list[str]:
        papers = [path.format(analysis=file_name(name)) for path in paths.PAPERS for name in self.analyses]
        documents = [paths.REPORT, paths.WORD, paths.WORKBOOK, *papers] if with_report else []
        return [*self._computed(), *paths.TABLES.values(), paths.PROVENANCE, *documents]

    def start(self) -> None:
        """Clear the folder for the first job, so that a run that fails leaves no table of an earlier configuration."""
        inventory = Inventory(self.output)
        inventory.check(self.files(with_report=False))
        if not self.is_on_record:
            inventory.keep_only([paths.SNAKEMAKE_LOG, *self._stores()])
        elif not self._has_current_provenance():
            inventory.keep_only([paths.SNAKEMAKE_LOG, *self._computed()])
        inventory.claim([path for path in self.files() if not os.path.lexists(self.output / path)])
        self.remember_files()
        token = f"{uuid.uuid4().hex} {inode_of(self.output)}"
        for mark in self._marks:
            write_whole(mark, token)

    def remember_files(self) -> None:
        """Save the data files' metadata and stamps, so that the next reading of the configuration opens none."""
        self._metadata.save()
        for stamps in self._stamps.values():
            stamps.save()

    def _has_current_provenance(self) -> bool:
        try:
            key = msgspec.json.decode((self.output / paths.PROVENANCE).read_bytes())["key"]
        except (OSError, ValueError, LookupError, TypeError):
            return False
        return bool(key == self.tabulation.key)

    def _computed(self) -> list[str]:
        cubes = [_cube_name(cycle, analysis) for cycle in self.cycles for analysis in self.analyses]
        return [*self._stores(), *(paths.CUBE.format(cube=name) for name in cubes)]

    def _stores(self) -> list[str]:
        return [paths.PARQUET.format(cycle=cycle) for cycle in self.cycles]


def _cube_name(cycle: str, analysis: str) -> str:
    return file_name(analysis) if cycle == CURRENT else f"{cycle}/{file_name(analysis)}"
