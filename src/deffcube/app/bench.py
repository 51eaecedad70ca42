"""What the app asks of the data. The notebook's workbench computes it, and keeps the columns that it has read."""

from collections import ChainMap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from deffcube.api.progress import Bar
from deffcube.api.variables import VariableCatalogue
from deffcube.api.workbench import Workbench
from deffcube.app.draft import Document
from deffcube.config.load import parse_config
from deffcube.config.model import Config
from deffcube.cube.dataset import cubes_in
from deffcube.errors import InputError
from deffcube.provenance.assembly import assemble
from deffcube.provenance.record import Provenance, report_inputs
from deffcube.recipe.cycles import CURRENT
from deffcube.recipe.filesets import sort_files
from deffcube.recipe.levels import sample_config
from deffcube.recipe.model import Recipe
from deffcube.studies.countries import country_name
from deffcube.studies.recognition import named_country
from deffcube.writers.presentation import checked_presentation

QUESTION = "question"  # the name of the analysis that is being asked
_EVERYONE = "DEFFCUBE_EVERYONE"
Computed = tuple[dict[str, pd.DataFrame], Provenance]  # what a report is made from
Variables = dict[str, dict[Any, Any]]  # the rows of `Study.variables`, by name
OwnRows = tuple[tuple[str, str], ...]  # a question's `level` and `weight`, where it has them
_OF_FILES = ("data", "study", "encoding", "level")


def rows_of(question: Document) -> OwnRows:
    return tuple((key, str(question[key])) for key in ("level", "weight") if question.get(key))


@dataclass
class Overview:
    """What the files' metadata says of a study under some settings."""

    settings: Document | None = None
    variables: Variables = field(default_factory=dict)
    variables_by_rows: dict[OwnRows, Variables] = field(default_factory=dict)  # of questions with their own
    countries: dict[str, str] = field(default_factory=dict)  # names by code
    recipe: Recipe | None = None
    faults: list[str] = field(default_factory=list)

    def variable(self, name: object) -> dict[Any, Any]:
        """What is known of a variable, at whichever level. Empty for an unknown one."""
        return ChainMap(self.variables, *self.variables_by_rows.values()).get(str(name).upper(), {})

    def label(self, name: object) -> str:
        return str(self.variable(name).get("label", ""))

    def answers(self, name: object) -> dict[str, str]:
        """A variable's labels by code. Those of a score name its cuts, and are no answers."""
        variable = self.variable(name)
        if not variable or variable["plausible_values"]:
            return {}
        return {str(code): label for code, label in variable["codes"].items()}

    def search(self, text: str, rows: OwnRows = ()) -> list[dict[Any, Any]]:
        """The variables whose name and label have all words of a text: that of this very name first, then scores."""
        words = text.casefold().split()
        found = [
            variable
            for name, variable in (self.variables_by_rows.get(rows, {}) if rows else self.variables).items()
            if all(word in f"{name} {variable['label']}".casefold() for word in words)
        ]
        return sorted(found, key=lambda row: (row["name"] != text.strip().upper(), not row["plausible_values"]))


class QuestionBench:
    """One download, under settings that may change from question to question."""

    def __init__(self, bar: Bar) -> None:
        self._workbench = Workbench({}, bar)
        self.describe, self.close = self._workbench.describe, self._workbench.close
        self._catalogue = VariableCatalogue(self.describe)

    def overview(self, settings: Document, folder: Path) -> Overview:
        """Faulty settings still give the variables if possible, since the user needs those to mend them."""
        overview = Overview(settings)
        try:
            config = _of_sample(settings, folder)
            overview.recipe = self._workbench.resolve(config)[CURRENT]
        except InputError as error:
            overview.faults = str(error).splitlines()
        of_files = {key: settings[key] for key in _OF_FILES if key in settings}
        for keys in (settings, of_files, of_files | {"design": {"method": "taylor", "weight": "none"}}):
            try:
                config = parse_config(keys, folder)
                overview.variables = self._variables(config)
            except InputError:
                continue
            codes = filter(None, map(named_country, sort_files(config, self.describe).main.files))
            overview.countries = {code: country_name(code) or code for code in codes}
            break
        return overview

    def variables_of(self, rows: OwnRows, settings: Document, folder: Path) -> Variables:
        """The variables for a question with its own level or weight. A faulty weight leaves those of the level."""
        try:
            config = parse_config(settings | {"analyses": {QUESTION: {"variables": _EVERYONE, **dict(rows)}}}, folder)
            return self._variables(sample_config(config, config.analyses, self.describe))
        except InputError:
            of_files = {key: value for key, value in (settings | dict(rows)).items() if key in _OF_FILES}
            return self._variables(parse_config(of_files, folder))

    def sample(self, settings: Document, folder: Path) -> Computed:
        """The results of a question about every row, for what they say of the sample."""
        return self._computed(_of_sample(settings, folder))

    def answer(self, settings: Document, folder: Path, question: Document) -> Computed:
        """The results that a run would give for one question."""
        return self._computed(parse_config(settings | {"analyses": {QUESTION: question}}, folder))

    def _variables(self, config: Config) -> Variables:
        return {row["name"]: row for row in self._catalogue.table(config).to_dict("records")}

    def _computed(self, config: Config) -> Computed:
        presentation = checked_presentation(config.language, None, "sections")
        cubes = cubes_in(self._workbench.cube(config, self._workbench.resolve(config)))
        given = config.model_dump(mode="json", exclude_unset=True)
        return report_inputs(*assemble(cubes, given, presentation=presentation))


def _of_sample(settings: Document, folder: Path) -> Config:
    config = parse_config(settings | {"analyses": {"sample": {"statistic": "total", "variables": _EVERYONE}}}, folder)
    return config.model_copy(update={"derive": config.derive | {_EVERYONE: "1"}, "earlier": [], "language": "en"})
