"""One analysis in one country."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from deffcube import formulas, limits
from deffcube.arrays import Mask
from deffcube.errors import InputError
from deffcube.estimation.batches import Table, batches, table_of
from deffcube.estimation.block import Block, Workspace
from deffcube.estimation.stacks import Stack, check_category_count, check_variable, single_stack, stacks
from deffcube.sample.groups import Group, Groups, form_groups
from deffcube.sample.quantiles import QuantileCuts


@dataclass
class Measurement:
    groups: dict[tuple[str, ...], list[Group]] = field(default_factory=dict)  # by grouping
    pv_counts: dict[tuple[str, str], int] = field(default_factory=dict)  # by variable and term
    blocks: list[Block] = field(default_factory=list)
    codes: set[tuple[str, str]] = field(default_factory=set)  # that the categorical predictors have
    unusable: dict[str, str] = field(default_factory=dict)  # variables that a pattern matched, and why


def measure(space: Workspace, selected: Mask, countries: int = 1) -> Measurement:
    """`selected` (pv, row) pass the top-level `where`. `countries` in the run foretell the cube's size."""
    result = Measurement()
    with np.errstate(all="ignore"):  # what is undefined becomes NaN, and is flagged
        groupings = list(_groupings(space, selected & space.variables.selection(space.analysis.where), result))
        if not groupings:
            return result
        used = reduce(np.logical_or, (groups.index >= 0 for groups in groupings))
        result.blocks = _blocks(space, _tables(space, groupings, used, result, countries))
        if space.decomposes and groupings[0].by and space.statistic.linear and space.sample.cluster is not None:
            whole = form_groups([], space.variables, selected)
            tables = _tables(space, [whole], selected, Measurement(unusable=dict(result.unusable)), 1)
            _predict_groups(result.blocks, _blocks(replace(space, decomposes=False), tables), space)
    return result


def check_size(results: int, values: int, countries: int, compare: list[str]) -> None:
    """Of a cube with so many results and replicate estimates in each country."""
    if values * countries > limits.CUBE_VALUES:
        raise InputError(
            f"its cube would hold more than {limits.CUBE_VALUES:,} replicate estimates. "
            "Split it into several analyses, or use fewer groups."
        )
    if "countries" in compare and results * countries * (countries - 1) > limits.COMPARISONS:
        raise InputError(
            f"compare: {countries} countries with each other would make more than {limits.COMPARISONS:,} rows. "
            "Compare fewer results or countries, or use `compare: average`."
        )


def _groupings(space: Workspace, selected: Mask, result: Measurement) -> Iterator[Groups]:
    analysis, variables = space.analysis, space.variables
    for by in analysis.groupings:
        matched = bool(analysis.by_each) and by[-1] in analysis.matched
        try:
            cuts = [
                QuantileCuts(name, analysis.quantiles[name], variables.numbers(name), selected, space.sample.design)
                for name in by
                if name in analysis.quantiles
            ]
            groups = form_groups(by, variables, selected, *cuts)
            check_category_count(len({group[-1] for group in groups.codes}) if matched else 0, by[-1] if by else "")
        except InputError as error:
            if not matched:
                raise
            result.unusable[by[-1]] = str(error)
            continue
        result.groups[tuple(by)] = groups.codes
        yield groups


def _singles(space: Workspace, used: Mask, unusable: dict[str, str]) -> Iterator[Stack]:
    """One for each fit, but for those with a variable that a pattern matched and the statistic cannot take."""
    analysis = space.analysis
    for names in space.statistic.input_names(analysis.variables):
        if not unusable.keys().isdisjoint(names):
            continue
        try:
            yield single_stack(space.statistic, names, space.variables, used)
        except InputError:
            for name in (name for name in names if name in analysis.matched):
                try:
                    check_variable(space.statistic, name, space.variables, used)
                except InputError as error:
                    unusable[name] = str(error)
            if unusable.keys().isdisjoint(names):
                raise


def _tables(
    space: Workspace, groupings: list[Groups], used: Mask, result: Measurement, countries: int
) -> Iterator[Table]:
    design, results, values = space.sample.design, 0, 0
    for stack in stacks(_singles(space, used, result.unusable), space.statistic):
        result.pv_counts |= {(variable, term): stack.pv_count for variable in stack.variables for term in stack.terms}
        result.codes |= {(given.name, code) for given in stack.inputs[1:] for code in given.codes or ()}
        for groups in groupings:
            table = table_of(stack, groups, design.weight, space.analysis.reference)
            results += len(table.results) * len(stack.variables) * len(stack.terms)
            values += len(table.results) * table.values_per_row * max(design.replicates, 1)
            check_size(results, values, countries, space.analysis.compare)
            yield table


def _blocks(space: Workspace, tables: Iterator[Table]) -> list[Block]:
    sample = space.sample
    width = max(
        len(sample.design.scale), *(1 if own is None else int(own.max()) for own in (sample.cluster, sample.unit))
    )
    return [space.block(batch) for batch in batches(tables, space.statistic, width)]


def _predict_groups(blocks: list[Block], wholes: list[Block], space: Workspace) -> None:
    """Add Kish's prediction for each group, from the whole country's roh and clusters."""
    known: dict[str, tuple[float, float]] = {}
    for block in wholes:
        values = block.values
        used = slice(None) if space.sample.spec.srs == "idb" else space.sample.variance_pvs
        srs = values["var_srs"][..., used].mean(axis=-1)
        deff3 = values["var_rep"][..., space.sample.variance_pvs].mean(axis=-1) / np.where(srs > 0, srs, np.nan)
        roh = formulas.roh(deff3, values["b_mean"], values["deff_weights"])[..., 0].tolist()
        for heading, own, clusters in zip(block.headings, roh, values["clusters"].ravel().tolist(), strict=True):
            known |= {name: (value, clusters) for name, value in zip(heading.variables, own, strict=True)}
    for block in blocks:
        of_tables = np.array([[known[name] for name in heading.variables] for heading in block.headings])
        whole = of_tables.repeat([len(heading.groups) for heading in block.headings], axis=0)
        kish, n = block.values["deff_weights"], block.values["n"]
        block.values["deff_crossclass"] = formulas.crossclass_effect(kish, whole[..., :1], n, whole[..., 1:])
