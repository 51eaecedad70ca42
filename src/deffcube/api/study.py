"""A release that is opened once, and asked many questions."""

import html
import warnings
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Unpack

import pandas as pd
import xarray as xr

from deffcube.api.keywords import Data, DataKeys, Keys, Names, QuestionKeys, StudyKeys, spelled_out
from deffcube.api.progress import progress_bar
from deffcube.api.rows import check_request, rows_frame
from deffcube.api.variables import VariableCatalogue
from deffcube.api.workbench import WORKFLOW_KEYS, Workbench, merged
from deffcube.config.load import load_config
from deffcube.config.model import Config
from deffcube.cube.cube import about_of
from deffcube.cube.dataset import cubes_in
from deffcube.effects.tables import tables_of
from deffcube.errors import InputError, listing
from deffcube.notes import Note, noted, sentences
from deffcube.recipe.cycles import CURRENT
from deffcube.recipe.filesets import sort_files
from deffcube.recipe.model import Recipe, Source
from deffcube.recipe.resolve import resolve
from deffcube.recipe.sources import country_codes


@spelled_out
def open_study(data: Data, **keys: Unpack[StudyKeys]) -> "Study":
    """Open a release for many questions. This reads only metadata; a column is read once, when first needed.

    `data` is a data frame, a configuration file, or what the configuration's `data` takes. The keywords are the
    configuration's top-level keys, and hold for every question.

    >>> study = deffcube.open_study("T19_G4", countries=["XAA", "XAB"])
    >>> study.table("ASMMAT")["country"].tolist()
    ['XAA', 'XAB', 'average']
    """
    if isinstance(data, str | PathLike) and Path(data).suffix.lower() in (".yaml", ".yml", ".json"):
        config = load_config(Path(data).expanduser().absolute(), overrides={"analyses": {}})
        return Study(merged(config.model_dump(exclude_unset=True, exclude=WORKFLOW_KEYS), keys))
    return Study({"data": data, **keys})


class Study:
    """An open release, from `open_study`. A question's keywords add to the study's, for that question alone."""

    def __init__(self, keys: Keys) -> None:
        self._workbench = Workbench(keys, progress_bar)
        self._workbench.anchor()
        with self._workbench.asking("analyses.outline"):
            self._outline = _outline(self._workbench)
        self._stamps = {source.file.place: source.file.stamp for source in self._outline.sources}
        self._catalogue = VariableCatalogue(self._workbench.describe)
        self._warned: list[str] = []

    @property
    def variables(self) -> pd.DataFrame:
        """A row for each variable that a question can name: its name, label, kind, codes and plausible values.

        >>> study.variables.query("label.str.contains('Books')")[["name", "kind"]].values.tolist()
        [['ASBG04', 'labelled']]
        """
        return self._catalogue.table(self._workbench.configure({}))

    @spelled_out
    def estimate(
        self,
        variables: Names,
        *,
        statistic: str = "mean",
        by: Names = (),
        name: str = "analysis",
        **keys: Unpack[QuestionKeys],
    ) -> xr.Dataset:
        """The cube of one analysis, as from `deffcube.estimate`.

        >>> cube = study.estimate("HIGH", statistic="percentage", derive={"HIGH": "ASMMAT >= 550"})
        >>> cube.sizes["pv"]
        5
        """
        cube, notes = self._cube({"statistic": statistic, "variables": variables, "by": by, **keys}, name)
        self._warn(notes)
        return cube

    @spelled_out
    def table(
        self,
        variables: Names,
        *,
        statistic: str = "mean",
        by: Names = (),
        name: str = "analysis",
        **keys: Unpack[QuestionKeys],
    ) -> pd.DataFrame:
        """The table design_effects of one analysis: its estimates, standard errors and design effects.

        >>> study.table("ASMMAT", by="ITSEX", countries="XAA")["group_label"].tolist()
        ['Girl', 'Boy']
        """
        cube, notes = self._cube({"statistic": statistic, "variables": variables, "by": by, **keys}, name)
        self._warn(notes)
        return tables_of(cubes_in(cube), ["design_effects"])["design_effects"]

    @spelled_out
    def rows(
        self, variables: Names, *, weighting: str | None = None, replicates: bool = False, **keys: Unpack[DataKeys]
    ) -> pd.DataFrame:
        """The rows that analyses see, after joins, `derive` and `where`: country, weight, cluster and the variables.

        A stem comes as its plausible values. `replicates` adds the whole weights replicate_1 and so on, and
        `attrs["scales"][country]` then lists each one's factor c in the variance c Σ (t_r − t)². Under a
        `weighting` all weights are the new ones, and rows that have lost theirs are left out.

        >>> study.rows(["ITSEX", "ACBG05B"]).columns.tolist()
        ['country', 'weight', 'cluster', 'ITSEX', 'ACBG05B']
        """
        if others := sorted(keys.keys() - DataKeys.__optional_keys__):
            raise InputError(f"rows takes no `{others[0]}`. Name the variables that you need, and choose by `where`.")
        with self._workbench.asking("analyses.rows"):
            config = self._workbench.configure(
                {"variables": variables, "weighting": weighting, **keys, "earlier": []}, "rows"
            )
            recipe = self._workbench.resolve(config)[CURRENT]
            check_request(recipe, replicates=replicates)
            store = self._workbench.read(CURRENT, recipe)
            frame, notes = rows_frame(recipe, store, replicates=replicates)
        self._warn([*self._changes([recipe]), *self._workbench.about_frames(notes)])
        return frame

    def __repr__(self) -> str:
        return "\n".join(f"{heading + ':':<11}{text}" for heading, text in self._facts())

    def _repr_html_(self) -> str:
        line = '<tr><th style="text-align: left">{}</th><td style="text-align: left">{}</td></tr>'
        lines = (line.format(heading, html.escape(text)) for heading, text in self._facts())
        return f"<table>{''.join(lines)}</table>"

    def _cube(self, keys: Keys, name: str) -> tuple[xr.Dataset, list[Note]]:
        """A question's cube and its warnings."""
        with self._workbench.asking(f"analyses.{name}"):
            config = self._workbench.configure(keys, name)
            recipes = self._workbench.resolve(config)
            cube = self._workbench.cube(config, recipes)
        return cube, [*self._changes(recipes.values()), *about_of(cube.attrs).notes]

    def _changes(self, recipes: Iterable[Recipe]) -> list[Note]:
        """A warning of the files that are not as they were last seen."""
        files = [source.file for recipe in recipes for source in recipe.sources]
        changed = [file.name for file in files if self._stamps.get(file.place, file.stamp) != file.stamp]
        self._stamps |= {file.place: file.stamp for file in files}
        if not changed:
            return []
        self._warned.clear()  # they were of the old files
        return [
            noted("{files:5} changed since the study was opened. Earlier results are of the old data.", files=changed)
        ]

    def _warn(self, notes: Iterable[Note]) -> None:
        """Show each warning once, at the line that asked the question."""
        for note in sentences(notes):
            if note not in self._warned:
                warnings.warn(note, stacklevel=3)
                self._warned.append(note)

    def _facts(self) -> list[tuple[str, str]]:
        """The study's summary, with the warnings so far, which a notebook forgets when their cell runs again."""
        recipe, design = self._outline, self._outline.design
        sources = recipe.tables[0].sources
        countries = recipe.countries or [source.named_country for source in sources if source.named_country]
        roles = {"weight": design.weight, "strata": design.stratum, "clusters": design.cluster}
        named_roles = [f"{role} {name}" for role, name in roles.items() if name]
        files = listing(("a data frame" if self._workbench.is_frame(one.file) else one.file.name for one in sources), 3)
        facts = [
            ("Study", f"{recipe.title} {'(synthetic data)' if recipe.synthetic else ''}".strip()),
            ("Rows", f"{recipe.rows} in {files}"),
            ("Countries", listing(countries, 100) or (design.country and f"by the variable {design.country}")),
            ("Design", ", ".join([design.method or "each country's method", *named_roles])),
            ("Where", recipe.where),
            *(("Warning", note) for note in self._warned),
        ]
        return [(heading, text) for heading, text in facts if text]


def _outline(workbench: Workbench) -> Recipe:
    """The recipe of a question about any variable, which checks the keys and finds the design from metadata alone."""
    config = workbench.configure({})
    names = [name for name in sort_files(config, workbench.describe).main.labels if name.isidentifier()]
    if not names:
        raise InputError("data: no variable has a name of letters and digits. Is the header line missing?")
    question = workbench.configure({"variables": min(names)}, "outline")
    return resolve(question, workbench.describe, known=lambda source: _presumed_countries(source, config))


def _presumed_countries(source: Source, config: Config) -> list[str]:
    """The country in a file's name, or else all that the keys name. The first question checks them in the rows."""
    if source.named_country:
        return [source.named_country]
    members = [country for group in config.average.groups.values() for country in group]
    return country_codes([*config.countries, *config.average.exclude, *members])
