"""The field's standard table: countries down the side, and in each cell an estimate with its error and marks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from deffcube.exhibits.crosstabs import SIDES, Crosstab, crosstabs
from deffcube.exhibits.cycles import by_cycle
from deffcube.exhibits.forms import with_forms_of_scales, with_forms_of_slopes
from deffcube.exhibits.grid import Errors, Grid, GridColumn, Unrounded
from deffcube.exhibits.items import telling_effects
from deffcube.exhibits.marked import MarkedResults, marked_cycles
from deffcube.exhibits.names import capitalised, label_of
from deffcube.exhibits.phrases import statistic_name
from deffcube.exhibits.results import Results
from deffcube.language import say

_MOST_COLUMNS = 6  # on an upright page
_MOST_TERMS = 10  # of a model, which should stay in one table


@dataclass(frozen=True)
class StandardTable:
    layout: Crosstab
    marked: MarkedResults
    ranked_by: int | None  # a column
    side_heading: str = ""  # if there is a better one than the kind of its names

    @property
    def notes(self) -> list[str]:
        return self.marked.notes_for(self.layout.positions)

    def grid(self) -> Grid:
        layout, marked = self.layout.with_divider(), self.marked
        texts = (marked.estimate_text, marked.se_text, marked.marks)
        estimates, errors, marks = (layout.of(part, "").T.tolist() for part in texts)
        estimate, se = layout.of(marked.estimate).T, layout.of(marked.se).T
        decimals, se_decimals = layout.of(marked.decimals, 0).T, layout.of(marked.se_decimals, 0).T
        columns = [
            GridColumn(
                heading,
                estimates[index],
                over=over,
                unrounded=Unrounded(estimate[index], decimals[index]),
                errors=Errors(errors[index], marks[index], Unrounded(se[index], se_decimals[index])),
            )
            for index, (over, heading) in enumerate(layout.headings)
        ]
        side = layout.side_column()
        in_order_of = 0 if self.ranked_by is None else 1 + self.ranked_by
        return Grid(
            [side._replace(heading=self.side_heading or side.heading), *columns],
            notes=self.notes,
            row_kinds=[row.kind for row in layout.rows],
            ranked_by=in_order_of if self.layout.has_countries else None,
        )


def standard_tables(
    results: Results, marked: MarkedResults, rows: pd.DataFrame | None = None, most: int | None = None
) -> Iterator[StandardTable]:
    """The tables of all effects, or of some `rows` of them, with at most so many columns each."""
    effects = results.effects
    is_difference, terms = (effects["reference"] != "").to_numpy(), effects["term"].to_numpy(object)
    for layout in _layouts(results, telling_effects(results) if rows is None else rows, most):
        differences = np.flatnonzero(is_difference[layout.columns]).tolist()
        has_only_differences = is_difference[layout.positions].all()
        if has_only_differences and "Group" not in layout.subject:
            layout = replace(layout, part=" · ".join(filter(None, [say("differences"), layout.part])))
        if len(differences) == 1 or has_only_differences:
            yield _table(results, layout, marked, differences[-1])
        else:
            yield _table(results, layout, marked, _main_column(results, terms[layout.columns].tolist()))


def trend_tables(results: Results) -> Iterator[StandardTable]:
    """Each cycle's result and the changes, which stay side by side however many they are."""
    if results.trends.empty:
        return
    rows = by_cycle(results)
    if results.statistic.scores_items:
        rows = rows[rows["position"].isin(telling_effects(results).index)].reset_index(drop=True)
    marked, is_latest = marked_cycles(results, rows), (rows["step"] == rows["step"].max()).to_numpy()
    for layout in crosstabs(rows, max(_MOST_COLUMNS, rows["Cycle"].nunique()), apart=kept_apart(results)):
        latest = np.flatnonzero(is_latest[layout.columns]).tolist()
        yield _table(results, layout, marked, latest[0] if len(latest) == 1 else None)


def kept_apart(results: Results) -> list[str]:
    """The names whose results never share a table: each has groups or terms of its own."""
    terms_differ = (results.statistic.is_percentage and not _has_common_cuts(results)) or results.almanac == "Variable"
    return ["Question", "Variable"] if terms_differ else ["Question"]


def _has_common_cuts(results: Results) -> bool:
    """Whether one country's scales have the same benchmarks, and so can stand side by side."""
    if len(results.country_names) > 1 or results.statistic.is_distribution or any(results.analysis.groupings):
        return False
    return bool(results.effects.groupby("variable")["Term"].agg(tuple).nunique() == 1)


def _layouts(results: Results, rows: pd.DataFrame, most: int | None) -> list[Crosstab]:
    """The tables' layouts. One that is too wide is first parted between its groups and their differences."""
    sides, room = _shape(results, rows) if most is None else (_sides(results), most)
    if results.statistic.is_model and (sides == ("Term",) or rows["country"].nunique() == 1):
        rows = with_forms_of_slopes(results, rows)
        room *= 2 if "Form" in rows and sides == ("Term",) else 1  # a country's two columns count as one
    elif rows["country"].nunique() == 1:
        rows = with_forms_of_scales(results, rows)
    lay_out = partial(crosstabs, most=room, apart=kept_apart(results), sides=sides)
    layouts, is_difference = list(lay_out(rows)), rows["reference"] != ""
    if is_difference.nunique() > 1 and any(layout.part for layout in layouts):
        return [*lay_out(rows[~is_difference]), *lay_out(rows[is_difference])]
    return layouts


def _sides(results: Results) -> tuple[str, ...]:
    return ("Country", "Term", "Group", "Variable") if results.statistic.is_model else SIDES


def _shape(results: Results, rows: pd.DataFrame) -> tuple[tuple[str, ...], int]:
    """A table's possible sides, and its most columns. A long model in a few countries has its terms down the side."""
    if not results.statistic.is_model:
        return SIDES, _MOST_COLUMNS
    if rows["country"].nunique() <= _MOST_COLUMNS < rows["term"].nunique():
        return ("Term",), _MOST_COLUMNS
    return _sides(results), _MOST_TERMS


def _main_column(results: Results, keys: list[str]) -> int | None:
    """Of columns with these terms, the one that ranks the countries.

    Groups, coefficients and the parts of a distribution have none.
    """
    statistic, terms = results.statistic, list(map(results.keys.term, keys))
    if len(terms) == 1:
        return 0
    if any(results.analysis.groupings):
        return None
    if statistic.is_model:
        return next((column for column, term in enumerate(terms) if term.is_variance_share), None)
    return None if statistic.is_distribution or any(term.is_percentile or term.is_gap for term in terms) else 0


def _table(results: Results, layout: Crosstab, marked: MarkedResults, ranked_by: int | None) -> StandardTable:
    if layout.headings == [("", "")]:
        layout = replace(layout, headings=[("", capitalised(statistic_name(results.analysis)))])
    if ranked_by is None or not layout.has_countries:
        by = results.analysis.by
        has_one_grouping = layout.side == "Group" and len(by) == 1 and not results.analysis.by_each
        is_labelled = has_one_grouping and results.provenance.labels.get(by[0])
        return StandardTable(layout, marked, None, label_of(by[0], results.provenance) if is_labelled else "")
    return StandardTable(layout.ranked(layout.of(marked.estimate)[:, ranked_by]), marked, ranked_by)
