"""From a configuration to a recipe, with every fault that shows without computing."""

import hashlib
import os
from pathlib import Path

from deffcube.config.expressions import Expression
from deffcube.config.model import Config
from deffcube.errors import Faults, InputError, at
from deffcube.recipe.analyses import default_analyses, resolve_analysis, with_design
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.catalogue import Catalogue
from deffcube.recipe.design import country_variable, resolve_design
from deffcube.recipe.filesets import sort_files
from deffcube.recipe.model import SYNTHETIC, Recipe, SampleDesign
from deffcube.recipe.sources import Known, check_countries, country_codes, countryless_joins, keep_countries, tables_of
from deffcube.statistics.registry import load_plugins
from deffcube.studies.countries import exclusions_to_find
from deffcube.studies.preset import Preset
from deffcube.studies.selection import Describe


def resolve(config: Config, describe: Describe, faults: Faults | None = None, known: Known | None = None) -> Recipe:
    """Raises one InputError with all faults, those already in `faults` first."""
    faults = faults or Faults()
    with faults.collect():
        _check_output(config)
    with faults.collect():
        load_plugins(config.plugins)
    with faults.collect():
        recipe = _resolve(config, describe, faults, known)
    faults.raise_any()
    return recipe


def _check_output(config: Config) -> None:
    output = Path(os.path.realpath(config.output))
    for location in [*config.data, *(path for join in config.join for path in join.data)]:
        place = Path(os.path.realpath(location))
        if output.is_relative_to(place) or (output == place.parent and not os.path.isdir(place)):  # noqa: PTH112
            raise InputError(
                f"output: {config.output} is in the data's folder, where nothing is written. Choose another."
            )


def _resolve(config: Config, describe: Describe, faults: Faults, known: Known | None) -> Recipe:
    countries, exclude = country_codes(config.countries), country_codes(config.average.exclude)
    filesets = sort_files(config, describe)
    keep_countries(filesets, countries)
    for fileset in [filesets.own, *filesets.joined]:
        _ = fileset.labels  # a damaged file is one fault, not one for each variable
    catalogue = Catalogue(filesets, config)

    design, uses, country = SampleDesign(), set[str](), None
    with faults.collect():
        country = country_variable(config.design, filesets)
    with faults.collect():
        design, uses = resolve_design(config.design, country, filesets, catalogue)
    analyses = _analyses(config, catalogue, faults, filesets.preset)
    for number, analysis in enumerate(analyses if design != SampleDesign() else []):
        with faults.collect(), at(f"analyses.{analysis.name}"):
            analyses[number] = with_design(analysis, design, uses)
    uses = uses.union(*(analysis.uses for analysis in analyses))

    tables = tables_of(filesets, catalogue, uses, country, by_name=config.design.country != "NONE")
    if country or config.design.country in (None, "NONE"):  # else its own fault hides the countries
        with faults.collect(), at("countries"):
            check_countries(countries, tables[0], known)
        with faults.collect(), at("average.exclude"):
            check_countries(exclusions_to_find(exclude, countries), tables[0], known)
    faults.raise_any()
    return Recipe(
        study=filesets.preset.name if filesets.preset else "",
        title=filesets.preset.title if filesets.preset else "",
        rows=filesets.rows,
        synthetic=any(source.metadata.file_label.startswith(SYNTHETIC) for source in tables[0].sources),
        tables=tables,
        design=design,
        plausible_values=catalogue.plausible_values,
        derive=config.derive,
        where=config.where,
        countries=countries,
        exclude=exclude,
        analyses=analyses,
        labels=catalogue.labels,
        notes=filesets.notes + countryless_joins(tables),
        plugins={str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in config.plugins},
    ).narrowed(analyses)


def _analyses(config: Config, catalogue: Catalogue, faults: Faults, preset: Preset | None) -> list[Analysis]:
    for key, names in (("plausible_values", config.plausible_values), ("derive", config.derive)):
        for name in names:
            with faults.collect(), at(f"{key}.{name}"):
                catalogue.find(name)
    everywhere: list[str] = []
    if config.where is not None:
        with faults.collect(), at("where"):
            catalogue.together(selectors := Expression(config.where).names)
            everywhere = selectors
    analyses: list[Analysis] = []
    if faults.count and not config.analyses and "analyses" in config.model_fields_set:
        return analyses  # all were faulty, and the user does not want the default
    with faults.collect():
        for name, given in (config.analyses or default_analyses(preset, catalogue)).items():
            with faults.collect(), at(f"analyses.{name}"):
                analyses.append(resolve_analysis(name, given, preset, catalogue, everywhere))
    return analyses
