"""A configuration without analyses, and the columns that have been read for it so far."""

import dataclasses
import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec
import xarray as xr
from msgspec.structs import replace

from deffcube.api.alike import FRAMES
from deffcube.api.frames import naming_frames, with_files
from deffcube.api.keywords import Keys
from deffcube.api.progress import Bar, no_bar
from deffcube.config.analysis import analysis_keys
from deffcube.config.load import parse_config
from deffcube.config.model import Config
from deffcube.cube.cube import Cube
from deffcube.cube.dataset import as_dataset
from deffcube.effects.tables import notes_of
from deffcube.errors import InputError, listing, nearest
from deffcube.estimation.build import build_cube
from deffcube.formats.datafile import DataFile
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.ingest.split import ingest
from deffcube.ingest.store import Store
from deffcube.notes import Note
from deffcube.provenance.per_cube import cube_recipes
from deffcube.provenance.places import with_margins
from deffcube.recipe.cycles import CURRENT
from deffcube.recipe.model import Recipe
from deffcube.recipe.resolve import resolve_samples
from deffcube.statistics.registry import built_in

_REPORT_KEYS = {"language", "template", "report"}
WORKFLOW_KEYS = {"analyses", "dask", "output", *_REPORT_KEYS}
PATH_KEYS = {"data", "join", "earlier", "plugins"}


class Workbench:
    """The keys and the stored columns that a study's questions share.

    Each question is resolved anew, so it sees the files as they are now. Only new columns are read.
    """

    def __init__(self, keys: Keys, bar: Bar = no_bar) -> None:
        _check_not_workflows(keys)
        self._scratch = Path(os.path.realpath(tempfile.mkdtemp(prefix="deffcube-")))
        self.close = weakref.finalize(self, shutil.rmtree, self._scratch, ignore_errors=True)
        self._bar, self.describe = bar, MetadataCache()
        self._frames = self._scratch / "frames"
        self._keys = with_files(keys, self._frames)

    def anchor(self) -> None:
        """Make the paths absolute, so that a change of the working directory does not matter."""
        self._keys = self.configure({}).model_dump(exclude_unset=True, exclude=WORKFLOW_KEYS)

    def configure(self, keys: Keys, name: str | None = None) -> Config:
        """The configuration with further keys. Those of an analysis go into one of this name."""
        _check_question(keys)
        of_study = Config.model_fields.keys() - set(analysis_keys()) | {"level"}
        if not isinstance(keys.get("earlier"), bool):  # which is an analysis's key, and else lists the cycles
            of_study.add("earlier")
        analysis = {key: value for key, value in keys.items() if key not in of_study}
        others = with_files({key: keys[key] for key in keys if key not in analysis}, self._frames)
        document = merged(self._keys, others) | {"output": self._scratch / "results"}
        return parse_config(document | {"analyses": {} if name is None else {name: analysis}}, Path.cwd())

    def resolve(self, config: Config) -> dict[str, Recipe]:
        """Each cycle's recipe of the configuration's one analysis."""
        (recipes,) = resolve_samples(config, self.describe, known=self._store(CURRENT).countries)
        return recipes

    def read(self, cycle: str, recipe: Recipe) -> Store:
        store = self._store(cycle)
        if not all(map(store.has, recipe.sources)):
            with self._bar("Reading") as advance:
                ingest(recipe.sources, store, progress=advance)
        return store

    def estimate(self, keys: Keys, name: str) -> xr.Dataset:
        with self.asking():
            config = self.configure(keys, name)
            return self.cube(config, self.resolve(config))

    @contextmanager
    def asking(self, place: str = "") -> Iterator[None]:
        """Raise a fault without the package's traceback, a temporary file's name, or this `place` among the keys."""
        try:
            yield
        except InputError as error:
            message = re.sub(rf"\b{re.escape(place)}(: |\.)", "", str(error)) if place else str(error)
            raise InputError(naming_frames(message, self._frames)) from None

    def is_frame(self, file: DataFile) -> bool:
        """Whether a file only stands for a data frame."""
        return Path(file.path).is_relative_to(self._frames)

    def about_frames(self, notes: Iterable[Note]) -> list[Note]:
        """The warnings without the name of any temporary file."""

        def named(fact: Any) -> Any:
            if isinstance(fact, tuple):
                return tuple(map(named, fact))
            return naming_frames(fact, self._frames) if isinstance(fact, str) and ".parquet" in fact else fact

        return [replace(note, facts=named(note.facts), place=named(note.place)) for note in notes]

    def cube(self, config: Config, recipes: Mapping[str, Recipe]) -> xr.Dataset:
        """The cube of the configuration's one analysis, with its earlier cycles."""
        cubes = [self._build(cycle, recipe) for cycle, recipe in cube_recipes(recipes)]
        # The files that only stand for data frames are no inputs that a reader could look for.
        sources = [source.file for recipe in recipes.values() for source in recipe.sources]
        stand_ins = {file.name for file in sources if self.is_frame(file)}
        frames = {file.name: file.sha256 for file in cubes[0].about.inputs if file.name in stand_ins}
        cubes = [
            with_about(cube, inputs=[file for file in cube.about.inputs if file.name not in stand_ins])
            for cube in cubes
        ]
        cubes[0] = with_about(cubes[0], notes=notes_of(cubes))
        cubes = [with_about(cube, notes=self.about_frames(cube.about.notes)) for cube in cubes]
        given = config.model_dump(mode="json", exclude_unset=True, exclude={"output", *PATH_KEYS})
        facts = {"configuration": with_margins(given, lambda path: Path(path).name), FRAMES: frames}
        return as_dataset(cubes).assign_attrs(
            {name: msgspec.json.encode(fact).decode() for name, fact in facts.items()}
        )

    def _build(self, cycle: str, recipe: Recipe) -> Cube:
        store = self.read(cycle, recipe)
        with self._bar("Computing") as advance:
            return build_cube(recipe, store, progress=advance)

    def _store(self, cycle: str) -> Store:
        return Store(self._scratch / "parquet" / cycle)


def _check_not_workflows(keys: Keys) -> None:
    if refused := sorted(_REPORT_KEYS.intersection(keys)):
        raise InputError(f"{refused[0]} changes no result, only the report. Give it to make_report.")
    if refused := sorted(WORKFLOW_KEYS.intersection(keys)):
        raise InputError(f"{refused[0]} is a key of the workflow only. Use `deffcube run` for it.")


def _check_question(keys: Keys) -> None:
    _check_not_workflows(keys)
    if "data" in keys:
        raise InputError("a study's `data` is fixed. Open another study for other files, or add them with `join`.")
    if str(keys.get("statistic", "mean")) not in built_in():  # a plugin's options are known only once it has run
        return
    known = sorted({*analysis_keys(), *Config.model_fields} - WORKFLOW_KEYS - {"data"})
    for key in keys:
        if key not in known:
            hint = nearest(key, known) or f" Known here: {listing(known, len(known))}."
            raise InputError(f"{key} is an unknown key.{hint}")


def with_about(cube: Cube, **changes: object) -> Cube:
    return dataclasses.replace(cube, about=replace(cube.about, **changes))


def merged(keys: Mapping[Any, Any], more: Mapping[Any, Any]) -> dict[Any, Any]:
    """Two sets of keys as one, in any letter case. Mappings such as `derive` add up, and other values are replaced."""
    spellings = {str(key).upper(): key for key in keys}
    result = dict(keys)
    for key, value in more.items():
        before = result.pop(spellings.pop(str(key).upper(), None), None)
        adds_up = isinstance(before, Mapping) and isinstance(value, Mapping | None)
        result[key] = merged(before, value or {}) if adds_up else value
    return result
