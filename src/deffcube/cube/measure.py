"""One analysis in one country."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from deffcube import formulas, limits
from deffcube.arrays import Column, Floats, Indices, Mask
from deffcube.cube import decomposition
from deffcube.cube.batches import Batch, batches
from deffcube.cube.cells import Cell, difference, fit_cell, side_by_side, summarise
from deffcube.cube.groups import Group, Groups, form_groups, reference_of
from deffcube.cube.sample import Sample
from deffcube.cube.variables import Variables
from deffcube.errors import InputError
from deffcube.recipe.model import Analysis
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


def measure(
    analysis: Analysis, sample: Sample, variables: Variables, selected: Mask, countries: int = 1
) -> Measurement:
    """`selected` (pv, row) is the top-level `where`. `countries` helps to refuse a cube too large before it is made."""
    groups = form_groups(analysis.by, variables, selected & variables.selection(analysis.where))
    measurer = _Measurer(analysis, sample, variables, selected, groups)
    result, size = Measurement(groups.codes), 0
    with np.errstate(all="ignore"):  # what is undefined becomes NaN, and is flagged
        for batch in batches(measurer.statistic, analysis.variables, variables, groups.index >= 0):
            terms = measurer.statistic.terms(batch.inputs)
            result.pv_counts |= {(variable, term): batch.pv_count for variable in batch.variables for term in terms}
            size += len(groups.codes) * len(batch.variables) * len(terms) * batch.pv_count
            check_cube_size(size * countries * max(sample.design.replicates, 1))
            result.blocks += measurer.blocks(batch, terms)
    return result


def check_cube_size(values: int) -> None:
    if values > limits.CUBE_VALUES:
        raise InputError(
            f"its cube would hold more than {limits.CUBE_VALUES:,} replicate estimates. "
            "Split it into several analyses, or use fewer groups."
        )


class _Measurer:
    def __init__(
        self, analysis: Analysis, sample: Sample, variables: Variables, selected: Mask, groups: Groups
    ) -> None:
        self.statistic = statistic_of(analysis)
        self._analysis, self._sample, self._variables = analysis, sample, variables
        self._selected, self._groups = selected, groups

    def blocks(self, batch: Batch, terms: list[str]) -> Iterator[Block]:
        analysis, groups = self._analysis, self._groups
        whole = self._whole_country(batch)
        references: dict[Group, Cell] = {}
        # Reference groups go first, so that no other group's replicates need be kept.
        for number, group in sorted(enumerate(groups.codes), key=lambda one: bool(reference_of(one[1], analysis))):
            if not (members := _members(batch, groups.index == number)):
                continue
            values = [batch.take(pvs, rows) for pvs, rows in members]
            cell = self._fit(batch, members, values)
            parts, strata = self._decompose(members, [own[0] for own in values])
            if whole:
                parts["deff_crossclass"] = formulas.crossclass_effect(parts["deff_weights"], whole[0], cell.n, whole[1])
            yield Block(group, None, batch.variables, terms, cell.bases, self._summary(cell) | parts, strata)
            if (reference := reference_of(group, analysis)) in references:
                gap = difference(cell, references[reference])
                yield Block(group, reference, batch.variables, terms, gap.bases, self._summary(gap))
            elif analysis.reference and reference is None:
                references[group] = cell

    def _fit(self, batch: Batch, members: Members, values: list[list[Floats]]) -> Cell:
        cells = [
            fit_cell(self.statistic, own, batch.inputs, self._sample, rows)
            for own, (_, rows) in zip(values, members, strict=True)
        ]
        return cells[0] if len(cells) == 1 else side_by_side(cells)

    def _summary(self, cell: Cell) -> dict[str, Column]:
        return summarise(cell, self.statistic, self._sample)

    def _decompose(self, members: Members, values: list[Floats]) -> tuple[dict[str, Column], dict[str, Column]]:
        analysis, sample = self._analysis, self._sample
        each, strata = [], []
        for (pvs, rows), y in zip(members, values, strict=True):
            parts = decomposition.of_design(sample, rows)
            if self.statistic.linear:
                more, factors = decomposition.of_values(y, sample, rows)
                parts |= more
                strata += [factors] if factors and self.statistic.by_stratum and not analysis.by else []
            if analysis.models:
                parts |= decomposition.of_models(y, analysis.models, self._variables, sample, rows, pvs)
            each.append({name: np.atleast_2d(part).mean(axis=1, keepdims=True) for name, part in parts.items()})
        averaged = {name: np.mean([parts[name] for parts in each], axis=0) for name in each[0]}
        count = len(sample.stratum_codes)
        return averaged, decomposition.stratum_factors(strata, len(values[0]), count) if strata else {}

    def _whole_country(self, batch: Batch) -> tuple[Floats, float] | None:
        """The roh and the clusters from which a group's design effect is predicted."""
        sample = self._sample
        if not (self._analysis.by and self.statistic.linear and sample.cluster is not None):
            return None
        if not (members := _members(batch, self._selected)):
            return None
        summary = self._summary(self._fit(batch, members, [batch.take(pvs, rows) for pvs, rows in members]))
        used = slice(1 if sample.spec.pv_variance == "first" else None)
        deff3 = summary["var_rep"][..., used].sum(axis=-1) / summary["var_srs"][..., used].sum(axis=-1)
        each = [decomposition.of_design(sample, rows) for _, rows in members]
        kish, size, clusters = (
            np.array([p[name] for p in each]).mean() for name in ("deff_weights", "b_mean", "clusters")
        )
        return formulas.roh(np.where(np.isfinite(deff3), deff3, np.nan), size, kish), float(clusters)


def _members(batch: Batch, wanted: Mask) -> Members:
    """Nothing if the cell is empty under any plausible value."""
    inside = batch.complete & wanted
    if len(inside) == 1 or (inside == inside[:1]).all():
        members = [(range(batch.pv_count), np.flatnonzero(inside[0]))]
    else:
        members = [(range(pv, pv + 1), np.flatnonzero(own)) for pv, own in enumerate(inside)]
    return members if all(len(rows) for _, rows in members) else []
