"""One analysis in one country."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from deffcube import formulas, limits
from deffcube.arrays import Column, Floats, Indices, Mask
from deffcube.cube import decomposition
from deffcube.cube.batches import Batch, batches
from deffcube.cube.cells import Cell, difference, fit_cell, side_by_side, summarise
from deffcube.errors import InputError
from deffcube.recipe.analysis import Analysis
from deffcube.sample.design import Sample
from deffcube.sample.groups import Group, Groups, form_groups, reference_of
from deffcube.sample.variables import Variables
from deffcube.statistics.base import Statistic
from deffcube.statistics.registry import statistic_of

Members = list[tuple[range, Indices]]  # plausible values, and the cell's rows under them


@dataclass(frozen=True)
class Block:
    """Some variables' results in one group. `values` are the cube's variables, and broadcast to (variable, term, …)."""

    group: Group
    reference: Group | None
    variables: list[str]
    terms: list[str]
    bases: Sequence[str]
    values: dict[str, Column]
    strata: dict[str, Column] = field(default_factory=dict)


@dataclass
class Measurement:
    groups: list[Group] = field(default_factory=list)
    pv_counts: dict[tuple[str, str], int] = field(default_factory=dict)  # by variable and term
    blocks: list[Block] = field(default_factory=list)


@dataclass
class Workspace:
    """One country's data, and what its analyses can share."""

    sample: Sample
    variables: Variables
    selected: Mask  # (pv, row): the top-level `where`
    countries: int = 1  # in the run, to refuse a cube that is too large before it is made
    stacked: dict[tuple[str, ...], list[Batch]] = field(default_factory=dict)  # of the latest variables only
    wholes: dict[tuple[object, ...], tuple[Floats, float] | None] = field(default_factory=dict)

    def batches(self, statistic: Statistic, names: list[str], grouped: Mask) -> Iterable[Batch]:
        made = batches(statistic, names, self.variables, grouped)
        if not statistic.stacks or len(grouped) > 1:
            return made
        if tuple(names) not in self.stacked:
            self.stacked = {tuple(names): list(made)}
        return self.stacked[tuple(names)]


def measure(analysis: Analysis, space: Workspace) -> Measurement:
    groups = form_groups(analysis.by, space.variables, space.selected & space.variables.selection(analysis.where))
    measurer = _Measurer(analysis, space, groups)
    result, size = Measurement(groups.codes), 0
    with np.errstate(all="ignore"):  # what is undefined becomes NaN, and is flagged
        for batch in space.batches(measurer.statistic, analysis.variables, groups.index >= 0):
            terms = measurer.statistic.terms(batch.inputs)
            result.pv_counts |= {(variable, term): batch.pv_count for variable in batch.variables for term in terms}
            size += len(groups.codes) * len(batch.variables) * len(terms) * batch.pv_count
            check_cube_size(size * space.countries * max(space.sample.design.replicates, 1))
            result.blocks += measurer.blocks(batch, terms)
    return result


def check_cube_size(values: int) -> None:
    if values > limits.CUBE_VALUES:
        raise InputError(
            f"its cube would hold more than {limits.CUBE_VALUES:,} replicate estimates. "
            "Split it into several analyses, or use fewer groups."
        )


class _Measurer:
    def __init__(self, analysis: Analysis, space: Workspace, groups: Groups) -> None:
        self.statistic = statistic_of(analysis)
        self._analysis, self._space, self._sample, self._groups = analysis, space, space.sample, groups

    def blocks(self, batch: Batch, terms: list[str]) -> Iterator[Block]:
        analysis, groups = self._analysis, self._groups
        whole = self._whole_country(batch)
        references: dict[Group, Cell] = {}
        # Reference groups go first, so that no other group's replicates need be kept.
        for number, group in sorted(enumerate(groups.codes), key=lambda one: bool(reference_of(one[1], analysis))):
            if not (members := _members(batch, groups.index == number)):
                continue
            cells = self._fit(batch, members)
            cell, (parts, strata) = side_by_side(cells), self._decompose(batch, members, cells)
            if whole:
                roh, clusters = whole
                parts["deff_crossclass"] = formulas.crossclass_effect(parts["deff_weights"], roh, cell.n, clusters)
            yield Block(group, None, batch.variables, terms, cell.bases, self._summary(cell) | parts, strata)
            if (reference := reference_of(group, analysis)) in references:
                gap = difference(cell, references[reference])
                yield Block(group, reference, batch.variables, terms, gap.bases, self._summary(gap))
            elif analysis.reference and reference is None:
                references[group] = replace(cell, influence=None)

    def _fit(self, batch: Batch, members: Members) -> list[Cell]:
        return [fit_cell(self.statistic, batch.take(*one), batch.inputs, self._sample, one[1]) for one in members]

    def _summary(self, cell: Cell) -> dict[str, Column]:
        return summarise(cell, self.statistic, self._sample)

    def _decompose(
        self, batch: Batch, members: Members, cells: list[Cell]
    ) -> tuple[dict[str, Column], dict[str, Column]]:
        analysis, sample = self._analysis, self._sample
        each, strata = [], []
        for (pvs, rows), cell in zip(members, cells, strict=True):
            parts = decomposition.of_design(sample, rows)
            if self.statistic.linear and cell.influence:
                more, factors = decomposition.of_values(cell.influence, len(batch.variables), sample, rows)
                parts |= more
                strata += [factors] if factors and self.statistic.by_stratum and not analysis.by else []
            if analysis.models:
                y = batch.take(pvs, rows)[0]
                parts |= decomposition.of_models(y, analysis.models, self._space.variables, sample, rows, pvs)
            each.append(parts)
        by_stratum = decomposition.stratum_factors(strata, len(batch.variables), len(sample.stratum_codes))
        return decomposition.averaged(each), by_stratum

    def _whole_country(self, batch: Batch) -> tuple[Floats, float] | None:
        """The roh and the clusters from which a group's design effect is predicted."""
        if not (self._analysis.by and self.statistic.linear and self._sample.cluster is not None):
            return None
        key = (self._analysis.statistic, batch.pv_count, *batch.variables)
        if key not in self._space.wholes:
            members = _members(batch, self._space.selected)
            self._space.wholes[key] = self._homogeneity(batch, members) if members else None
        return self._space.wholes[key]

    def _homogeneity(self, batch: Batch, members: Members) -> tuple[Floats, float]:
        summary = self._summary(side_by_side(self._fit(batch, members)))
        used = self._sample.variance_pvs
        deff3 = summary["var_rep"][..., used].sum(axis=-1) / summary["var_srs"][..., used].sum(axis=-1)
        parts = decomposition.averaged([decomposition.of_design(self._sample, rows) for _, rows in members])
        deff3[np.isinf(deff3)] = np.nan
        return formulas.roh(deff3, parts["b_mean"], parts["deff_weights"]), parts["clusters"].item()


def _members(batch: Batch, wanted: Mask) -> Members:
    """Nothing if the cell is empty under any plausible value."""
    inside = batch.complete & wanted
    if len(inside) == 1 or (inside == inside[:1]).all():
        members = [(range(batch.pv_count), np.flatnonzero(inside[0]))]
    else:
        members = [(range(pv, pv + 1), np.flatnonzero(own)) for pv, own in enumerate(inside)]
    return members if all(len(rows) for _, rows in members) else []
