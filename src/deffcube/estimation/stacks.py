"""The values that a statistic reads, in stacks of variables that share their complete rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from deffcube import limits
from deffcube.arrays import Floats, Indices, Mask
from deffcube.codes import is_missing
from deffcube.errors import InputError
from deffcube.keys import Term
from deffcube.sample.groups import categories
from deffcube.sample.pooled import AnyVariables, PooledVariables
from deffcube.statistics.base import Input, Statistic

_STACK_VALUES = 500_000  # enough to outweigh Python's overhead, few enough for the processor's cache


@dataclass(frozen=True)
class Stack:
    """Variables that are missing in the same rows, with their values side by side."""

    variables: list[str]
    inputs: list[Input]
    terms: list[Term]
    values: list[Floats]  # for each input (row, variable, pv)
    complete: Mask  # (pv, row), with one pv if the rows are the same for all
    by_design: bool = False  # the other rows were not meant to have a value, and so are not lost

    @property
    def pv_count(self) -> int:
        return int(self.values[0].shape[2])

    def take(self, rows: Indices, pvs: Indices | None) -> list[Floats]:
        """Each input's values (entry, variable and pv) in these rows; with `pvs`, one plausible value for each row."""
        if pvs is None:
            return [array.take(rows, axis=0).reshape(len(rows), -1) for array in self.values]
        return [array[rows, :, pvs] for array in self.values]


def stacks(singles: Iterable[Stack], statistic: Statistic) -> Iterator[Stack]:
    waiting: dict[tuple[int, bytes], list[Stack]] = {}
    for single in singles:
        alike = waiting.setdefault((single.pv_count, single.complete.tobytes() if statistic.stacks else b""), [])
        alike.append(single)
        if not statistic.stacks or (len(alike) + 1) * single.values[0].size > _STACK_VALUES:
            yield _stacked(alike)
            alike.clear()
    yield from (_stacked(alike) for alike in waiting.values() if alike)


def check_variable(statistic: Statistic, name: str, variables: AnyVariables, used: Mask) -> None:
    """Raise the InputError that the statistic would for this variable alone."""
    if statistic.is_categorical(name):
        check_category_count(len(categories(variables.get(name), used)[1]), name)
    else:
        values = np.where(used, variables.numbers(name), np.nan)
        statistic.check(name, values[~np.isnan(values)])


def check_category_count(count: int, name: str) -> None:
    if count > limits.CATEGORIES:
        raise InputError(
            f"{name} has {count:,} categories, and the limit is {limits.CATEGORIES:,}. "
            "Is it an identifier or a measurement? Band it with cut()."
        )


def single_stack(
    statistic: Statistic, names: Sequence[str], variables: AnyVariables, used: Mask, weight: Floats
) -> Stack:
    """The stack of one fit's variables.

    `used` (pv, row) are the rows in any group. If they depend on plausible values, so does every result.
    """
    columns = [variables.get(name) if statistic.is_categorical(name) else variables.numbers(name) for name in names]
    complete = ~reduce(np.logical_or, map(is_missing, columns))
    if statistic.counts_missing:
        complete = _in_countries_with_values(complete, variables)
    used = complete & used
    inputs, values = [], []
    for name, column in zip(names, columns, strict=True):
        codes = None
        if statistic.is_categorical(name):
            positions, codes = categories(column, used)
            check_category_count(len(codes), name)
            column = positions.astype(float)
        inputs.append(Input(name, codes))
        values.append(np.broadcast_to(column, used.shape).T[:, None])
    if type(statistic).check is not Statistic.check:
        statistic.check(names[0], values[0][:, 0].T[used])
    complete = complete[:1] if len(complete) == 1 or (complete == complete[:1]).all() else complete
    terms = statistic.terms_given(inputs, lambda: ([array[used[0], 0, 0] for array in values], weight[used[0]]))
    return Stack([names[0]], inputs, terms, values, complete)


def _in_countries_with_values(complete: Mask, variables: AnyVariables) -> Mask:
    """All rows (pv, row) of the countries that have a complete one. The other countries were not asked."""
    sizes = variables.country_sizes if isinstance(variables, PooledVariables) else [complete.shape[1]]
    has_values = [rows.any() for rows in np.split(complete, np.cumsum(sizes)[:-1], axis=1)]
    return np.broadcast_to(np.repeat(has_values, sizes), complete.shape)


def _stacked(alike: list[Stack]) -> Stack:
    first, values = alike[0], []
    for arrays in zip(*(single.values for single in alike), strict=True):
        columns = np.stack([array[:, 0].T for array in arrays])  # as they lie in memory, to be turned in one pass
        values.append(np.ascontiguousarray(columns.transpose(2, 0, 1)))
    return replace(first, variables=[single.variables[0] for single in alike], values=values)
