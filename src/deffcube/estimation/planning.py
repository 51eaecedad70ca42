"""What plans and allocations need of the rows, and so goes into the cube."""

import numpy as np

from deffcube import formulas
from deffcube.arrays import Floats, Indices
from deffcube.errors import InputError, listing
from deffcube.estimation.batches import Batch
from deffcube.estimation.decomposition import Parts, averaged
from deffcube.estimation.structure import CellStructure
from deffcube.formulas.arguments import Deviations, ratio
from deffcube.formulas.classes import Classes
from deffcube.recipe.analysis import Analysis
from deffcube.sample.design import Sample
from deffcube.sample.groups import Groups
from deffcube.statistics.base import Statistic


def planning_values(
    statistic: Statistic, analysis: Analysis, batch: Batch, structure: CellStructure, z: Deviations | None
) -> Parts:
    """The cube's variables on classes and plans, each (result, variable or 1, 1, …). `z` are the influence values."""
    sample, values = structure.sample, Parts()
    if analysis.allocate:
        _check_whole_schools(batch.parts[0].groups, sample)
    if sample.cluster is None or not (analysis.plan or statistic.is_mean):
        return values
    classes = None if sample.class_ is None else Classes(structure.cases, sample.cluster, sample.class_)
    if analysis.plan:
        values |= _present_design(batch, structure, classes)
    if classes and statistic.is_mean and z:
        nested = classes.variances(Deviations(z.values[:, 0], z.squares[:, 0]))
        parts = {name: np.maximum(part, 0) for name, part in averaged(nested._asdict(), batch).items()}
        if analysis.planned_classes:
            parts |= _planned_designs(analysis.planned_classes, batch, structure, classes, parts)
        group, other = batch.results.T
        for name, part in parts.items():
            values[name] = part[group, :, None]
            values[name][other >= 0] = np.nan
    return values


def _present_design(batch: Batch, structure: CellStructure, classes: Classes | None) -> Parts:
    """The schools and classes behind each result, which for a difference are those of either group."""
    assert structure.clusters
    group, other = batch.results.T

    def count(sizes: Floats) -> Floats:
        has_rows = sizes.reshape(-1, batch.layers, sizes.shape[1]) > 0
        reached = has_rows[group] | has_rows[np.where(other < 0, group, other)]
        counts: Floats = reached.sum(axis=-1).mean(axis=1)
        return counts[:, None, None]

    sizes = structure.clusters.b
    counts = {"present_clusters": count(sizes), "present_split": count(sizes * _is_split(structure.sample))}
    return counts | ({"present_classes": count(classes.sizes)} if classes else {})


def _is_split(sample: Sample) -> Floats:
    """For each school, 1 if it lies in several zones or halves."""
    assert sample.cluster is not None
    is_split, unit = np.zeros(sample.cluster.max() + 1), sample.stratum if sample.unit is None else sample.unit
    if unit is not None:
        is_split[sample.cluster[_differs_within(sample.cluster, unit)]] = 1
    return is_split


def _planned_designs(
    wanted: list[int], batch: Batch, structure: CellStructure, classes: Classes, parts: Parts
) -> Parts:
    """What the present schools would give with so many classes each, as (group, variable or 1, option)."""
    sample, cases = structure.sample, structure.cases
    assert sample.cluster is not None
    schools = batch.cells.by(sample.cluster, int(sample.cluster.max()) + 1)
    drawn, rows = classes.by_school(np.stack([classes.sizes > 0, classes.sizes]))  # (cell, school)
    available = np.full(drawn.shape, np.inf)
    if sample.class_factor is not None:
        factor = ratio(schools.tally(sample.class_factor[batch.cells.rows]), schools.tally())
        available = np.where(np.isnan(factor), np.inf, np.maximum(drawn, np.round(drawn * factor)))
    taken = np.stack([drawn, *(np.minimum(count, available) * (drawn > 0) for count in wanted)])
    students = rows * taken / np.maximum(drawn, 1)  # (option, cell, school), with the present design first
    var_class, var_student = (parts[name].T.repeat(batch.layers, 1)[:, None] for name in ("var_class", "var_student"))
    within = formulas.within_school_variance(var_class, var_student, schools.tally(cases.weight), taken, students)

    def by_group(values: Floats) -> Floats:
        """(variable, option, cell) to (group, variable, option)."""
        means: Floats = values.reshape(*values.shape[:2], -1, batch.layers).mean(axis=-1)
        return np.moveaxis(means, 2, 0)

    return {
        "present_within": by_group(within)[..., 0],
        "planned_within": by_group(within)[..., 1:],
        "planned_classes": by_group(taken[None, 1:].sum(axis=-1)),
        "planned_n": by_group(students[None, 1:].sum(axis=-1)),
    }


def _check_whole_schools(groups: Groups, sample: Sample) -> None:
    if sample.cluster is None:
        raise InputError(f"allocate: an allocation needs {sample.spec.cluster} in every row.")
    is_grouped = groups.index >= 0
    school = np.broadcast_to(sample.cluster, is_grouped.shape)[is_grouped]
    if cut := len(np.unique(school[_differs_within(school, groups.index[is_grouped])])):
        raise InputError(
            f"allocate: the groups of {listing(groups.by)} cut through {cut:,} of the {len(np.unique(school)):,} "
            "schools, but a stratum consists of whole schools. Group by a variable of the school, or use `plan`."
        )


def _differs_within(school: Indices, codes: Indices) -> Indices:
    """Some rows of each school in which the codes differ, and none of the others."""
    some_code = np.zeros(school.max() + 1, dtype=codes.dtype)
    some_code[school] = codes
    return np.flatnonzero(some_code[school] != codes)
