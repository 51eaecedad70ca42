"""The tasks that dask runs: read a country's rows, or those of all that are pooled, and measure the analysis."""

import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from deffcube.arrays import Mask
from deffcube.codes import factorize
from deffcube.cube.about import CountrySample
from deffcube.errors import InputError, at
from deffcube.estimation.measure import Measurement, measure
from deffcube.estimation.workspace import Workspace
from deffcube.notes import Note, noted
from deffcube.recipe.analysis import POOLED, Analysis
from deffcube.recipe.model import Recipe
from deffcube.sample.design import Sample, make_sample, weighted_rows
from deffcube.sample.parts import Country
from deffcube.sample.pooled import pool
from deffcube.sample.rows import Rows, read_rows
from deffcube.sample.variables import Variables
from deffcube.studies.countries import ALL

_log = logging.getLogger(__name__)


class LoadedCountry(NamedTuple):
    """One country's rows that have a weight, with their design."""

    sample: Sample
    variables: Variables
    selected: Mask  # (pv, row), by the top-level `where`
    notes: list[tuple[list[str], Note]]  # the columns that each is about, if not all

    @property
    def warnings(self) -> list[Note]:
        """The warnings about the country's design, and about the expressions that have been evaluated so far."""
        return [*self.sample.notes, *self.variables.notes]


def place_of(country: Country) -> str:
    """The country's file and code, with which an error's message starts."""
    main = country.main
    return main.source if main.country in (ALL, "") else f"{main.source}, {main.country}"


def load_country(recipe: Recipe, country: Country) -> LoadedCountry | None:
    """Read a country's rows and make its design; None if no row has a weight."""
    with at(place_of(country)):
        rows = read_rows(country)
        rows = rows.take(weighted_rows(recipe.design, Variables(rows, recipe)))
        if not rows.count:
            return None
        if not country.main.country:
            raise InputError(
                f"{recipe.design.country} is missing in {rows.count:,} rows that have a weight. Mend them."
            )
        variables = Variables(rows, recipe)
        return LoadedCountry(
            make_sample(recipe.design, variables), variables, variables.selection(recipe.where), _unmatched(rows)
        )


def measure_country(recipe: Recipe, country: Country, countries: int) -> Measurement:
    (analysis,), read, loaded = recipe.analyses, country.main.rows, load_country(recipe, country)
    if loaded is None:
        return Measurement(sample=CountrySample(read, read), notes=_dropped(read, read))
    sample, variables, selected, notes = loaded
    with at(place_of(country)), at(f"analyses.{analysis.name}"):
        space = Workspace(_in_one_country(analysis, recipe.design.country), sample, variables, recipe.suppress)
        result = measure(space, selected & variables.selection(analysis.where), selected, countries)
        result.codes = {name: factorize(variables.get(name))[1] for name in recipe.given_labels.values}
    _log.info("computed %s", country.main.country)
    dropped, used = read - variables.count, int(selected.any(axis=0).sum())
    replication = sample.method, sample.design.replicates, sample.fay
    result.sample = CountrySample(read, dropped, variables.count - used, used, *replication, sample.grade)
    result.notes = [*notes, *_dropped(dropped, read), *(([], note) for note in loaded.warnings)]
    return result


def measure_pooled(recipe: Recipe, members: Sequence[Country], countries: int) -> Measurement:
    (analysis,) = recipe.analyses

    def loaded_in_turn() -> Iterator[tuple[str, Sample, Variables]]:
        for country in members:
            if loaded := load_country(recipe, country):
                yield country.main.country, loaded.sample, loaded.variables

    with at(f"analyses.{analysis.name}"):
        if not (pooled := pool(loaded_in_turn(), analysis)):
            return Measurement()
        sample, variables, whole, selected = pooled
        with at(POOLED):
            return measure(Workspace(analysis, sample, variables, recipe.suppress), selected, whole, countries)


def _in_one_country(analysis: Analysis, country_variable: str | None) -> Analysis:
    """The analysis without the country variable as a predictor, since it is constant within a country."""
    if country_variable and country_variable in analysis.categorical:
        return analysis.without_predictor(country_variable)
    return analysis


def _dropped(dropped: int, read: int) -> list[tuple[list[str], Note]]:
    note = noted("{dropped} of {read} rows have a weight of 0 or none, and are dropped.", dropped=dropped, read=read)
    return [([], note)] if dropped else []


def _unmatched(rows: Rows) -> list[tuple[list[str], Note]]:
    notes = []
    for joined, found in rows.matches:
        if lacking := int((~found).sum()):
            if joined.parts:
                note = noted(
                    "{lacking} of {rows} rows have no partner in {files}, so its variables are missing for them.",
                    lacking=lacking,
                    rows=rows.count,
                    files=dict.fromkeys(part.source for part in joined.parts),
                )
            else:
                note = noted(
                    "none of the files to join has this country, so {variables} is missing in all its rows.",
                    variables=joined.supplies,
                )
            notes.append((joined.supplies, note))
    return notes
