"""What a standard table says of the cases behind its results: each group's percentage of them, and a model's n."""

from dataclasses import replace

import numpy as np

from deffcube.arrays import Column
from deffcube.exhibits.crosstabs import Crosstab
from deffcube.exhibits.digits import number, numbers
from deffcube.exhibits.expressions import label_of
from deffcube.exhibits.grid import Errors, Grid, GridColumn, Unrounded
from deffcube.exhibits.phrases import rows_noun
from deffcube.exhibits.results import Results
from deffcube.exhibits.suppression import HIDDEN
from deffcube.language import say
from deffcube.provenance.record import Provenance
from deffcube.studies.preset import presets


def with_sizes(grid: Grid, layout: Crosstab, results: Results) -> Grid:
    """A standard table's grid with the percentages of a mean's groups, or with a model's n. `layout` is as printed."""
    analysis = results.analysis
    if results.almanac:
        return grid
    if results.statistic.is_mean and any(names[-1] not in analysis.quantiles for names in analysis.groupings if names):
        return _with_shares(grid, layout, results)
    if results.statistic.is_model and analysis.predictors:
        return _with_row_of_n(grid, layout, results) if layout.side == "Term" else _with_n(grid, layout, results)
    return grid


def _with_shares(grid: Grid, layout: Crosstab, results: Results) -> Grid:
    """The percentages come before the means of groups down the side, and after those of groups across."""
    effects, heading = results.effects, say("Percent of {rows}", rows=_weighted_noun(results.provenance))
    is_group = layout.of(effects["reference"] == "", False)
    share, se = (np.where(is_group, layout.of(effects[name].to_numpy(float)), np.nan) for name in ("share", "share_se"))
    hidden, decimals = is_group & layout.of(effects["hidden"], False), np.ones(len(share), np.intp)
    groups = effects["Group"].to_numpy(object)[layout.columns] if layout.side != "Group" else [""] * share.shape[1]
    distinct: dict[tuple[str, bytes], int] = {}  # scales that everybody has share their percentages
    for index in np.flatnonzero(np.isfinite(share).any(axis=0)).tolist():
        distinct.setdefault((groups[index], share[:, index].round(6).tobytes()), index)
    is_shared, columns = len(distinct) == len({group for group, _ in distinct}), []
    for (group, _), index in distinct.items():
        known, own = np.isfinite(share[:, index]), group if is_shared else layout.flat_headings[index]
        cells = np.where(known, numbers(share[:, index], 1), np.where(hidden[:, index], HIDDEN, "")).tolist()
        errors = np.where(known, [f"({text})" for text in numbers(se[:, index], 1)], "").tolist()
        columns.append(
            GridColumn(
                own or heading,
                cells,
                over=heading if own else "",
                unrounded=Unrounded(share[:, index], decimals),
                errors=Errors(errors, [""] * len(cells), Unrounded(se[:, index], decimals)),
            )
        )
    notes = list(grid.notes)
    if columns and (outer := results.analysis.groupings[0][:-1]):
        variables = tuple(label_of(name, results.provenance) for name in outer)
        notes.append(say("The percentages add up to 100 within each group of {variables}.", variables=variables))
    side, *means = grid.columns
    return replace(grid, columns=[side, *(columns + means if layout.side == "Group" else means + columns)], notes=notes)


def _weighted_noun(provenance: Provenance) -> str:
    """Whom the weights add up to. Those of a student's links to teachers add up to the student."""
    levels = preset.levels.values() if (preset := presets().get(provenance.study)) else ()
    are_links = any(level.rows == provenance.rows and "person" in level.design for level in levels)
    return say("students") if are_links else rows_noun(provenance)


def _counts(layout: Crosstab, results: Results) -> Column:
    """The n of each (row, column). A difference between two fits has none."""
    effects = results.effects
    return layout.of(effects["n"].where(effects["reference"] == "").to_numpy(float))


def _with_n(grid: Grid, layout: Crosstab, results: Results) -> Grid:
    """The grid with a last column of n for each of its fits."""
    counts, firsts = _counts(layout, results), results.effects.iloc[layout.columns]
    names = [name for name in ("Variable", "Group") if name != layout.side and firsts[name].nunique() > 1]
    fits = np.array([" · ".join(texts) for texts in firsts[names].to_numpy()], object)
    columns = []
    for fit in dict.fromkeys(fits):
        if np.isfinite(n := np.fmax.reduce(counts[:, fits == fit], axis=1)).any():
            cells = np.where(np.isfinite(n), numbers(n, 0), "").tolist()
            unrounded = Unrounded(n, np.zeros(len(n), np.intp))
            columns.append(GridColumn(fit or "n", cells, over="n" if fit else "", unrounded=unrounded))
    return replace(grid, columns=[*grid.columns, *columns])


def _with_row_of_n(grid: Grid, layout: Crosstab, results: Results) -> Grid:
    """The grid with n beneath the first column of each fit."""
    counts, firsts = np.fmax.reduce(_counts(layout, results)), results.effects.iloc[layout.columns]
    counts[firsts.duplicated(["country", "variable", "group", "reference"]).to_numpy()] = np.nan
    if np.isnan(counts).all():
        return grid
    side, *columns = grid.columns
    heading = say("Number of {rows} (n)", rows=rows_noun(results.provenance))
    columns = [side._replace(cells=[*side.cells, heading]), *map(_ending_with, columns, counts.tolist())]
    return replace(grid, columns=columns, row_kinds=[*grid.kinds, "plain"])


def _ending_with(column: GridColumn, count: float) -> GridColumn:
    def longer(numbers: Unrounded, value: float) -> Unrounded:
        return Unrounded(np.append(numbers.values, value), np.append(numbers.decimals, 0))

    assert column.unrounded
    assert column.errors
    cells, marks, unrounded = column.errors
    return column._replace(
        cells=[*column.cells, "" if np.isnan(count) else number(count, 0)],
        unrounded=longer(column.unrounded, count),
        errors=Errors([*cells, ""], [*marks, ""], longer(unrounded, np.nan)),
    )
