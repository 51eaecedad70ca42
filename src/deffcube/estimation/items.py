"""Test items as stacks. Those of a block share their rows, and only these rows are summed."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from deffcube.arrays import Mask
from deffcube.config.settings import Suppress
from deffcube.cube.layout import Flag
from deffcube.estimation.stacks import Stack, stacks
from deffcube.estimation.workspace import BatchValues, Workspace
from deffcube.notes import Note, noted
from deffcube.recipe.analysis import Analysis
from deffcube.sample.groups import GroupKey
from deffcube.sample.item_columns import scored
from deffcube.statistics.base import Input
from deffcube.statistics.item import ALL_ITEMS
from deffcube.statistics.registry import statistic_of


def item_stacks(space: Workspace, used: Mask) -> Iterator[Stack]:
    """The stacks of the items, and then that of their mean. `used` (pv, row) are the rows in any group."""
    terms, singles = space.statistic.terms([]), []
    for name in space.analysis.variables:
        outcomes = space.variables.numbers(scored(name))
        values = np.broadcast_to(outcomes, used.shape).T[:, None]
        singles.append(Stack([name], [Input(name)], terms, [values], ~np.isnan(outcomes), by_design=True))
    yield from stacks(singles, space.statistic)
    given = [single for single in singles if single.complete.any()] or singles[:1]
    inputs, values_of_all = [single.inputs[0] for single in given], [single.values[0] for single in given]
    given_any = np.any([single.complete for single in given], axis=0)
    yield Stack([ALL_ITEMS], inputs, terms, values_of_all, given_any, by_design=True)


def groups_with_other_items(analysis: Analysis, by_country: Mapping[str, Sequence[BatchValues]]) -> Iterator[Note]:
    """The warning that `all` is a mean over other items in one group than in another."""
    if not statistic_of(analysis).scores_items:
        return
    concerned: dict[tuple[str, ...], list[str]] = {}
    for country, batches in by_country.items():
        given: dict[GroupKey, set[str]] = {}
        for batch in batches:
            for key, names in zip(batch.groups, batch.variables, strict=True):
                if key.reference is None:
                    given.setdefault(key, set()).update(names)
        for by in dict.fromkeys(key.by for key in given):
            if len({frozenset(names) for key, names in given.items() if key.by == by}) > 1:
                concerned.setdefault(by, []).append(country)
    for by, countries in concerned.items():
        yield noted(
            "In {analysis}, `all` is the mean over the items that each group was given, and these differ between the "
            "groups of {variables} in {countries:20}. Its differences and tests there compare different items. "
            "Name only items that all groups were given, or merge small groups.",
            analysis=analysis.name,
            variables=by,
            countries=countries,
        )


def suppress_means(batches: Sequence[BatchValues], rule: Suppress) -> None:
    """Suppress the mean over items in a group where it, with the items that are shown, would give the others away.

    That is so if one item is hidden, or several that even together have too few cases.
    """
    hidden: dict[GroupKey, list[int]] = {}
    for batch in batches:
        is_hidden = batch.values["flags"][:, 0, 0] & Flag.suppressed > 0
        for result in np.flatnonzero(is_hidden).tolist():
            if batch.variables[result] != [ALL_ITEMS]:  # the items of a stack have the same cases
                hidden.setdefault(batch.groups[result], []).append(int(batch.values["n"][result, 0, 0]))
    told = {key for key, cases in hidden.items() if len(cases) == 1 or sum(cases) < rule.cases}
    for batch in batches:
        for result, key in enumerate(batch.groups):
            sides = {key, GroupKey(key.by, key.group), GroupKey(key.by, key.reference or key.group)}
            if batch.variables[result] == [ALL_ITEMS] and not told.isdisjoint(sides):
                batch.values["flags"][result] |= Flag.suppressed
