"""From a configuration to a recipe, with every fault that shows without computing."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path

from deffcube.config.analysis import AnalysisSpec
from deffcube.config.model import Config
from deffcube.errors import Faults, InputError, at, listing
from deffcube.formats.discovery import find_files
from deffcube.recipe.analyses import resolve_analyses, with_design
from deffcube.recipe.beyond_row import check_beyond_row
from deffcube.recipe.catalogue import Catalogue
from deffcube.recipe.cut_names import with_cut_names
from deffcube.recipe.cycles import CURRENT, Cycle, carried_over, cycle_config, cycle_names, link_of, wants_trends
from deffcube.recipe.design import country_variable, identity_of, linked_student, resolve_design, subject_notes
from deffcube.recipe.filesets import sort_files
from deffcube.recipe.levels import analyses_by_sample, level_name, sample_config, set_aside_joins
from deffcube.recipe.missing import check_missing, missing_rules, named_missing
from deffcube.recipe.model import SYNTHETIC, Recipe, labelled_countries
from deffcube.recipe.sample_design import SampleDesign
from deffcube.recipe.sources import (
    Known,
    check_countries,
    country_codes,
    countryless_joins,
    keep_countries,
    source_tables,
)
from deffcube.recipe.weightings import Weightings
from deffcube.statistics.registry import load_plugins
from deffcube.studies.countries import ALL, AVERAGE, exclusions_to_find
from deffcube.studies.selection import Describe


def resolve(config: Config, describe: Describe, faults: Faults | None = None, known: Known | None = None) -> Recipe:
    """The current cycle's recipe. Raises one InputError with all faults, those already in `faults` first."""
    faults = faults or Faults()
    with faults.collect():
        _check_output(config)
    with faults.collect():
        load_plugins(config.plugins)
    with faults.collect():
        recipe = _resolve(config, describe, faults, known)
    faults.raise_any()
    return recipe


def resolve_cycles(
    config: Config, describe: Describe, faults: Faults | None = None, known: Known | None = None
) -> dict[str, Recipe]:
    """Every cycle's recipe, by the name of its folder, the current one first."""
    recipes, faults = {CURRENT: resolve(config, describe, faults, known)}, Faults()
    for name, earlier in zip(cycle_names(config), config.earlier, strict=True) if wants_trends(config) else ():
        with faults.collect(), at(f"earlier ({name})"):
            _check_output(keys := cycle_config(config, earlier))
            recipes[name] = _resolve(
                keys, describe, Faults(), None, Cycle(name, earlier, recipes[CURRENT], frozenset(config.weightings))
            )
    since = [recipe.link.since for recipe in recipes.values() if recipe.link]
    for twice in {name for name in since if since.count(name) > 1}:
        faults.add(f"earlier: {twice} is listed twice. Put all its files under one `data`.")
    faults.raise_any()
    return recipes


def resolve_samples(
    config: Config, describe: Describe, faults: Faults | None = None, known: Known | None = None
) -> list[dict[str, Recipe]]:
    """For each level and weight that the analyses have, every cycle's recipe, as a run of those alone would have it."""
    faults, samples, said = faults or Faults(), [], set[str]()
    if faults.count and not config.analyses:  # perhaps all were faulty, which `resolve` allows for
        resolve(config, describe, faults, known)
    for analyses in analyses_by_sample(config):
        try:
            samples.append(resolve_cycles(sample_config(config, analyses, describe), describe, known=known))
        except InputError as error:
            for line in (line for line in str(error).splitlines() if line not in said):
                said.add(line)
                faults.add(_placed(line, analyses))
    faults.raise_any()
    return samples


def _placed(fault: str, analyses: Mapping[str, AnalysisSpec]) -> str:
    """A fault of a top-level key, with the analyses at whose own level or weight it shows."""
    first = next(iter(analyses.values()), None)
    if fault.startswith("analyses.") or not (first and (first.level or first.weight)):
        return fault
    own = ", ".join(f"{key}: {value}" for key, value in (("level", first.level), ("weight", first.weight)) if value)
    way_out = " For no trend, give the analysis `earlier: false`." if fault.startswith("earlier") else ""
    return f"analyses.{listing(analyses, 3)} ({own}): {fault}{way_out}"


def _check_output(config: Config) -> None:
    """Refuse an output folder that holds data, since a folder of results is skipped in looking for data."""
    output = Path(os.path.realpath(config.output))
    for location in [*config.data, *(path for join in config.join for path in join.data)]:
        place = Path(os.path.realpath(location))
        is_same = output == (place if os.path.isdir(place) else place.parent)  # noqa: PTH112
        if is_same or (output.is_relative_to(place) and _holds_data(output)):
            raise InputError(
                f"output: {config.output} would put results in the data's folder, among its files. Name a new folder."
            )


def _holds_data(folder: Path) -> bool:
    try:
        return bool(find_files([folder]))
    except InputError:
        return False


def _resolve(
    config: Config, describe: Describe, faults: Faults, known: Known | None, earlier: Cycle | None = None
) -> Recipe:
    countries, exclude = country_codes(config.countries), country_codes(config.average.exclude)
    averages = {name: list(dict.fromkeys(country_codes(members))) for name, members in config.average.groups.items()}
    for name in (name for name in averages if name.lower() in (ALL, AVERAGE)):
        faults.add(f"average.groups: the tables use the name {name.lower()} already. Choose another.")
    filesets = sort_files(config, describe)
    set_aside_joins(filesets)
    keep_countries(filesets, countries, may_lack=bool(earlier))
    for fileset in filesets.named:
        _ = fileset.labels  # a damaged file is one fault, not one for each variable
        filesets.notes += fileset.notes
    catalogue = Catalogue(filesets, config, earlier.keys.derive if earlier else ())

    design, uses, country = SampleDesign(), set[str](), None
    with faults.collect():
        country = country_variable(config.design, filesets)
    with faults.collect():
        design, uses = resolve_design(config.design, country, filesets, catalogue)
    identity = [name for name in identity_of(design, filesets) if name not in config.derive]
    student = linked_student(design, filesets)
    uses |= catalogue.together([*identity, *student]).uses
    if earlier:
        analyses, lacks = carried_over(earlier, config, catalogue, filesets)
        given_labels = earlier.current.given_labels
    else:
        analyses, lacks = resolve_analyses(config, catalogue, filesets, faults), []
        analyses, given_labels = with_cut_names(analyses, config.labels, filesets.preset, faults)
    weightings = Weightings(config, catalogue, faults, earlier)
    lacks += [name for analysis in analyses for name in weightings.lacks.get(analysis.weighting or "", [])]
    analyses = list(weightings.applied(analyses, design))
    for number, analysis in enumerate(analyses if design != SampleDesign() else []):
        with faults.collect(), at(f"analyses.{analysis.name}"):
            analyses[number] = with_design(analysis, design, uses)
    if design != SampleDesign():
        check_beyond_row(config, analyses, design, uses, faults)
    uses = uses.union(*(analysis.uses for analysis in analyses))

    missing: dict[str, list[str]] = {}
    with faults.collect(), at("missing"):
        missing = missing_rules(config, catalogue)
    if not earlier:
        check_missing(config, filesets, describe, faults)
    tables = source_tables(filesets, catalogue, uses, country, missing, by_name=config.design.country != "NONE")
    if not earlier and (country or config.design.country in (None, "NONE")):  # else its own fault hides the countries
        with faults.collect(), at("countries"):
            check_countries(countries, tables[0], known)
        named = {"average.exclude": exclude, "labels.countries": labelled_countries(config.labels)}
        named |= {f"average.groups.{name}": members for name, members in averages.items()}
        for key, members in named.items():
            with faults.collect(), at(key):
                check_countries(exclusions_to_find(members, countries), tables[0], known)
    faults.raise_any()
    return Recipe(
        study=filesets.preset.name if filesets.preset else "",
        title=filesets.preset.title if filesets.preset else "",
        rows=filesets.rows,
        level=level_name(config, filesets.preset),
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
        notes=[*filesets.notes, *catalogue.notes, *subject_notes(design, filesets), *countryless_joins(tables)],
        plugins={str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in config.plugins},
        averages=averages,
        suppress=config.limits,
        link=earlier and link_of(earlier, filesets.preset, analyses, catalogue),
        lacks=list(dict.fromkeys(lacks)),
        weightings=weightings.steps,
        margin_files=weightings.files,
        identity=identity,
        linked_student=student,
        named_missing=named_missing(config),
        given_labels=given_labels,
        finer_level=filesets.level.finer if filesets.level else "",
    ).narrowed(analyses)
