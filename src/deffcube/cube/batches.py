"""The values that a statistic reads, in batches that share their complete rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from deffcube import limits
from deffcube.arrays import Floats, Indices, Mask
from deffcube.codes import factorize, is_missing
from deffcube.errors import InputError
from deffcube.sample.variables import Variables
from deffcube.statistics.base import Input, Statistic

_BATCH_VALUES = 1_000_000  # in one stack: enough to outweigh Python's overhead, few enough for the processor's cache


@dataclass(frozen=True)
class Batch:
    variables: list[str]
    inputs: list[Input]
    values: list[Floats]  # for each input (variable, pv, row); in a stack, a row's values are adjacent in memory
    complete: Mask  # (pv, row), with one pv if the rows are the same for all

    @property
    def pv_count(self) -> int:
        return int(self.values[0].shape[1])

    def take(self, pvs: range, rows: Indices) -> list[Floats]:
        values = [array[:, pvs.start : pvs.stop] for array in self.values]
        if len(rows) == values[0].shape[-1]:
            return values
        if len(self.variables) == 1:
            return [array.take(rows, axis=-1) for array in values]
        return [array.transpose(2, 0, 1).take(rows, axis=0).transpose(1, 2, 0) for array in values]


def batches(statistic: Statistic, names: Sequence[str], variables: Variables, grouped: Mask) -> Iterator[Batch]:
    """`grouped` (pv, row) are the rows in any group. If they depend on plausible values, so does every result."""
    stacks: dict[tuple[int, bytes], list[Batch]] = {}
    for inputs in statistic.input_names(names):
        batch = _batch(statistic, inputs, variables, grouped)
        stack = stacks.setdefault((batch.pv_count, batch.complete.tobytes()), [])
        stack.append(batch)
        if not statistic.stacks or (len(stack) + 1) * batch.values[0].size > _BATCH_VALUES:
            yield _stacked(stack)
            stack.clear()
    yield from (_stacked(stack) for stack in stacks.values() if stack)


def check_category_count(count: int, name: str) -> None:
    if count > limits.CATEGORIES:
        raise InputError(
            f"{name} has {count:,} categories, and the limit is {limits.CATEGORIES:,}. "
            "Is it an identifier or a measurement? Band it with cut()."
        )


def _batch(statistic: Statistic, names: Sequence[str], variables: Variables, grouped: Mask) -> Batch:
    columns = [variables.get(name) if statistic.is_categorical(name) else variables.numbers(name) for name in names]
    complete = ~reduce(np.logical_or, map(is_missing, columns))
    used = complete & grouped
    inputs, values = [], []
    for name, column in zip(names, columns, strict=True):
        codes = None
        if statistic.is_categorical(name):
            positions, codes = factorize(np.broadcast_to(column, used.shape)[used])
            check_category_count(len(codes), name)
            column = np.zeros(used.shape)
            column[used] = positions
        inputs.append(Input(name, codes))
        values.append(np.broadcast_to(column, used.shape)[None])
    return Batch([names[0]], inputs, values, complete[:1] if (complete == complete[:1]).all() else complete)


def _stacked(stack: list[Batch]) -> Batch:
    if len(stack) == 1:
        return stack[0]
    rows = np.ascontiguousarray(np.concatenate([batch.values[0] for batch in stack]).transpose(2, 0, 1))
    variables = [batch.variables[0] for batch in stack]
    return Batch(variables, stack[0].inputs, [rows.transpose(1, 2, 0)], stack[0].complete)
