"""Gathering cells into batches, each of which one call of the statistic computes."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.errors import InputError
from deffcube.estimation.grouped import GroupedStack
from deffcube.grouping import Cells
from deffcube.sample.groups import GroupKey
from deffcube.statistics.base import Statistic

_BATCH_VALUES = 800_000  # enough to outweigh Python's overhead, few enough for the processor's cache
_SPLIT_VALUES = 4_000_000  # of a stack's replicates or cluster totals in one grouping; beyond it, that is split
_UNSPLIT_VALUES = 100_000_000  # the same where a test needs all groups at once


class Batch:
    """The cells of several variables or groupings that have the same shape, and so are computed together.

    Each of its `parts` is a stack of variables in one grouping. The groups are numbered part after part, and the cells
    by group and then by layer.
    """

    def __init__(self, parts: list[GroupedStack]) -> None:
        self.parts, self.stack, self.layers = parts, parts[0].stack, parts[0].layers
        self.offsets = np.cumsum([0, *(len(part.codes) for part in parts)])[:-1]
        rows, layers, lengths = zip(*(part.entries() for part in parts), strict=True)
        self.cells = Cells(np.concatenate(rows), np.concatenate(lengths))
        if self.layers == 1 and all(part.stack is self.stack for part in parts):
            values = self.stack.take(self.cells.rows, None)
        else:
            taken = (part.stack.take(*entries) for part, *entries in zip(parts, rows, layers, strict=True))
            values = [np.concatenate(of_input) for of_input in zip(*taken, strict=True)]
        # For each input (variable and pv, entry), with an entry's values adjacent in memory.
        self.values = [array.T for array in values]

    @cached_property
    def results(self) -> Indices:
        """For each result, its group and the group to subtract or −1, as (result, 2)."""
        counts = [len(part.results) for part in self.parts]
        results = np.array([result for part in self.parts for result in part.results])
        return np.where(results < 0, -1, results + self.offsets.repeat(counts)[:, None])

    @property
    def families(self) -> Indices:
        """For each cell, a number that it shares with the groups that differ only in the last `by` variable."""
        of_groups = [np.add(part.families, offset) for part, offset in zip(self.parts, self.offsets, strict=True)]
        families: Indices = (np.concatenate(of_groups)[:, None] * self.layers + np.arange(self.layers)).ravel()
        return families

    def place_of(self, cell: int) -> tuple[list[str], GroupKey]:
        """A cell's variables and its group, for a message."""
        group = cell // self.layers
        number = int(np.searchsorted(self.offsets, group, side="right")) - 1
        return self.parts[number].stack.variables, self.parts[number].key(group - self.offsets[number])

    def by_pv(self, values: Floats) -> Floats:
        """Values (variable and pv, term, cell, …) with their axes apart: (variable, pv, term, group, …)."""
        variables, (batch, terms, cells, *rest) = len(self.stack.variables), values.shape
        if self.layers == 1:
            return values.reshape(variables, batch // variables, terms, cells, *rest)
        return np.moveaxis(values.reshape(variables, terms, cells // self.layers, self.layers, *rest), 3, 1)


def batches(grouped: Iterable[GroupedStack], statistic: Statistic, width: int, *, splits: bool) -> Iterator[Batch]:
    """The stacks in batches of bounded size. A cell's value takes `width` replicates or cluster totals."""
    waiting: dict[object, tuple[list[GroupedStack], int]] = {}
    for part in (part for whole in grouped if whole.codes for part in _split(whole, width, splits)):
        stack = part.stack
        if not statistic.batched or part.groups.cuts:
            yield Batch([part])
            continue
        cuts = statistic.options.cuts_of(stack.variables[0])
        shape = (len(stack.variables), len(stack.inputs), stack.pv_count, len(stack.terms), part.layers, *cuts)
        alike, size = waiting.pop(shape, ([], 0))
        size += max(part.values_per_row, len(stack.inputs), 4) * max(part.index.shape[1], len(part.results) * width)
        if size > _BATCH_VALUES:
            yield Batch([*alike, part])
        else:
            waiting[shape] = [*alike, part], size
    yield from (Batch(alike) for alike, _ in waiting.values())


def _split(grouped: GroupedStack, width: int, splits: bool) -> Iterable[GroupedStack]:
    """A grouping in parts of a few groups, if all at once would fill the memory, as where each row is a cluster."""
    per_result = grouped.values_per_row * width
    if not splits and per_result * len(grouped.results) > _UNSPLIT_VALUES:
        raise InputError(f"tests: {len(grouped.codes):,} groups are too many to test at once. Merge some.")
    most = max(1, _SPLIT_VALUES // per_result)
    return grouped.split(most) if splits and len(grouped.results) > most and not grouped.groups.cuts else [grouped]
