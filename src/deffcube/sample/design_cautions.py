"""Warnings that one country's weights or schools are not what its design takes them for."""

from collections.abc import Iterator

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.config.expressions import Expression
from deffcube.notes import Note, noted, noted_plural
from deffcube.recipe.model import Recipe
from deffcube.sample.nesting import file_country_index
from deffcube.sample.variables import Variables
from deffcube.statistics.registry import statistic_of
from deffcube.studies.preset import is_published

_ROUNDING = 1e-3  # of the ratio of two weights, which files keep with few decimals


def foreign_weight(weight: Floats, variables: Variables) -> Iterator[Note]:
    """A warning where the weight is not the study's own, nor that times a factor for each country."""
    recipe, design = variables.recipe, variables.recipe.design
    if not design.weight or not design.replicated_weight or is_published(design.weight):
        return
    ratio = variables.numbers(design.replicated_weight)[0] / weight
    if np.isnan(ratio).all():  # the country's file lacks the study's weight
        return
    country = file_country_index(recipe, variables.get, variables.count)
    _, first_rows, country = np.unique(country, return_index=True, return_inverse=True)
    if np.allclose(ratio, ratio[first_rows][country], rtol=_ROUNDING, atol=0):
        return
    yield noted(
        "{weight} is not a weight of the study, so the study's replicates are only rescaled, by {weight} / "
        "{study_weight}. If {weight} was raked or otherwise adjusted, the standard errors leave out the effect of "
        "that. If it has replicate weights of its own, name them as `design.replicate_weights`.",
        weight=design.weight,
        study_weight=design.replicated_weight,
    )


def schools_across_zones(school: Indices, zone: Indices, recipe: Recipe) -> Iterator[Note]:
    """A warning where a result rests on the schools, and some of those lie in several zones or variance strata."""
    if not _rests_on_schools(recipe):
        return
    some_zone = np.zeros(school.max() + 1, dtype=zone.dtype)
    some_zone[school] = zone
    if count := len(np.unique(school[some_zone[school] != zone])):
        design = recipe.design
        yield noted_plural(
            "{count} of the {schools} schools in {school} lies in several zones of {zone}. That is right for a school "
            "that was certain to be drawn. If two schools share its code, derive a code that tells them apart, "
            "and name it as `design.cluster`.",
            "{count} of the {schools} schools in {school} lie in several zones of {zone}. That is right for a census, "
            "or for schools that were certain to be drawn. If the codes restart in each region, different schools "
            "count as one: derive a code that tells them apart, and name it as `design.cluster`.",
            count,
            schools=len(some_zone),
            school=str(design.cluster),
            zone=str(design.zone or design.variance_stratum),
        )


def _rests_on_schools(recipe: Recipe) -> bool:
    """Whether an analysis fits a model of schools, plans a sample of them, or uses their means."""
    return any("school_mean" in Expression(text).beyond_row for text in recipe.expressions) or any(
        statistic_of(analysis).needs_clusters or analysis.models or analysis.plan or analysis.allocate
        for analysis in recipe.analyses
    )
