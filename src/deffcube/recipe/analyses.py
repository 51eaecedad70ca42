"""Checking each analysis against its statistic and the variables that exist."""

from typing import Any

import msgspec

from deffcube.codes import code
from deffcube.config.analysis import AnalysisSpec
from deffcube.config.expressions import Expression
from deffcube.config.model import Config
from deffcube.errors import Faults, InputError, at, listing, nearest
from deffcube.recipe.analysis import EACH, Analysis
from deffcube.recipe.catalogue import Catalogue
from deffcube.recipe.filesets import FileSets
from deffcube.recipe.patterns import Patterns, spread
from deffcube.recipe.sample_design import SampleDesign
from deffcube.statistics.registry import find_statistic, statistic_of
from deffcube.studies.preset import Preset

DEFAULT_ANALYSIS = "achievement"
_OPTIONAL = (
    *("cuts", "percentiles", "gaps", "percentile_variance", "predictors", "categorical", "also", "models", "plan"),
)


def resolve_analyses(config: Config, catalogue: Catalogue, filesets: FileSets, faults: Faults) -> list[Analysis]:
    for key, names in (("plausible_values", config.plausible_values), ("derive", config.derive)):
        for name in names:
            with faults.collect(), at(f"{key}.{name}"):
                catalogue.find(name)
    everywhere: list[str] = []
    with faults.collect():
        everywhere = selectors(config.where, catalogue)
    analyses: list[Analysis] = []
    if faults.count and not config.analyses and "analyses" in config.model_fields_set:
        return analyses  # all were faulty, and the user does not want the default
    patterns = Patterns(filesets, config, catalogue)
    with faults.collect():
        for name, given in (config.analyses or _default_analyses(filesets.preset, catalogue)).items():
            with faults.collect(), at(f"analyses.{name}"):
                analyses.append(
                    with_uses(_resolve(name, given, filesets.preset, catalogue, patterns), catalogue, everywhere)
                )
    return analyses


def selectors(where: str | None, catalogue: Catalogue) -> list[str]:
    with at("where"):
        catalogue.together(names := [] if where is None else Expression(where).names)
    return names


def needs(analysis: Analysis) -> list[str]:
    """The variables behind every one of its results."""
    models = [*analysis.models.covariates, analysis.models.draw_probability] if analysis.models else []
    where = [] if analysis.where is None else Expression(analysis.where).names
    return [*analysis.by, *analysis.predictors, *filter(None, models), *where]


def with_uses(analysis: Analysis, catalogue: Catalogue, everywhere: list[str]) -> Analysis:
    """`everywhere` are the variables of the top-level `where`."""
    uses = catalogue.together([*analysis.named, *needs(analysis), *everywhere]).uses
    return msgspec.structs.replace(analysis, uses=sorted(uses))


def _default_analyses(preset: Preset | None, catalogue: Catalogue) -> dict[str, AnalysisSpec]:
    """The mean of those main scales that the files have."""
    scales = [scale for scale in (preset.scales if preset else []) if catalogue.has(scale)]
    if not scales:
        lacking = f"the rows have none of the main scales {listing(preset.scales)}" if preset and preset.scales else ""
        raise InputError(
            f"analyses: {lacking or 'there are no main scales to take by default'}. "
            "Name one, as in `analyses: {first: {statistic: mean, variables: [NAME]}}`."
        )
    return {DEFAULT_ANALYSIS: AnalysisSpec(variables=scales)}


def _resolve(
    name: str, given: AnalysisSpec, preset: Preset | None, catalogue: Catalogue, patterns: Patterns
) -> Analysis:
    faults = Faults()
    keys: dict[str, Any] = {**given.model_dump(), "name": name, "uses": []}
    for key in ("variables", "by_each"):
        keys[key], others = [], [*given.by, *given.predictors, *(keys["variables"] if key == "by_each" else [])]
        for entry in getattr(given, key):
            with faults.collect(), at(key):
                keys[key] = list(dict.fromkeys(keys[key] + patterns.expand(entry, others)))
    keys["matched"] = [v for key in ("variables", "by_each") for v in keys[key] if v not in getattr(given, key)]
    names = {key: keys[key] for key in ("variables", "by", "by_each", "predictors")}
    if given.models:
        names["models"] = [*given.models.covariates, *filter(None, [given.models.draw_probability])]
    for key, variables in names.items():
        for variable in variables:
            with faults.collect(), at(key):
                catalogue.find(variable)
    with faults.collect():
        selectors(given.where, catalogue)
    with faults.collect():
        keys |= _options(given, keys["variables"], preset)
    for twice in set(given.by) & set(given.by_each):
        faults.add(f"by_each: {twice} is in `by` too. Remove one of them.")
    grouping = [*given.by, *keys["by_each"]]
    references = {
        variable: EACH if value.lower() == EACH else code(value) for variable, value in given.reference.items()
    }
    keys |= {"reference": spread(references, grouping), "quantiles": spread(given.quantiles, grouping)}
    for key, within in (("reference", "by"), ("quantiles", "by"), ("categorical", "predictors")):
        known = grouping if within == "by" else given.predictors
        for variable in (variable for variable in keys[key] if variable not in known):
            faults.add(f"{key}: {variable} is not among `{within}`.{nearest(variable, known) or ' Add it there.'}")
    if len(keys["quantiles"].keys() & set(given.by)) + bool(keys["quantiles"].keys() - set(given.by)) > 1:
        faults.add("quantiles: a grouping takes one variable in quantiles. Band the others with cut().")
    faults.raise_any()
    analysis = msgspec.convert(keys, Analysis)
    statistic_of(analysis).input_names(analysis.variables)
    return analysis


def _options(given: AnalysisSpec, variables: list[str], preset: Preset | None) -> dict[str, Any]:
    """The keys that only some statistics take."""
    kind, faults = find_statistic(given.statistic), Faults()
    keys: dict[str, Any] = {
        "categorical": list(given.categorical),
        "bases": {name: code(base) for name, base in given.categorical.items() if base is not None},
    }
    present = {key for key in _OPTIONAL if getattr(given, key) not in (AnalysisSpec.model_fields[key].default, None)}
    if "cuts" in kind.requires and not given.cuts and preset and variables:
        own = {variable: preset.cuts_of(variable) for variable in variables}
        if unknown := [variable for variable, cuts in own.items() if not cuts]:
            faults.add(f"statistic {given.statistic} needs `cuts`: {preset.title} has none for {listing(unknown, 5)}.")
        first = own[variables[0]]
        keys |= {"cuts": first, "scale_cuts": own if any(cuts != first for cuts in own.values()) else {}}
        present.add("cuts")
    for key in _OPTIONAL:
        if key in kind.requires and key not in present and not (key == "percentiles" and given.gaps):
            faults.add(f"statistic {given.statistic} needs `{key}`.")
        if key in present and key not in kind.requires + kind.accepts:
            faults.add(f"statistic {given.statistic} takes no `{key}`. Remove it.")
    if "also" in kind.accepts and (others := [term for term in given.also if term not in kind.also]):
        faults.add(f"also: statistic {given.statistic} has no {listing(others)}. It has: {listing(kind.also)}.")
    faults.raise_any()
    return keys


def with_design(analysis: Analysis, design: SampleDesign, uses: set[str]) -> Analysis:
    if analysis.plan and not design.cluster:
        raise InputError("plan: a plan needs to know the schools. Set `design.cluster`.")
    return msgspec.structs.replace(analysis, uses=sorted(uses.union(analysis.uses)))
