"""One analysis in one sample."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import reduce

import msgspec
import numpy as np

from deffcube import formulas
from deffcube.arrays import Mask
from deffcube.cube.about import CountrySample
from deffcube.cube.description import SampleGroup
from deffcube.cube.size import check_size
from deffcube.errors import InputError
from deffcube.estimation.batches import batches
from deffcube.estimation.grouped import GroupedStack
from deffcube.estimation.items import item_stacks, suppress_means
from deffcube.estimation.stacks import Stack, check_category_count, check_variable, single_stack, stacks
from deffcube.estimation.workspace import BatchValues, Workspace
from deffcube.keys import Term
from deffcube.notes import Note
from deffcube.sample.groups import Group, Groups, form_groups
from deffcube.sample.quantiles import QuantileCuts


@dataclass
class Measurement:
    """An analysis's values in one country, with the groups, terms and warnings that were found there."""

    groups: dict[tuple[str, ...], list[Group]] = field(default_factory=dict)  # by grouping
    pv_counts: dict[tuple[str, Term], int] = field(default_factory=dict)  # by variable and term
    batches: list[BatchValues] = field(default_factory=list)
    predictor_codes: set[tuple[str, str]] = field(default_factory=set)  # with their variables
    unusable: dict[str, str] = field(default_factory=dict)  # variables that a pattern matched, and why
    stratum_codes: list[str] = field(default_factory=list)
    sample: CountrySample = field(default_factory=lambda: CountrySample(0, 0))
    codes: dict[str, list[str]] = field(default_factory=dict)  # of the variables whose values the user has labelled
    notes: list[tuple[list[str], Note]] = field(default_factory=list)  # the columns that each is about, if not all
    description: list[SampleGroup] = field(default_factory=list)  # for sample.csv


def measure(space: Workspace, selected: Mask, whole: Mask | None = None, countries: int = 1) -> Measurement:
    """Compute the analysis on the `selected` rows (pv, row) of one sample.

    The rows of the `whole` country give the roh that predicts its groups' effects.
    The number of `countries` in the run foretells the cube's size.
    """
    if space.statistic.needs_clusters and space.sample.cluster is None:
        raise InputError(f"statistic {space.analysis.statistic} needs {space.sample.spec.cluster} in every row.")
    result = Measurement(stratum_codes=space.sample.stratum_codes)
    with np.errstate(all="ignore"):  # what is undefined becomes NaN, and is flagged
        groupings = list(_groupings(space, selected, result))
        if not groupings:
            return result
        result.batches = _computed(space, _grouped_stacks(space, groupings, result, countries))
        if space.statistic.scores_items and space.suppress:
            suppress_means(result.batches, space.suppress)
        if space.decomposes and groupings[0].by and space.statistic.linear and space.sample.cluster is not None:
            _predict_groups(result, space, selected if whole is None else whole)
    return result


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
            groups = form_groups(by, variables, selected, space.sample.design.weight, *cuts)
            if matched:
                check_category_count(len({group[-1] for group in groups.codes}), by[-1])
        except InputError as error:
            if not matched:
                raise
            result.unusable[by[-1]] = str(error)
            continue
        result.groups[tuple(by)] = groups.codes
        result.notes += [([], note) for cut in cuts for note in cut.notes()]
        yield groups


def _singles(space: Workspace, used: Mask, unusable: dict[str, str]) -> Iterator[Stack]:
    """A stack for each fit, except those with a variable that a pattern matched and the statistic cannot take."""
    analysis = space.analysis
    for names in space.statistic.input_names(analysis.variables):
        if not unusable.keys().isdisjoint(names):
            continue
        try:
            yield single_stack(space.statistic, names, space.variables, used, space.sample.design.weight)
        except InputError:
            for name in (name for name in names if name in analysis.matched):
                try:
                    check_variable(space.statistic, name, space.variables, used)
                except InputError as error:
                    unusable[name] = str(error)
            if unusable.keys().isdisjoint(names):
                raise


def _grouped_stacks(
    space: Workspace, groupings: list[Groups], result: Measurement, countries: int
) -> Iterator[GroupedStack]:
    design, results, values = space.sample.design, 0, 0
    used = reduce(np.logical_or, (groups.index >= 0 for groups in groupings))
    if space.statistic.scores_items:
        all_stacks = item_stacks(space, used)
    else:
        all_stacks = stacks(_singles(space, used, result.unusable), space.statistic)
    for stack in all_stacks:
        result.pv_counts |= {(variable, term): stack.pv_count for variable in stack.variables for term in stack.terms}
        result.predictor_codes |= {(given.name, code) for given in stack.inputs[1:] for code in given.codes or ()}
        for groups in groupings:
            grouped = GroupedStack.of(stack, groups, design.weight, space.analysis.reference)
            results += len(grouped.results) * len(stack.variables) * len(stack.terms)
            values += len(grouped.results) * grouped.values_per_row * max(design.replicates, 1)
            check_size(results, values, countries, space.analysis.compare)
            yield grouped


def _computed(space: Workspace, grouped: Iterator[GroupedStack]) -> list[BatchValues]:
    sample = space.sample
    parts = [int(numbers.max()) for numbers in (sample.cluster, sample.unit) if numbers is not None]
    width, splits = max([len(sample.design.scale), *parts]), "groups" not in space.analysis.tests
    return [space.compute(batch) for batch in batches(grouped, space.statistic, width, splits=splits)]


def _predict_groups(result: Measurement, space: Workspace, whole: Mask) -> None:
    """Add Kish's prediction for each group, from the whole country's roh and clusters."""
    plain = replace(space, analysis=msgspec.structs.replace(space.analysis, tests=[]), decomposes=False)
    ungrouped = form_groups([], space.variables, whole, space.sample.design.weight)
    pvs = space.sample.variance_pvs
    of_country: dict[str, tuple[float, float]] = {}
    for batch in _computed(plain, _grouped_stacks(plain, [ungrouped], Measurement(unusable=dict(result.unusable)), 1)):
        srs = batch.values["var_srs"][..., slice(None) if space.sample.spec.srs == "idb" else pvs].mean(axis=-1)
        deff3 = batch.values["var_rep"][..., pvs].mean(axis=-1) / np.where(srs > 0, srs, np.nan)
        rohs = formulas.roh(deff3, batch.values["b_mean"], batch.values["deff_weights"])[..., 0].tolist()
        for names, of_names, clusters in zip(batch.variables, rohs, batch.values["clusters"].flat, strict=True):
            of_country |= {name: (roh, clusters) for name, roh in zip(names, of_names, strict=True)}
    for batch in result.batches:
        roh, clusters = np.split(np.array([[of_country[name] for name in names] for names in batch.variables]), 2, -1)
        kish, n = batch.values["deff_weights"], batch.values["n"]
        batch.values["deff_crossclass"] = formulas.crossclass_effect(kish, roh, n, clusters)
