"""Checking each analysis against its statistic and the variables that exist."""

from collections.abc import Iterable
from typing import Any

import msgspec

from deffcube.codes import code
from deffcube.config.analysis import AnalysisSpec
from deffcube.config.expressions import Expression
from deffcube.config.model import Config
from deffcube.errors import Faults, InputError, at, listing
from deffcube.recipe.analysis import EACH, Analysis
from deffcube.recipe.catalogue import Catalogue
from deffcube.recipe.combinations import design_faults, key_faults, statistic_faults
from deffcube.recipe.filesets import FileSets
from deffcube.recipe.patterns import Patterns, spread
from deffcube.recipe.sample_design import SampleDesign
from deffcube.statistics.registry import find_statistic, statistic_of
from deffcube.studies.preset import Preset

DEFAULT_ANALYSIS = "achievement"
_OPTIONAL = (
    *("cuts", "percentiles", "gaps", "percentile_variance", "predictors", "categorical", "also", "models", "plan"),
    *("cluster_weight", "random"),
)


def resolve_analyses(config: Config, catalogue: Catalogue, filesets: FileSets, faults: Faults) -> list[Analysis]:
    named: dict[str, Iterable[str]] = {"plausible_values": config.plausible_values, "derive": config.derive}
    named |= {"labels.variables": config.labels.variables, "labels.values": config.labels.values}
    for key, names in named.items():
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
    return [*analysis.by, *analysis.predictors, *analysis.cluster_weight, *filter(None, models), *where]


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
    with faults.collect(), at("predictors"):
        keys |= _right_hand_side(given.predictors, catalogue)
    keys["variables"] = _expanded("variables", given, [*given.by, *keys["predictors"]], patterns, faults)
    keys["by_each"] = _expanded(
        "by_each", given, [*given.by, *keys["predictors"], *keys["variables"]], patterns, faults
    )
    keys["matched"] = [
        name for key in ("variables", "by_each") for name in keys[key] if name not in getattr(given, key)
    ]
    _find_variables(keys, given, catalogue, faults)
    with faults.collect():
        keys |= _options(given, keys["variables"], preset)
    grouping = [*given.by, *keys["by_each"]]
    references = {
        variable: EACH if value.lower() == EACH else code(value) for variable, value in given.reference.items()
    }
    keys |= {"reference": spread(references, grouping), "quantiles": spread(given.quantiles, grouping)}
    keys["categorical"] = list(given.categorical)
    analysis = msgspec.convert(keys, Analysis)
    for fault in key_faults(analysis):
        faults.add(fault)
    faults.raise_any()
    statistic = statistic_of(analysis)
    statistic.input_names(analysis.variables)
    for fault in statistic_faults(analysis, statistic):
        faults.add(fault)
    faults.raise_any()
    return analysis


def _right_hand_side(predictors: list[str], catalogue: Catalogue) -> dict[str, Any]:
    """`A:B` is an interaction, unless the data has a column of that name."""
    products: list[list[str]] = []
    for predictor in predictors:
        is_product = ":" in predictor and catalogue.lacking([predictor])
        factors = [name.strip() for name in predictor.split(":")] if is_product else [predictor]
        if "" in factors:
            raise InputError(f"write an interaction as A:B, not as {predictor}.")
        if len(set(factors)) < len(factors):
            raise InputError(f"{predictor} has a variable twice. Derive a square, as in `derive: {{X2: X ** 2}}`.")
        if any(set(factors) == set(other) for other in products):
            raise InputError(f"{predictor} is listed twice, in another order.")
        products.append(factors)
    variables = list(dict.fromkeys(name for factors in products for name in factors))
    return {"predictors": variables, "products": products if any(len(factors) > 1 for factors in products) else []}


def _expanded(key: str, given: AnalysisSpec, besides: list[str], patterns: Patterns, faults: Faults) -> list[str]:
    names = []
    for entry in getattr(given, key):
        with faults.collect(), at(key):
            names += patterns.expand(entry, besides)
    return list(dict.fromkeys(names))


def _find_variables(keys: dict[str, Any], given: AnalysisSpec, catalogue: Catalogue, faults: Faults) -> None:
    names = {key: keys[key] for key in ("variables", "by", "by_each", "predictors", "cluster_weight")}
    if given.models:
        names["models"] = [*given.models.covariates, *filter(None, [given.models.draw_probability])]
    for key, variables in names.items():
        for variable in variables:
            with faults.collect(), at(key):
                if catalogue.find(variable).pv_count > 1 and key == "cluster_weight":
                    raise InputError(f"{variable} has plausible values, which a weight cannot have.")
    with faults.collect():
        selectors(given.where, catalogue)


def _options(given: AnalysisSpec, variables: list[str], preset: Preset | None) -> dict[str, Any]:
    """The keys that only some statistics take."""
    kind, faults = find_statistic(given.statistic), Faults()
    keys: dict[str, Any] = {
        "bases": {name: code(base) for name, base in given.categorical.items() if base is not None},
    }
    present = {key for key in _OPTIONAL if getattr(given, key) not in (AnalysisSpec.model_fields[key].default, None)}
    if "cuts" in kind.requires and not given.cuts and preset and variables:
        by_scale = {variable: list(preset.cuts_of(variable)) for variable in variables}
        if unknown := [variable for variable, cuts in by_scale.items() if not cuts]:
            faults.add(f"statistic {given.statistic} needs `cuts`: {preset.title} has none for {listing(unknown, 5)}.")
        first = by_scale[variables[0]]
        keys |= {"cuts": first, "scale_cuts": by_scale if any(cuts != first for cuts in by_scale.values()) else {}}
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
    if faults := list(design_faults(analysis, statistic_of(analysis), design)):
        raise InputError("\n".join(faults))
    return msgspec.structs.replace(analysis, uses=sorted(uses.union(analysis.uses)))
