"""The groups that `by` forms, and which one each is compared with."""

from dataclasses import dataclass

import numpy as np

from deffcube import limits
from deffcube.arrays import Indices, Mask
from deffcube.codes import combine, factorize
from deffcube.errors import InputError, listing
from deffcube.recipe.analysis import Analysis
from deffcube.sample.variables import Variables

Group = tuple[str, ...]  # a code for each `by` variable


@dataclass(frozen=True)
class Groups:
    index: Indices  # (pv, row): the position in `codes`, or −1 for a row that is in no group
    codes: list[Group]


def form_groups(by: list[str], variables: Variables, selected: Mask) -> Groups:
    factors = [factorize(variables.get(name)) for name in by]
    index = combine([np.where(selected, 0, -1), *(own for own, _ in factors)])
    check_group_count(int(index.max()) + 1, by)
    numbers, first = np.unique(index, return_index=True)
    members = np.unravel_index(first[numbers >= 0], index.shape)
    columns = [[codes[position] for position in np.broadcast_to(own, index.shape)[members]] for own, codes in factors]
    return Groups(index, list(zip(*columns, strict=True)) if by else [()] * len(members[0]))


def check_group_count(count: int, by: list[str]) -> None:
    if count > limits.GROUPS:
        raise InputError(
            f"by: {listing(by)} would make {count:,} groups, and the limit is {limits.GROUPS:,}. "
            "Is one an identifier or a measurement? Band it with cut()."
        )


def reference_of(group: Group, analysis: Analysis) -> Group | None:
    """The group to subtract: the same one, but for the reference's codes."""
    other = tuple(analysis.reference.get(name, code) for name, code in zip(analysis.by, group, strict=False))
    return None if other == group else other
