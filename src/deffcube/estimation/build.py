"""The replicate stage as a whole."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from msgspec.structs import replace

from deffcube.arrays import Column
from deffcube.config.expressions import Expression
from deffcube.config.settings import Scheduler
from deffcube.cube.about import About
from deffcube.cube.cube import Cube
from deffcube.cube.description import SampleGroup
from deffcube.errors import InputError, at, listing
from deffcube.estimation.assemble import Assembly
from deffcube.estimation.axes import Axes, texts
from deffcube.estimation.country import measure_country, measure_pooled
from deffcube.estimation.items import groups_with_other_items
from deffcube.estimation.labels import Labels
from deffcube.estimation.measure import Measurement
from deffcube.estimation.scheduler import Progress, Task, run_tasks
from deffcube.ingest.inputs import input_files
from deffcube.ingest.manifest import Manifest
from deffcube.ingest.store import Store
from deffcube.notes import Note, noted
from deffcube.recipe.analysis import POOLED, Analysis
from deffcube.recipe.keys import cube_key
from deffcube.recipe.model import Recipe
from deffcube.recipe.weighting import variables_of
from deffcube.sample.chosen_codes import with_codes
from deffcube.sample.coding_cautions import notes_between_files
from deffcube.sample.items import with_items
from deffcube.sample.parts import Country, countries_of, manifests_of, with_country_keys
from deffcube.sample.readings import codings_in_use, readings_of
from deffcube.studies.countries import ALL, CountryCode, numbers_taken_for_countries
from deffcube.versions import versions

_THREADS = Scheduler()


def build_cube(
    recipe: Recipe, store: Store, scheduler: Scheduler = _THREADS, cores: int = 1, progress: Progress | None = None
) -> Cube:
    """The cube of a recipe with one analysis, from columns that have been ingested."""
    by_folder = manifests_of(recipe, store)
    manifests = [by_folder[store.folder(source).name] for source in recipe.sources]
    key, recipe = cube_key(recipe), with_country_keys(recipe, store, by_folder)
    countries, codings = countries_of(recipe, store, by_folder), codings_in_use(recipe, manifests)
    recipe, countries = with_items(with_codes(recipe, countries), countries, by_folder)
    (analysis,) = recipe.analyses
    with at(f"analyses.{analysis.name}"):
        members = _pooled_countries(recipe, countries)

    measured = run_tasks(_tasks(recipe, countries, members), recipe.plugins, scheduler, cores, progress)
    pooled = {POOLED: measured.pop(0)} if members else {}
    if measured and all(result.sample.rows_dropped == result.sample.rows_read for result in measured):
        files = listing(dict.fromkeys(country.main.source for country in countries), 3)
        raise InputError(f"no row of {files} has a positive {recipe.design.weight}. Is that the right weight?")
    by_code = {country.main.country: result for country, result in zip(countries, measured, strict=True)}
    by_code.pop("", None)  # rows without a country, none of which has a weight

    labels = _labels(recipe, manifests, measured)
    labels.name_countries({country.main.country: country.main.country_code for country in members})
    measurements = by_code | pooled
    with at(f"analyses.{analysis.name}"):
        axes = Axes(analysis, measurements.values(), earlier=bool(recipe.link))
        _check_costs(analysis, axes)
        assembly = Assembly(analysis, axes, [*measurements.values()])
    country_codes = {one.main.country: one.main.country_code for one in countries if one.main.country}
    notes = [
        *file_notes(recipe, manifests),
        *(() if recipe.study else numbers_taken_for_countries(country_codes)),
        *notes_between_files(recipe, codings),
        *_country_notes(countries, measured, analysis),
        *_analysis_notes(analysis, axes, measured),
        *groups_with_other_items(analysis, {country: result.batches for country, result in by_code.items()}),
    ]
    # A report puts the expressions into words.
    in_expressions = [name for text in recipe.expressions for name in Expression(text).names]
    in_files, given = labels.in_files(in_expressions), labels.replacing(in_expressions)
    shown = {name: in_files.get(name, {}) | given.get(name, {}) for name in in_files | given}
    about = About(
        analysis=analysis,
        **recipe.settings(
            plausible_values=dict(sorted(recipe.plausible_values.items())),
            labels={
                name: labels(name, None) for name in [*analysis.named, *variables_of(recipe.steps), *in_expressions]
            },
        ),
        bases=assembly.bases,
        keys=assembly.keys.labelled(labels),
        samples={country: result.sample for country, result in by_code.items()},
        inputs=input_files(recipe.sources, manifests),
        notes=list(dict.fromkeys(notes)),
        versions=versions(),
        key=key,
        value_labels=labels.in_files(name for name in analysis.named if name not in analysis.quantiles),
        shown_labels=shown | labels.replacing([*analysis.by, *analysis.categorical]),
        link=recipe.link,
        pooled=[country.main.country for country in members],
        readings=readings_of(recipe, countries, by_folder),
        codings=codings,
        countries=country_codes,
        description={
            country: [_labelled(group, labels) for group in result.description] for country, result in by_code.items()
        },
    )
    coordinates = axes.coordinates(labels) | _country_coordinates(measurements, countries, labels, assembly)
    if analysis.planned_classes:
        coordinates["classes_per_school"] = np.array(analysis.planned_classes)
    return Cube(about, coordinates | assembly.arrays, assembly.replicates)


def file_notes(recipe: Recipe, manifests: list[Manifest]) -> list[Note]:
    """The recipe's warnings, and those on the columns that it uses. There is a manifest for each of its sources."""
    notes = list(recipe.notes)
    for names, manifest in zip(_supplies(recipe), manifests, strict=True):
        notes += [warning for name in ["", *names] for warning in manifest.warnings.get(name, [])]
    return notes


def _supplies(recipe: Recipe) -> list[list[str]]:
    """For each data file, the variables that it supplies."""
    return [table.supplies for table in recipe.tables for _ in table.sources]


def _pooled_countries(recipe: Recipe, countries: list[Country]) -> list[Country]:
    if not recipe.analyses[0].pool:
        return []
    if any(country.main.country.lower() == POOLED for country in countries) or POOLED in map(
        str.lower, recipe.averages
    ):
        raise InputError(f"pool: a country or an average is called {POOLED} already. Rename it.")
    members = [country for country in countries if country.main.country.upper() not in ("", *recipe.exclude)]
    if len(members) < 2 and not recipe.link:
        found = listing(country.main.country for country in members) or "none"
        raise InputError(
            f"pool: it takes two countries, but besides `average.exclude` there is {found}. Remove the key."
        )
    return members if len(members) > 1 else []


def _tasks(recipe: Recipe, countries: list[Country], pooled: list[Country]) -> list[Task]:
    """A task for each country, after one for the pooled countries, which takes longest."""
    travelling, count = replace(recipe, tables=[], labels={}), len(countries)
    tasks: list[Task] = [partial(measure_country, travelling, country, count) for country in countries]
    return [partial(measure_pooled, travelling, pooled, count), *tasks] if pooled else tasks


def _labels(recipe: Recipe, manifests: list[Manifest], measured: list[Measurement]) -> Labels:
    labels = Labels(recipe)
    for names, manifest in zip(_supplies(recipe), manifests, strict=True):
        stored = [name for name in names if name not in recipe.derive]  # a recoded variable has lost its labels
        labels.add(manifest.value_labels, [*stored, recipe.design.country or ""])
    if not (recipe.link or recipe.countries):  # else other rows may have the codes
        given = recipe.given_labels.values
        labels.check_values(
            {name: {found for result in measured for found in result.codes.get(name, ())} for name in given}
        )
    return labels


def _labelled(described: SampleGroup, labels: Labels) -> SampleGroup:
    by, codes = [part.variable for part in described.group], tuple(str(part.code) for part in described.group)
    return replace(described, label=labels.group(by, codes))


def _check_costs(analysis: Analysis, axes: Axes) -> None:
    """Refuse the cost of a stratum that no country has, since the stratum that was meant would cost 1."""
    if not analysis.allocate:
        return
    codes = dict.fromkeys(key.group[-1] for key in axes.groups)
    if unknown := [code for code in analysis.allocate.cost if code not in codes]:
        raise InputError(f"allocate.cost: no row has {analysis.by[-1]}={unknown[0]}. Its codes are {listing(codes)}.")


def _country_coordinates(
    measurements: dict[str, Measurement], countries: list[Country], labels: Labels, assembly: Assembly
) -> dict[str, Column]:
    """The coordinates of the countries, and of the dimensions whose sizes their designs decide."""
    in_files = {country.main.country: country.main.country_code for country in countries}
    names = [labels.country(country, in_files.get(country, CountryCode(""))) for country in measurements]
    coordinates = {"country": texts(list(measurements)), "country_name": texts(names)}
    coordinates |= {dim: np.arange(1, assembly.sizes[dim] + 1) for dim in ("pv", "replicate")}
    if "stratum_n" in assembly.arrays:
        strata, most = [result.stratum_codes for result in measurements.values()], assembly.sizes["stratum"]
        coordinates["stratum_code"] = texts([codes + [""] * (most - len(codes)) for codes in strata])
    return coordinates


def _analysis_notes(analysis: Analysis, axes: Axes, results: list[Measurement]) -> Iterator[Note]:
    if axes.unusable:
        yield noted(
            "{analysis} leaves out {variables:30}, which a pattern matched but the statistic cannot take: {reason}",
            analysis=analysis.name,
            variables=axes.unusable,
            reason=next(iter(axes.unusable.values())),
        )
    if analysis.reference and analysis.plan and (analysis.plan.classes or analysis.plan.cluster_sizes):
        yield noted(
            "{analysis} plans for its groups and not for their differences, whose variance is not split between "
            "and within schools. A plan without `classes` and `cluster_sizes` keeps the present design, and has both.",
            analysis=analysis.name,
        )
    if analysis.quantiles and any(result.sample.method == "taylor" for result in results):
        yield noted(
            "{analysis} holds the cuts of {variables} fixed, because method taylor has no replicates in which to "
            "find them again. Its errors therefore leave out the error of the cuts. `method: jkn` includes it.",
            analysis=analysis.name,
            variables=analysis.quantiles,
        )


def _country_notes(countries: list[Country], results: list[Measurement], analysis: Analysis) -> Iterator[Note]:
    for country, result in zip(countries, results, strict=True):
        place = country.main.source if country.main.country in (ALL, "") else country.main.country
        for columns, note in result.notes:
            if not columns or set(columns).intersection(analysis.uses):
                yield note.at(place)
