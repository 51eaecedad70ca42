"""The tasks that dask runs: read a country's rows, or those of all that are pooled, and measure the analysis."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from deffcube.arrays import Indices, Mask
from deffcube.codes import factorize
from deffcube.cube.about import CountrySample
from deffcube.designs.steps import Step
from deffcube.errors import InputError, at
from deffcube.estimation.description import describe
from deffcube.estimation.measure import Measurement, measure
from deffcube.estimation.weighting import add_before
from deffcube.estimation.workspace import Workspace
from deffcube.notes import Note, noted
from deffcube.recipe.analysis import POOLED, Analysis
from deffcube.recipe.model import Recipe
from deffcube.sample.design import Sample, make_sample, weighted_rows
from deffcube.sample.parts import Country
from deffcube.sample.pooled import Pool, reweighted_pool
from deffcube.sample.rows import Rows, read_rows
from deffcube.sample.variables import Variables
from deffcube.sample.weighting import CountryWeighting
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

    def before(self, weighting: CountryWeighting) -> "LoadedCountry":
        """The rows that a weighting keeps, under their former weights."""
        variables = self.variables.under(self.sample.design.weight * weighting.kept)
        return self._replace(variables=variables, selected=self.selected & weighting.kept)

    def after(self, weighting: CountryWeighting) -> "LoadedCountry":
        """The rows that a weighting keeps, under their new weights."""
        variables = self.variables.under(weighting.sample.design.weight)
        return self._replace(sample=weighting.sample, variables=variables, selected=self.selected & weighting.kept)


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


def weighting_of(recipe: Recipe, country: Country, loaded: LoadedCountry) -> CountryWeighting | None:
    """The weighting of the recipe's one analysis in this country; None if it has none, or no row is selected."""
    if (name := recipe.analyses[0].weighting) is None or not loaded.selected.any():
        return None
    with at(place_of(country)):
        names = country.main.country, country.main.country_code
        return CountryWeighting(name, names, loaded.sample, loaded.variables, loaded.selected[0])


def measure_country(recipe: Recipe, country: Country, countries: int) -> Measurement:
    (analysis,), read, loaded = recipe.analyses, country.main.rows, load_country(recipe, country)
    if loaded is None:
        return Measurement(sample=CountrySample(read, read), notes=_dropped(read, read))
    sample, variables, selected, notes = loaded
    weighting = weighting_of(recipe, country, loaded)
    with at(place_of(country)), at(f"analyses.{analysis.name}"):
        analysis = _in_one_country(analysis, recipe.design.country)

        def prepared(rows: LoadedCountry) -> tuple[Workspace, Mask]:
            space = Workspace(analysis, rows.sample, rows.variables, recipe.suppress)
            return space, rows.selected & rows.variables.selection(analysis.where)

        analysed = loaded.after(weighting) if weighting else loaded
        result = measure(*prepared(analysed), analysed.selected, countries)
        if weighting:
            add_before(result, *prepared(loaded.before(weighting)), countries)
        result.codes = {name: factorize(variables.get(name))[1] for name in recipe.given_labels.values}
    with at(place_of(country)):
        result.description = describe(sample, variables, selected)
    _log.info("computed %s", country.main.country)
    dropped, used = read - variables.count, int(selected.any(axis=0).sum())
    replication = sample.method, sample.design.replicates, sample.fay
    outcome = weighting.outcome() if weighting else None
    result.sample = CountrySample(
        read, dropped, variables.count - used, used, *replication, sample.grade, weighting=outcome
    )
    result.notes = [*notes, *_dropped(dropped, read), *(([], note) for note in loaded.warnings), *result.notes]
    return result


def measure_pooled(recipe: Recipe, members: Sequence[Country], countries: int) -> Measurement:
    (analysis,) = recipe.analyses
    before, after, steps = Pool(analysis), Pool(analysis), dict[str, tuple[Indices, list[Step]]]()
    with at(f"analyses.{analysis.name}"):
        for country in members:
            if loaded := load_country(recipe, country):
                code, former, new = country.main.country, loaded, loaded
                if weighting := weighting_of(recipe, country, loaded):
                    former, new = loaded.before(weighting), loaded.after(weighting)
                    steps[code] = weighting.rows, weighting.steps
                before.add(code, former.sample, former.variables, former.selected)
                if analysis.weighting:
                    after.add(code, new.sample, new.variables, new.selected)
        if not before.samples:
            return Measurement()
        sample, (variables, whole, selected) = before.sample(), before.take_rows()
        space = Workspace(analysis, sample, variables, recipe.suppress)
        with at(POOLED):
            if not steps:
                return measure(space, selected, whole, countries)
            design = reweighted_pool(sample.design, before, after, steps)
            variables, whole, kept = after.take_rows()
            result = measure(
                replace(space, sample=replace(sample, design=design), variables=variables), kept, whole, countries
            )
            add_before(result, space, selected, countries)
            return result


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
