"""The replicate stage as a whole."""

from collections.abc import Iterator

import xarray as xr
from msgspec.structs import replace

from deffcube.cube.assemble import Assembly
from deffcube.cube.country import CountryResult
from deffcube.cube.labels import Labels
from deffcube.cube.layout import About, InputFile
from deffcube.cube.measure import Measurement
from deffcube.cube.netcdf import attributes
from deffcube.cube.scheduler import measure_countries
from deffcube.errors import InputError, at, listing
from deffcube.ingest.store import Manifest, Store
from deffcube.recipe.model import Recipe, Scheduler
from deffcube.sample.parts import Country, countries_of, manifests_of
from deffcube.studies.countries import ALL
from deffcube.versions import versions

_THREADS = Scheduler()


def build_cube(recipe: Recipe, store: Store, scheduler: Scheduler = _THREADS, cores: int = 1) -> xr.Dataset:
    """The cube of a recipe with one analysis, from columns that have been ingested."""
    manifests = manifests_of(recipe, store)
    countries = countries_of(recipe, store, manifests)
    results = measure_countries(replace(recipe, tables=[], labels={}), countries, scheduler, cores)
    if not any(result.measurements for result in results):
        files = listing(dict.fromkeys(country.own.source for country in countries), 3)
        raise InputError(f"no row of {files} has a positive {recipe.design.weight}. Is that the right weight?")
    with at(f"analyses.{recipe.analyses[0].name}"):
        return _cube(recipe, [manifests[store.folder(source).name] for source in recipe.sources], countries, results)


def _cube(
    recipe: Recipe, manifests: list[Manifest], countries: list[Country], results: list[CountryResult]
) -> xr.Dataset:
    (analysis,) = recipe.analyses
    by_code = {
        own.country: result for own, result in zip((c.own for c in countries), results, strict=True) if own.country
    }
    assembly = Assembly(
        analysis,
        {code: result.measurements.pop(analysis.name, Measurement()) for code, result in by_code.items()},
        {code: result.stratum_codes for code, result in by_code.items()},
    )
    labels, notes = Labels(recipe.labels, recipe.plausible_values), list(recipe.notes)
    supplies = [table.supplies for table in recipe.tables for _ in table.sources]
    for names, manifest in zip(supplies, manifests, strict=True):
        labels.add(manifest.value_labels, [*names, recipe.design.country or ""])
        notes += [warning for name in ["", *names] for warning in manifest.warnings.get(name, [])]
    notes += _country_notes(countries, results, set(analysis.uses))
    cube = assembly.dataset(
        labels, [labels.country(c.own.country, recipe.design.country, c.own.code) for c in countries if c.own.country]
    )
    inputs = [
        InputFile(source.file.path, source.file.member, source.file.size, manifest.sha256)
        for source, manifest in zip(recipe.sources, manifests, strict=True)
    ]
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
        labels={name: labels(name, None) for name in [*analysis.variables, *analysis.by, *analysis.predictors]},
        bases=assembly.bases,
        samples={code: result.sample for code, result in by_code.items()},
        inputs=inputs,
        notes=list(dict.fromkeys(notes)),
        versions=versions(),
        key=recipe.key,
    )
    return cube.assign_attrs(attributes(about))


def _country_notes(countries: list[Country], results: list[CountryResult], uses: set[str]) -> Iterator[str]:
    for country, result in zip(countries, results, strict=True):
        own = country.own
        for columns, note in result.notes:
            if not columns or uses.intersection(columns):
                yield f"{own.source if own.country in (ALL, '') else own.country}: {note}"
