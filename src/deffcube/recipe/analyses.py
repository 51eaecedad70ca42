"""Checking each analysis against its statistic and the variables that exist."""

import msgspec

from deffcube.codes import code
from deffcube.config import analysis as spec
from deffcube.config.expressions import Expression
from deffcube.errors import Faults, InputError, at, listing, nearest
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.catalogue import Catalogue
from deffcube.recipe.model import SampleDesign
from deffcube.statistics.registry import find_statistic, statistic_of
from deffcube.studies.preset import Preset

DEFAULT_ANALYSIS = "achievement"
_OPTIONAL = ("cuts", "percentiles", "predictors", "categorical", "models", "plan")


def default_analyses(preset: Preset | None, catalogue: Catalogue) -> dict[str, spec.Analysis]:
    """The mean of those main scales that the files have."""
    scales = [scale for scale in (preset.scales if preset else []) if catalogue.has(scale)]
    if not scales:
        lacking = f"the rows have none of the main scales {listing(preset.scales)}" if preset and preset.scales else ""
        raise InputError(
            f"analyses: {lacking or 'there are no main scales to take by default'}. "
            "Name one, as in `analyses: {first: {statistic: mean, variables: [NAME]}}`."
        )
    return {DEFAULT_ANALYSIS: spec.Analysis(variables=scales)}


def resolve_analysis(
    name: str, given: spec.Analysis, preset: Preset | None, catalogue: Catalogue, everywhere: list[str]
) -> Analysis:
    """`everywhere` are the variables of the top-level `where`."""
    faults, keys = Faults(), given.model_dump()
    names = {"variables": given.variables, "by": given.by, "predictors": given.predictors}
    if given.models:
        names["models"] = [*given.models.covariates, *filter(None, [given.models.draw_probability])]
    if given.where is not None:
        with faults.collect(), at("where"):
            names["where"] = Expression(given.where).names
    for key, variables in names.items():
        for variable in variables:
            with faults.collect(), at(key):
                catalogue.find(variable)
    with faults.collect():
        kind = find_statistic(given.statistic)
        if "cuts" in kind.requires and not given.cuts and preset:
            keys["cuts"] = preset.cuts
        for key in _OPTIONAL:
            if key in kind.requires and not keys[key]:
                faults.add(f"statistic {given.statistic} needs `{key}`.")
            if keys[key] and key not in kind.requires + kind.accepts:
                faults.add(f"statistic {given.statistic} takes no `{key}`. Remove it.")
    for key, listed, within in (("reference", given.reference, "by"), ("categorical", given.categorical, "predictors")):
        for variable in (variable for variable in listed if variable not in names[within]):
            faults.add(
                f"{key}: {variable} is not among `{within}`.{nearest(variable, names[within]) or ' Add it there.'}"
            )
    faults.raise_any()
    uses = catalogue.together([*(variable for variables in names.values() for variable in variables), *everywhere]).uses
    reference = {variable: code(value) for variable, value in given.reference.items()}
    analysis = msgspec.convert(keys | {"name": name, "reference": reference, "uses": sorted(uses)}, Analysis)
    statistic_of(analysis).input_names(analysis.variables)
    return analysis


def with_design(analysis: Analysis, design: SampleDesign, uses: set[str]) -> Analysis:
    if analysis.plan and not design.cluster:
        raise InputError("plan: a plan needs to know the schools. Set `design.cluster`.")
    return msgspec.structs.replace(analysis, uses=sorted(uses.union(analysis.uses)))
