"""The replicate stage as a whole."""

from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from deffcube.config.settings import Scheduler
from deffcube.cube.cube import Cube
from deffcube.cube.layout import About
from deffcube.errors import InputError, at, listing
from deffcube.estimation.assemble import Assembly
from deffcube.estimation.axes import Axes, texts
from deffcube.estimation.country import CountryResult
from deffcube.estimation.labels import Labels
from deffcube.estimation.scheduler import measure_countries
from deffcube.ingest.inputs import input_files
from deffcube.ingest.manifest import Manifest
from deffcube.ingest.store import Store
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.keys import cube_key
from deffcube.recipe.model import Recipe
from deffcube.sample.parts import Country, countries_of, manifests_of
from deffcube.studies.countries import ALL
from deffcube.versions import versions

_THREADS = Scheduler()


def build_cube(recipe: Recipe, store: Store, scheduler: Scheduler = _THREADS, cores: int = 1) -> Cube:
    """The cube of a recipe with one analysis, from columns that have been ingested."""
    manifests = manifests_of(recipe, store)
    countries = countries_of(recipe, store, manifests)
    results = measure_countries(replace(recipe, tables=[], labels={}), countries, scheduler, cores)
    if results and all(result.sample.rows_dropped == result.sample.rows_read for result in results):
        files = listing(dict.fromkeys(country.own.source for country in countries), 3)
        raise InputError(f"no row of {files} has a positive {recipe.design.weight}. Is that the right weight?")
    with at(f"analyses.{recipe.analyses[0].name}"):
        return _cube(recipe, [manifests[store.folder(source).name] for source in recipe.sources], countries, results)


def _cube(recipe: Recipe, manifests: list[Manifest], countries: list[Country], results: list[CountryResult]) -> Cube:
    (analysis,) = recipe.analyses
    by_code = {
        own.country: result for own, result in zip((c.own for c in countries), results, strict=True) if own.country
    }
    measurements = [result.measurement for result in by_code.values()]
    axes = Axes(analysis, measurements, earlier=bool(recipe.link))
    strata = [result.stratum_codes for result in by_code.values()]
    assembly = Assembly(analysis, axes, measurements, max(map(len, strata), default=0))
    labels, notes = Labels(recipe.labels, recipe.plausible_values), list(recipe.notes)
    supplies = [table.supplies for table in recipe.tables for _ in table.sources]
    for names, manifest in zip(supplies, manifests, strict=True):
        # A recoded variable has lost its labels.
        labels.add(
            manifest.value_labels, [*(name for name in names if name not in recipe.derive), recipe.design.country or ""]
        )
        notes += [warning for name in ["", *names] for warning in manifest.warnings.get(name, [])]
    notes += [*_country_notes(countries, results, set(analysis.uses)), *_analysis_notes(analysis, axes, results)]
    names = [
        labels.country(own.country, recipe.design.country, own.code)
        for own in (c.own for c in countries)
        if own.country
    ]
    coordinates = axes.coordinates(labels) | {"country": texts(list(by_code)), "country_name": texts(names)}
    coordinates |= {dim: np.arange(1, assembly.sizes[dim] + 1) for dim in ("pv", "replicate")}
    if "stratum_n" in assembly.arrays:
        coordinates["stratum_code"] = texts([own + [""] * (assembly.sizes["stratum"] - len(own)) for own in strata])
    about = About(
        analysis=analysis,
        design=recipe.design,
        study=recipe.study,
        title=recipe.title,
        rows=recipe.rows,
        synthetic=recipe.synthetic,
        plausible_values=dict(sorted(recipe.plausible_values.items())),
        derive=recipe.derive,
        where=recipe.where,
        exclude=recipe.exclude,
        labels={name: labels(name, None) for name in analysis.named},
        bases=assembly.bases,
        samples={code: result.sample for code, result in by_code.items()},
        inputs=input_files(recipe.sources, manifests),
        notes=list(dict.fromkeys(notes)),
        versions=versions(),
        key=cube_key(recipe),
        averages=recipe.averages,
        value_labels=labels.of_values(name for name in analysis.named if name not in analysis.quantiles),
        link=recipe.link,
    )
    return Cube(about, coordinates | assembly.arrays, assembly.replicates)


def _analysis_notes(analysis: Analysis, axes: Axes, results: list[CountryResult]) -> Iterator[str]:
    if axes.unusable:
        yield (
            f"{analysis.name} leaves out {listing(axes.unusable, 30)}, which a pattern matched but the statistic "
            f"cannot take: {next(iter(axes.unusable.values()))}"
        )
    if analysis.quantiles and any(result.sample.method == "taylor" for result in results):
        yield (
            f"{analysis.name} holds the cuts of {listing(analysis.quantiles)} fixed, as method taylor has no "
            "replicates to cut anew, so its errors leave out theirs. `method: jkn` includes them."
        )


def _country_notes(countries: list[Country], results: list[CountryResult], uses: set[str]) -> Iterator[str]:
    for country, result in zip(countries, results, strict=True):
        own = country.own
        for columns, note in result.notes:
            if not columns or uses.intersection(columns):
                yield f"{own.source if own.country in (ALL, '') else own.country}: {note}"
