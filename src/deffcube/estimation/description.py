"""Describing one country's sample: its size, its weights and their factors, and who took part."""

import math

import numpy as np

from deffcube import formulas
from deffcube.arrays import Floats, Indices, Mask
from deffcube.config.settings import STAGES, Stage, Suppress
from deffcube.cube.description import Factor, SampleGroup
from deffcube.errors import at
from deffcube.keys import Categories, Category
from deffcube.sample.design import Sample
from deffcube.sample.groups import form_groups
from deffcube.sample.stages import weight_factor
from deffcube.sample.variables import Variables

_LARGE = 4  # times the median weight


def describe(sample: Sample, variables: Variables, selected: Mask) -> list[SampleGroup]:
    """The `selected` rows (pv, row) as a whole and in the groups of `sample.by`; nothing of an earlier cycle."""
    by, used = variables.recipe.analyses[0].sample_by, np.logical_or.reduce(selected, keepdims=True)
    if by is None or not used.any():
        return []
    members: dict[Categories, Indices] = {(): np.flatnonzero(used)}
    if by:
        with at("sample"):
            groups = form_groups(by, variables, used, sample.design.weight)
        order = np.argsort(index := groups.index[0], kind="stable")
        _, *rows = np.split(order, np.bincount(index + 1).cumsum()[:-1])
        members |= {
            tuple(map(Category, by, codes)): of_group for codes, of_group in zip(groups.codes, rows, strict=True)
        }
    factors = {name: weight_factor(name, variables) for name in sample.spec.factors}
    rule = variables.recipe.suppress or Suppress()
    return [_described(group, rows, sample, factors, rule) for group, rows in members.items()]


def _described(
    group: Categories, rows: Indices, sample: Sample, factors: dict[str, Floats], rule: Suppress
) -> SampleGroup:
    weight = sample.design.weight[rows]
    if sample.person is not None:  # a student's links to teachers are one case, with all their weight
        _, first, person = np.unique(sample.person[rows], return_index=True, return_inverse=True)
        rows, weight = rows[first], np.bincount(person, weight).astype(float)
    factors = {name: values[rows] for name, values in factors.items()}
    least, median, greatest = _range(weight)
    measures = {
        "clusters": _count(sample.cluster, rows),
        "classes": _count(sample.class_, rows),
        "n": len(rows),
        "sum_w": weight.sum(),
        "w_min": least,
        "w_median": median,
        "w_max": greatest,
        "w_large": np.count_nonzero(weight > _LARGE * median),
        "deff_weights": formulas.kish_effect(weight),
        **_participation(weight, factors, sample),
    }
    described, product = [], np.ones(len(rows))
    for name, values in factors.items():
        product *= values
        kish = formulas.kish_effect(product) if np.isfinite(product.sum()) else np.nan
        described.append(Factor(name, *map(_known, (*_range(values), kish))))
    schools = len(rows) if sample.cluster is None else measures["clusters"]
    return SampleGroup(
        group=group,
        is_suppressed=len(rows) < rule.cases or schools < rule.clusters,
        measures={name: _known(value) for name, value in measures.items()},
        factors=described,
    )


def _participation(weight: Floats, factors: dict[str, Floats], sample: Sample) -> dict[str, float]:
    """The rates of the stages that have an adjustment, and their product."""
    stages = sample.spec.stages
    adjustments = {stage: factors[name] for stage in STAGES if (name := stages.get(stage, Stage()).adjustment)}
    if not adjustments:
        return {}
    rates = formulas.participation_rates(weight, [*adjustments.values()])
    by_stage = {f"participation_{stage}": rate for stage, rate in zip(adjustments, rates, strict=True)}
    return by_stage | {"participation": 100 * np.prod(rates / 100)}


def _range(values: Floats) -> tuple[float, float, float]:
    """The least, median and greatest value; all NaN if one value is."""
    ordered = np.sort(values)
    if np.isnan(ordered[-1]):
        return np.nan, np.nan, np.nan
    return ordered[0], (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2, ordered[-1]


def _count(numbers: Indices | None, rows: Indices) -> float:
    return np.nan if numbers is None else int(np.count_nonzero(np.bincount(numbers[rows])))


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
