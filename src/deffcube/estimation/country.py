"""The task that dask runs for each country: read its rows, and measure the analysis."""

import logging
from dataclasses import dataclass, field
from functools import cache

from threadpoolctl import ThreadpoolController

from deffcube.cube.layout import CountrySample
from deffcube.errors import InputError, at, listing
from deffcube.estimation.block import Workspace
from deffcube.estimation.measure import Measurement, measure
from deffcube.recipe.model import Recipe
from deffcube.sample.design import make_sample, weighted_rows
from deffcube.sample.parts import Country
from deffcube.sample.rows import Rows, read_rows
from deffcube.sample.variables import Variables
from deffcube.statistics.registry import load_plugins, statistic_of
from deffcube.studies.countries import ALL

_log = logging.getLogger(__name__)


@dataclass
class CountryResult:
    sample: CountrySample
    measurement: Measurement = field(default_factory=Measurement)
    stratum_codes: list[str] = field(default_factory=list)
    notes: list[tuple[list[str], str]] = field(default_factory=list)  # the columns that each is about, if not all


def measure_country(recipe: Recipe, country: Country, countries: int) -> CountryResult:
    own = country.own
    with at(own.source if own.named or own.country in (ALL, "") else f"{own.source}, {own.country}"):
        rows = read_rows(country)
        rows = rows.take(weighted_rows(recipe.design, Variables(rows, recipe)))
        if rows.count and not own.country:
            raise InputError(
                f"{recipe.design.country} is missing in {rows.count:,} rows that have a weight. Mend them."
            )
        dropped = own.rows - rows.count
        result = CountryResult(CountrySample(own.rows, dropped), notes=_unmatched(rows))
        if dropped:
            result.notes.append(([], f"{dropped:,} of {own.rows:,} rows have a weight of 0 or none, and are dropped."))
        if not rows.count:
            return result
        variables = Variables(rows, recipe)
        sample = make_sample(recipe.design, variables)
        selected = variables.selection(recipe.where)
        (analysis,) = recipe.analyses
        with at(f"analyses.{analysis.name}"):
            space = Workspace(analysis, statistic_of(analysis), sample, variables, recipe.suppress)
            result.measurement = measure(space, selected, countries)
    _log.info("computed %s", own.country)
    used = int(selected.any(axis=0).sum())
    replicates = sample.design.replicates
    result.sample = CountrySample(
        own.rows, dropped, rows.count - used, used, sample.method, replicates, sample.fay, sample.grade
    )
    result.stratum_codes = sample.stratum_codes
    result.notes += [([], note) for note in sample.notes]
    return result


def measure_on_worker(recipe: Recipe, country: Country, countries: int) -> CountryResult:
    """The same in another process, which must first be set up as this one is."""
    _set_up(tuple(recipe.plugins.items()))
    return measure_country(recipe, country, countries)


@cache
def _set_up(plugins: tuple[tuple[str, str], ...]) -> None:
    ThreadpoolController().limit(limits=1)
    load_plugins(path for path, _ in plugins)


def _unmatched(rows: Rows) -> list[tuple[list[str], str]]:
    notes = []
    for joined, found in rows.matches:
        if lacking := int((~found).sum()):
            files = listing(dict.fromkeys(part.source for part in joined.parts)) or "the files to join"
            note = f"{lacking:,} of {rows.count:,} rows have no partner in {files}, and miss its variables."
            notes.append((joined.supplies, note))
    return notes
