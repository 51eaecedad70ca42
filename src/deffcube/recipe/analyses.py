"""Checking each analysis against its statistic and the variables that exist."""

from collections.abc import Iterable
from typing import Any

import msgspec
from pydantic import ValidationError

from deffcube.codes import code
from deffcube.config.analysis import AnalysisSpec, CommonKeys, checked_options
from deffcube.config.expressions import Expression
from deffcube.config.load import refusal
from deffcube.config.model import Config
from deffcube.errors import Faults, InputError, at, listing
from deffcube.notes import noted
from deffcube.recipe.analysis import EACH, Analysis
from deffcube.recipe.catalogue import Catalogue
from deffcube.recipe.combinations import design_faults, key_faults, statistic_faults
from deffcube.recipe.filesets import FileSets
from deffcube.recipe.levels import level_name
from deffcube.recipe.patterns import Patterns, spread
from deffcube.recipe.sample_design import SampleDesign
from deffcube.statistics.options import Options
from deffcube.statistics.registry import built_in, declared_options, find_statistic, statistic_of
from deffcube.statistics.shares import CUTS
from deffcube.studies.preset import Preset

DEFAULT_ANALYSIS = "achievement"
_FLAT = set(Options.__struct_fields__)  # options that are stored as fields of their own
_STORED = set(CommonKeys.model_fields) - {"level", "weight"}  # those two are settings of the recipe
_NAMES_IN_USE = {*CommonKeys.model_fields, *Config.model_fields, *_FLAT, "name"}


def resolve_analyses(config: Config, catalogue: Catalogue, filesets: FileSets, faults: Faults) -> list[Analysis]:
    named: dict[str, Iterable[str]] = {"plausible_values": config.plausible_values, "derive": config.derive}
    named |= {"labels.variables": config.labels.variables, "labels.values": config.labels.values}
    for key, names in named.items():
        for name in names:
            with faults.collect(), at(f"{key}.{name}"):
                if not catalogue.is_of_another_level([name]):  # or an analysis that uses it will say so
                    catalogue.find(name)
    everywhere: list[str] = []
    with faults.collect():
        everywhere = shared_selectors(config, catalogue)
    sample_by: list[str] = []
    with faults.collect(), at("sample.by"):
        sample_by = _sample_by(config.sample.by, catalogue, level_name(config, filesets.preset))
    analyses: list[Analysis] = []
    if faults.count and not config.analyses and "analyses" in config.model_fields_set:
        return analyses  # all were faulty, and the user does not want the default
    patterns = Patterns(filesets, config, catalogue)
    with faults.collect():
        for name, given in (config.analyses or _default_analyses(filesets.preset, catalogue)).items():
            with faults.collect(), at(f"analyses.{name}"):
                analysis = _resolve(name, given, filesets.preset, catalogue, patterns)
                analyses.append(
                    with_uses(msgspec.structs.replace(analysis, sample_by=sample_by), catalogue, everywhere)
                )
    return analyses


def _sample_by(given: list[str], catalogue: Catalogue, level: str) -> list[str]:
    """The variables of `sample.by` that this level has."""
    names = [name for name in given if not catalogue.is_of_another_level([name])]
    if lacking := [name for name in given if name not in names]:
        catalogue.notes.append(
            noted(
                "sample.by: the level {level} has no {variables}, so its sample is described without it.",
                level=level,
                variables=lacking,
            )
        )
    for name in (name for name in names if catalogue.find(name).pv_count > 1):
        raise InputError(f"{name} has plausible values, so its groups have no fixed rows to describe. Take another.")
    return names


def shared_selectors(config: Config, catalogue: Catalogue) -> list[str]:
    """The variables of the top-level `where`, which every level must have."""
    with at("where"):
        names = Expression(config.where).names if config.where else []
        if foreign := [name for name in names if catalogue.is_of_another_level([name])]:
            raise InputError(
                f"it holds for every analysis, but only the rows of another level have {listing(foreign)}. "
                "Move the condition into the analyses that it is meant for, or set `level`."
            )
    return selectors(config.where, catalogue)


def selectors(where: str | None, catalogue: Catalogue) -> list[str]:
    with at("where"):
        catalogue.together(names := [] if where is None else Expression(where).names)
    return names


def needs(analysis: Analysis) -> list[str]:
    """The variables behind every one of an analysis's results."""
    models = [*analysis.models.covariates, analysis.models.draw_probability] if analysis.models else []
    where = [] if analysis.where is None else Expression(analysis.where).names
    return [*analysis.by, *analysis.predictors, *analysis.cluster_weight, *filter(None, models), *where]


def with_uses(analysis: Analysis, catalogue: Catalogue, everywhere: list[str]) -> Analysis:
    """The analysis with every variable behind it. `everywhere` are the variables of the top-level `where`."""
    uses = catalogue.together([*analysis.named, *needs(analysis), *everywhere, *(analysis.sample_by or ())]).uses
    return msgspec.structs.replace(analysis, uses=sorted(uses))


def _default_analyses(preset: Preset | None, catalogue: Catalogue) -> dict[str, AnalysisSpec]:
    """The analysis of a configuration that names none: the mean of those main scales that the files have."""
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
    keys: dict[str, Any] = {**given.model_dump(include=_STORED), "name": name, "uses": []}
    options: dict[str, Any] = {}
    with faults.collect():
        options = _options(given, faults)
    keys |= _as_stored(options, catalogue, faults)
    keys["variables"] = _expanded("variables", given, [*given.by, *keys["predictors"]], patterns, faults)
    keys["by_each"] = _expanded(
        "by_each", given, [*given.by, *keys["predictors"], *keys["variables"]], patterns, faults
    )
    keys["matched"] = [
        name for key in ("variables", "by_each") for name in keys[key] if name not in getattr(given, key)
    ]
    _find_variables(keys, given, catalogue, faults)
    with faults.collect():
        keys |= _study_cuts(given.statistic, options, keys["variables"], preset)
    grouping = [*given.by, *keys["by_each"]]
    references = {
        variable: EACH if value.lower() == EACH else code(value) for variable, value in given.reference.items()
    }
    keys |= {"reference": spread(references, grouping), "quantiles": spread(given.quantiles, grouping)}
    if given.allocate:
        keys["allocate"]["cost"] = {code(group): cost for group, cost in given.allocate.cost.items()}
    analysis = msgspec.convert(keys, Analysis)
    for fault in key_faults(analysis):
        faults.add(fault)
    faults.raise_any()
    statistic = statistic_of(analysis)
    statistic.input_names(analysis.variables)
    for fault in (*statistic.faults(), *statistic_faults(analysis, statistic)):
        faults.add(fault)
    faults.raise_any()
    return analysis


def _options(given: AnalysisSpec, faults: Faults) -> dict[str, Any]:
    """The values of the statistic's options, without those that are at their default."""
    kind, name = find_statistic(given.statistic), given.statistic
    defaults = {option.name: option.default for option in kind.takes}
    released = [option for known in built_in() for option in find_statistic(known).takes if option.name in _FLAT]
    if taken := _NAMES_IN_USE & {option.name for option in kind.takes if option not in released}:
        raise InputError(f"statistic {name} has an option `{min(taken)}`, but that name is in use. Rename the option.")
    try:
        options = checked_options(kind, given.model_dump(exclude_unset=True))
    except ValidationError as error:
        raise refusal(error, AnalysisSpec) from None
    declared = declared_options()
    for key, value in (given.model_extra or {}).items():
        if key not in defaults and value not in (None, [], (), *(option.default for option in declared[key])):
            faults.add(f"statistic {name} takes no `{key}`. Remove it.")
    if given.models and not kind.linear:
        faults.add(f"statistic {name} takes no `models`. Remove it.")
    options = {key: value for key, value in options.items() if value != defaults[key]}
    for option in kind.takes:
        if option.required and option.name not in options:
            faults.add(f"statistic {name} needs `{option.name}`.")
    return options


def _as_stored(options: dict[str, Any], catalogue: Catalogue, faults: Faults) -> dict[str, Any]:
    """The options as the fields of an Analysis."""
    keys = {"cluster_weight": [], **{name: value for name, value in options.items() if name in _FLAT}}
    keys["options"] = {name: value for name, value in options.items() if name not in _FLAT}
    categorical = options.get("categorical", {})
    keys["categorical"] = list(categorical)
    keys["bases"] = {name: code(base) for name, base in categorical.items() if base is not None}
    return keys | _right_hand_side(options.get("predictors", []), catalogue, faults)


def _right_hand_side(predictors: list[str], catalogue: Catalogue, faults: Faults) -> dict[str, Any]:
    """The variables of the predictors, and their products. `A:B` is one, unless the data has a column of that name."""
    products: list[list[str]] = []
    for predictor in predictors:
        is_product = ":" in predictor and catalogue.lacking([predictor])
        factors = [name.strip() for name in predictor.split(":")] if is_product else [predictor]
        with faults.collect(), at("predictors"):
            if "" in factors:
                raise InputError(f"write an interaction as A:B, not as {predictor}.")
            if len(set(factors)) < len(factors):
                raise InputError(f"{predictor} has a variable twice. Derive a square, as in `derive: {{X2: X ** 2}}`.")
            if any(set(factors) == set(other) for other in products):
                raise InputError(f"{predictor} is listed twice, in another order.")
        products.append(factors)
    variables = list(dict.fromkeys(name for factors in products for name in factors if name))
    return {"predictors": variables, "products": products if any(len(factors) > 1 for factors in products) else []}


def _expanded(key: str, given: AnalysisSpec, besides: list[str], patterns: Patterns, faults: Faults) -> list[str]:
    names = []
    for pattern in getattr(given, key):
        with faults.collect(), at(key):
            names += patterns.expand(pattern, besides, given.statistic if key == "variables" else "")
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


def _study_cuts(statistic: str, options: dict[str, Any], variables: list[str], preset: Preset | None) -> dict[str, Any]:
    """The study's cuts for each of the variables, if the statistic needs cuts and the analysis gives none."""
    if CUTS not in find_statistic(statistic).takes or options.get("cuts") or not variables:
        return {}
    if not preset:
        raise InputError(f"statistic {statistic} needs `cuts`.")
    by_scale = {variable: list(preset.cuts_of(variable)) for variable in variables}
    if unknown := [variable for variable, cuts in by_scale.items() if not cuts]:
        raise InputError(f"statistic {statistic} needs `cuts`: {preset.title} has none for {listing(unknown, 5)}.")
    first = by_scale[variables[0]]
    return {"cuts": first, "scale_cuts": by_scale if any(cuts != first for cuts in by_scale.values()) else {}}


def with_design(analysis: Analysis, design: SampleDesign, uses: set[str]) -> Analysis:
    if faults := list(design_faults(analysis, statistic_of(analysis), design)):
        raise InputError("\n".join(faults))
    return msgspec.structs.replace(analysis, uses=sorted(uses.union(analysis.uses)))
