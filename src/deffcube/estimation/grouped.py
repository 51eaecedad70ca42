"""A stack of variables in the groups of one grouping."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.estimation.stacks import Stack
from deffcube.sample.groups import Group, GroupKey, Groups, references


@dataclass(frozen=True)
class GroupedStack:
    """A stack of variables in those groups that have a row under every plausible value.

    Where a group's rows differ from one plausible value to the next, each of those is a *layer*. Else there is one.
    """

    stack: Stack
    groups: Groups
    index: Indices  # (layer, row): the position in `codes`, or −1
    codes: list[Group]
    weights: Floats  # (group, layer), before rows are lost to missing values
    results: list[tuple[int, int]]  # a group, and the one to subtract or −1

    @classmethod
    def of(cls, stack: Stack, groups: Groups, weight: Floats, reference: Mapping[str, str]) -> "GroupedStack":
        members = groups.index + 1  # with 0 for none, since bincount takes no −1
        complete, count = members * stack.complete, len(groups.codes) + 1
        if len(complete) > 1 and (complete == complete[:1]).all() and (members == members[:1]).all():
            complete, members = complete[:1], members[:1]
        layers = complete if stack.by_design else np.broadcast_to(members, complete.shape)
        weights = np.array([np.bincount(layer, weight, count)[1:] for layer in layers], dtype=float).T
        filled = np.array([np.bincount(layer, minlength=count)[1:] for layer in complete]).min(axis=0) > 0
        index, codes = complete - 1, groups.codes
        if not filled.all():
            index = np.append(np.where(filled, filled.cumsum() - 1, -1), -1)[index]
            codes = [group for group, kept in zip(codes, filled.tolist(), strict=True) if kept]
        return cls(stack, groups, index, codes, weights[filled], _results(codes, groups.by, reference))

    @property
    def layers(self) -> int:
        return len(self.index)

    @property
    def values_per_row(self) -> int:
        return len(self.stack.variables) * self.stack.pv_count * len(self.stack.terms)

    @property
    def families(self) -> list[int]:
        """Each group's family: a number that it shares with the groups that differ only in the last variable."""
        numbers: dict[Group, int] = {}
        return [numbers.setdefault(group[:-1], len(numbers)) for group in self.codes]

    def key(self, group: int, reference: int = -1) -> GroupKey:
        return GroupKey(tuple(self.groups.by), self.codes[group], None if reference < 0 else self.codes[reference])

    def entries(self) -> tuple[Indices, Indices | None, list[int]]:
        """The rows of one cell after the other, their layers if there are several, and the cells' lengths."""
        cell = self.index[0]
        if self.layers > 1:
            cell = np.where(self.index < 0, -1, self.index * self.layers + np.arange(self.layers)[:, None]).ravel()
        outside, *lengths = np.bincount(cell + 1).tolist()
        # 16 bits are sorted by counting.
        order = np.argsort(cell.astype(np.int16) if len(lengths) < 2**15 else cell, kind="stable")[outside:]
        if self.layers == 1:
            return order, None, lengths
        layers, rows = np.divmod(order, self.index.shape[1])
        return rows, layers, lengths

    def split(self, most: int) -> Iterator["GroupedStack"]:
        """The grouping in parts of at most so many results. The rest of a family stays as one group, for the shares."""
        families = self.families
        for start in range(0, len(self.results), most):
            results = self.results[start : start + most]
            members = sorted({group for pair in results for group in pair} - {-1})
            kept, rests = {group: number for number, group in enumerate(members)}, dict[int, int]()
            wanted, numbers = {families[group] for group in kept}, np.full(len(families) + 1, -1)
            for group, family in enumerate(families):
                if group not in kept and family in wanted and family not in rests:
                    rests[family] = len(members)
                    members.append(group)
                numbers[group] = kept.get(group, rests.get(family, -1))
            yield replace(
                self,
                index=numbers[self.index],
                codes=[self.codes[group] for group in members],
                weights=self.weights[members],
                results=[(kept[group], kept.get(other, -1)) for group, other in results],
            )


def _results(codes: list[Group], by: list[str], reference: Mapping[str, str]) -> list[tuple[int, int]]:
    position = {group: number for number, group in enumerate(codes)}
    results = [(number, -1) for number in range(len(codes))]
    for number, others in enumerate(references(codes, by, reference)):
        results += [(number, position[other]) for other in others if other in position]
    return results
