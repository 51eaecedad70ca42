"""The groups that `by` forms, and which ones each is compared with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deffcube import limits
from deffcube.arrays import Column, Floats, Indices, Mask
from deffcube.codes import combine, factorize, is_text
from deffcube.errors import InputError, listing
from deffcube.keys import Categories, Category, group_key
from deffcube.recipe.analysis import EACH
from deffcube.sample.pooled import AnyVariables
from deffcube.sample.quantiles import QuantileCuts

Group = tuple[str, ...]  # a code for each `by` variable
_SMALL = 2**14  # whole numbers below it are counted, which is faster than sorting


class GroupKey(NamedTuple):
    """A group, or its difference from a reference group."""

    by: tuple[str, ...]
    group: Group
    reference: Group | None = None

    @property
    def categories(self) -> Categories:
        return tuple(map(Category, self.by, self.group))

    @property
    def text(self) -> str:
        """The group alone, as the tables spell it."""
        return group_key(self.categories)

    @property
    def reference_text(self) -> str:
        return GroupKey(self.by, self.reference).text if self.reference else ""

    @property
    def family(self) -> "GroupKey":
        """The group without its last variable. The groups that have this in common are a *family*."""
        return GroupKey(self.by[:-1], self.group[:-1])


@dataclass(frozen=True)
class Groups:
    by: list[str]
    index: Indices  # (pv, row): the position in `codes`, or −1 for a row that is in no group
    codes: list[Group]
    ungrouped_pct: float = np.nan  # of the selected rows' weight, the part that misses a `by` variable
    cuts: QuantileCuts | None = None
    besides_cuts: Indices | None = None  # (pv, row): like `index`, by the other variables alone


def form_groups(
    by: list[str], variables: AnyVariables, selected: Mask, weight: Floats, cuts: QuantileCuts | None = None
) -> Groups:
    """The groups of the `selected` rows (pv, row)."""
    if not by:
        return Groups(by, np.where(selected, 0, -1), [()] if selected.any() else [])
    positions, codes = {}, {}
    for name in by:
        is_cut = cuts is not None and name == cuts.name
        positions[name], codes[name] = cuts.parts() if cuts and is_cut else categories(variables.get(name), selected)
    index = positions[by[0]] if len(by) == 1 else combine([*positions.values()])
    check_group_count(int(index.max()) + 1, by)
    groups: list[Group]
    groups = [(code,) for code in codes[by[0]]] if len(by) == 1 else _combinations(index, positions, codes)
    ungrouped_pct = 100 * float(np.mean((selected & (index < 0)) @ weight / (selected @ weight)))
    if not cuts:
        return Groups(by, index, groups, ungrouped_pct)
    others = [positions[name] for name in by if name != cuts.name]
    return Groups(by, index, groups, ungrouped_pct, cuts, combine([np.where(index >= 0, 0, -1), *others]))


def _combinations(index: Indices, positions: Mapping[str, Indices], codes: Mapping[str, list[str]]) -> list[Group]:
    """The codes of each group, from its first row."""
    numbers, first = np.unique(index, return_index=True)
    members = np.unravel_index(first[numbers >= 0], index.shape)
    columns = [[codes[name][at] for at in np.broadcast_to(positions[name], index.shape)[members]] for name in codes]
    return list(zip(*columns, strict=True))


def categories(column: Column, used: Mask) -> tuple[Indices, list[str]]:
    """Each value's position among the codes that the `used` rows have, or −1; and those codes."""
    if is_text(column):
        return factorize(np.where(used, column, np.array(None)))
    values = np.fmax(column, -1)  # which makes −1 of a missing one
    if values.max() < _SMALL and np.array_equal(whole := values.astype(np.intp), values):
        whole += 1
        if whole.size - np.count_nonzero(whole) == np.count_nonzero(np.isnan(column)):
            whole = whole * used
            counts = np.bincount(whole.ravel())
            present = np.flatnonzero(counts[1:])
            position = np.full(len(counts), -1)
            position[1 + present] = np.arange(len(present))
            return position.take(whole), list(map(str, present.tolist()))
    return factorize(np.where(used, column, np.nan))


def check_group_count(count: int, by: list[str]) -> None:
    if count > limits.GROUPS:
        raise InputError(
            f"by: {listing(by)} would make {count:,} groups, and the limit is {limits.GROUPS:,}. "
            "Is one an identifier or a measurement? Band it with cut()."
        )


def references(groups: Sequence[Group], by: list[str], reference: Mapping[str, str]) -> list[list[Group]]:
    """For each group, those to subtract from it: the same one, but for the reference's codes."""
    if not reference.keys() & set(by):
        return [[] for _ in groups]
    wanted = [tuple(reference.get(name, code) for name, code in zip(by, group, strict=True)) for group in groups]
    if EACH not in map(reference.get, by):
        return [[] if other == group else [other] for group, other in zip(groups, wanted, strict=True)]
    peers: dict[Group, list[Group]] = {}
    for group in groups:
        key = tuple(EACH if reference.get(name) == EACH else code for name, code in zip(by, group, strict=True))
        peers.setdefault(key, []).append(group)
    if (count := sum(len(peers.get(key, ())) for key in wanted)) > limits.DIFFERENCES:
        raise InputError(
            f"reference: `each` would make about {count:,} differences, and the limit is {limits.DIFFERENCES:,}. "
            "Name one code, or use fewer groups."
        )
    return [[peer for peer in peers.get(key, ()) if peer != group] for group, key in zip(groups, wanted, strict=True)]
