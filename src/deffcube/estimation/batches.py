"""Tables of a stack by a grouping, and batches of them whose cells are computed in one go."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.estimation.stacks import Stack
from deffcube.grouping import Cells
from deffcube.sample.groups import Group, Groups, references
from deffcube.statistics.base import Statistic

_BATCH_VALUES = 800_000  # enough to outweigh Python's overhead, few enough for the processor's cache
_TABLE_VALUES = 4_000_000  # of a table's replicates or cluster totals; beyond it, the table is split


@dataclass(frozen=True)
class Table:
    """A stack in the groups of one grouping. Only groups with a row under every plausible value are in it."""

    stack: Stack
    groups: Groups
    index: Indices  # (layer, row): the position in `codes`, or −1. A layer for each pv if the rows differ, else one.
    codes: list[Group]
    weights: Floats  # (group, layer), before rows are lost to missing values
    results: list[tuple[int, int]]  # a group, and the one to subtract or −1

    @property
    def layers(self) -> int:
        return len(self.index)

    @property
    def values_per_row(self) -> int:
        return len(self.stack.variables) * self.stack.pv_count * len(self.stack.terms)

    @property
    def families(self) -> list[int]:
        """Groups that differ only in the last variable are one family."""
        numbers: dict[Group, int] = {}
        return [numbers.setdefault(group[:-1], len(numbers)) for group in self.codes]


def table_of(stack: Stack, groups: Groups, weight: Floats, reference: Mapping[str, str]) -> Table:
    whole = groups.index + 1  # with 0 for none, since bincount takes no −1
    index, count = whole * stack.complete, len(groups.codes) + 1
    if len(index) > 1 and (index == index[:1]).all() and (whole == whole[:1]).all():
        index, whole = index[:1], whole[:1]
    weights = np.array([np.bincount(whole[n % len(whole)], weight, count)[1:] for n in range(len(index))], float).T
    filled = np.array([np.bincount(layer, minlength=count)[1:] for layer in index]).min(axis=0) > 0
    index -= 1
    codes = groups.codes
    if not filled.all():
        index = np.append(np.where(filled, filled.cumsum() - 1, -1), -1)[index]
        codes, weights = [group for group, kept in zip(codes, filled.tolist(), strict=True) if kept], weights[filled]
    position = {group: number for number, group in enumerate(codes)}
    results = [(number, -1) for number in range(len(codes))]
    for number, others in enumerate(references(codes, groups.by, reference)):
        results += [(number, position[other]) for other in others if other in position]
    return Table(stack, groups, index, codes, weights, results)


class Batch:
    """Tables of one shape. Their cells are numbered by table, then group, then layer."""

    def __init__(self, tables: list[Table]) -> None:
        self.tables, self.stack, self.layers = tables, tables[0].stack, tables[0].layers
        self.offsets = np.cumsum([0, *(len(table.codes) for table in tables)])[:-1]
        rows, lengths, layers = [], [], []
        for table in tables:
            cell = table.index[0]
            if self.layers > 1:
                cell = np.where(
                    table.index < 0, -1, table.index * self.layers + np.arange(self.layers)[:, None]
                ).ravel()
            outside, *counts = np.bincount(cell + 1).tolist()
            # 16 bits are sorted by counting.
            order = np.argsort(cell.astype(np.int16) if len(counts) < 2**15 else cell, kind="stable")[outside:]
            pvs, own = np.divmod(order, table.index.shape[1]) if self.layers > 1 else (None, order)
            rows.append(own)
            lengths += counts
            layers.append(pvs)
        self.cells = Cells(np.concatenate(rows), np.array(lengths))
        if self.layers == 1 and all(table.stack is self.stack for table in tables):
            values = self.stack.take(self.cells.rows, None)
        else:
            each = (table.stack.take(own, pvs) for table, own, pvs in zip(tables, rows, layers, strict=True))
            values = [np.concatenate(parts) for parts in zip(*each, strict=True)]
        # For each input (variable and pv, entry), with an entry's values adjacent in memory.
        self.values = [array.T for array in values]

    @cached_property
    def results(self) -> Indices:
        """(result, 2): a group, and the one to subtract or −1."""
        counts = [len(table.results) for table in self.tables]
        results = np.array([result for table in self.tables for result in table.results])
        return np.where(results < 0, -1, results + self.offsets.repeat(counts)[:, None])

    @property
    def families(self) -> Indices:
        """Of each cell."""
        own = np.concatenate([np.add(table.families, at) for table, at in zip(self.tables, self.offsets, strict=True)])
        families: Indices = (own[:, None] * self.layers + np.arange(self.layers)).ravel()
        return families

    def by_pv(self, values: Floats) -> Floats:
        """(variable and pv, term, cell, …) to (variable, pv, term, group, …)."""
        variables, (batch, terms, cells, *rest) = len(self.stack.variables), values.shape
        if self.layers == 1:
            return values.reshape(variables, batch // variables, terms, cells, *rest)
        return np.moveaxis(values.reshape(variables, terms, cells // self.layers, self.layers, *rest), 3, 1)


def batches(tables: Iterable[Table], statistic: Statistic, width: int) -> Iterator[Batch]:
    """`width` is the number of replicates or cluster totals that a value of a cell takes."""
    waiting: dict[object, tuple[list[Table], int]] = {}
    for table in (piece for whole in tables if whole.codes for piece in _pieces(whole, width)):
        stack = table.stack
        if not statistic.pooled or table.groups.cuts:
            yield Batch([table])
            continue
        cuts = statistic.options.cuts_of(stack.variables[0])
        shape = (len(stack.variables), stack.pv_count, len(stack.terms), table.layers, *cuts)
        alike, size = waiting.pop(shape, ([], 0))
        size += max(table.values_per_row, 4) * max(table.index.shape[1], len(table.results) * width)
        if size > _BATCH_VALUES:
            yield Batch([*alike, table])
        else:
            waiting[shape] = [*alike, table], size
    yield from (Batch(alike) for alike, _ in waiting.values())


def _pieces(table: Table, width: int) -> Iterator[Table]:
    """Where each row is a cluster, all cells' totals at once would fill the memory."""
    most = max(1, _TABLE_VALUES // (table.values_per_row * width))
    if len(table.results) <= most or table.groups.cuts:
        yield table
        return
    families = table.families
    for start in range(0, len(table.results), most):
        results = table.results[start : start + most]
        kept = {group: number for number, group in enumerate(sorted({g for pair in results for g in pair} - {-1}))}
        # The rest of each family stays as one group, for the shares.
        members, rests, wanted = list(kept), {}, {families[group] for group in kept}
        numbers = np.full(len(families) + 1, -1)
        for group, family in enumerate(families):
            if group not in kept and family in wanted and family not in rests:
                rests[family] = len(members)
                members.append(group)
            numbers[group] = kept.get(group, rests.get(family, -1))
        yield replace(
            table,
            index=numbers[table.index],
            codes=[table.codes[group] for group in members],
            weights=table.weights[members],
            results=[(kept[group], kept.get(other, -1)) for group, other in results],
        )
