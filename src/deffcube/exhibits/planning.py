"""All that an analysis's chapter has on the next sample: the nested variances, the plans and the allocation."""

from collections.abc import Iterator, Sequence
from itertools import islice

import pandas as pd
from msgspec.structs import replace

from deffcube.exhibits import sample_variances
from deffcube.exhibits.exhibit import MOST_PRINTED_ROWS, TableExhibit
from deffcube.exhibits.figures.drawing import FigureExhibit
from deffcube.exhibits.figures.plans import MOST_LINES, error_figure, variance_figure
from deffcube.exhibits.grid import Grid
from deffcube.exhibits.names import NAMES
from deffcube.exhibits.plan_allocation import allocation_grid, allocation_rows, allocation_sentences
from deffcube.exhibits.plan_findings import plan_sentences
from deffcube.exhibits.plans import assumptions, plan_grid, plan_rows, plan_title
from deffcube.exhibits.results import Results, peers
from deffcube.exhibits.sample_standards import clusters_noun
from deffcube.language import say
from deffcube.recipe.analysis import Analysis

_MOST_ROWS = 2 * MOST_PRINTED_ROWS  # of a printed table, and of a figure
_MOST_FIGURES, _MOST_PRINTED_FIGURES = 16, 2


class Planning:
    def __init__(self, results: Results, analyses: Sequence[Results]) -> None:
        self._results, self._plans, self._allocation = results, plan_rows(results), allocation_rows(results)
        analyses = peers(results, analyses)
        earlier = [other.analysis for other in analyses if other.number < results.number and other.analysis.plan]
        asked = [_without_plans(other.analysis) for other in analyses if other.number <= results.number]
        # Then its chapter prints the plans alone.
        self.repeats_results = bool(len(self._plans) or len(self._allocation)) and asked[-1] in asked[:-1]
        self._is_first_plan = not earlier
        # The variances bear on the choice of classes, and would only repeat themselves under every other mean.
        is_new = _split_by_class(results.analysis) not in [None, *map(_split_by_class, earlier)]
        self._variances = sample_variances.variance_rows(results) if is_new else pd.DataFrame()

    def sentences(self) -> list[str]:
        """The findings on the plans and the allocation. The run's first plan also says what plans assume."""
        results = self._results
        found = list(filter(None, plan_sentences(self._plans, results)))
        if found and self._is_first_plan:
            found.append(assumptions(results))
        return [*found, *allocation_sentences(self._allocation, results)]

    def tables(self) -> Iterator[TableExhibit]:
        results = self._results
        if len(self._plans):
            yield self._table(plan_grid(self._plans, results), plan_title(results), "plan")
        if len(self._variances):
            grid = sample_variances.variance_grid(self._variances, results)
            yield self._table(grid, say(sample_variances.TITLE), "decomposition")
        if len(self._allocation):
            words = say("{clusters} by stratum", clusters=clusters_noun(results.provenance))
            yield self._table(allocation_grid(self._allocation, results), words, "allocation")

    def figures(self) -> Iterator[FigureExhibit]:
        yield from self._error_figures()
        if 0 < len(self._variances) <= _MOST_ROWS:
            drawing = variance_figure(self._variances, self._results)
            title = self._results.title_of({}, say(sample_variances.TITLE))
            yield FigureExhibit(title=title, notes=[], topic="plans", drawing=drawing, files={"classes.svg": drawing})

    def _error_figures(self) -> Iterator[FigureExhibit]:
        """A figure for each estimate whose plans try other designs than the present one."""
        results, plan = self._results, self._results.analysis.plan
        if self._plans.empty or not plan or not (plan.classes or plan.cluster_sizes):
            return
        estimates = self._plans.dropna(subset="clusters").groupby("position")
        words = say("standard error by the number of {clusters}", clusters=clusters_noun(results.provenance))
        notes = []
        if len(estimates) > _MOST_FIGURES:
            notes.append(say("Only the first {most} results are drawn; the table has all.", most=_MOST_FIGURES))
        for number, (_, plans) in enumerate(islice(estimates, _MOST_FIGURES), 1):
            drawing = error_figure(plans, results)
            cut = [say("Only the first {most} plans are drawn.", most=MOST_LINES)] if len(plans) > MOST_LINES else []
            yield FigureExhibit(
                title=results.title_of({name: plans[name].iloc[0] for name in NAMES}, words),
                notes=[*cut, *notes],
                topic="plans",
                printed=len(estimates) <= _MOST_PRINTED_FIGURES,
                drawing=drawing,
                files={f"plan-{number:02}.svg": drawing},
            )

    def _table(self, grid: Grid, words: str, csv: str) -> TableExhibit:
        """A table for print, or if it is too long for that, a listing of this CSV table."""
        printed = len(grid) <= _MOST_ROWS
        title = self._results.title_of({}, words)
        return TableExhibit(
            title=title, notes=grid.notes, topic="plans", printed=printed, grid=grid, lists="" if printed else csv
        )


def _split_by_class(analysis: Analysis) -> tuple[object, ...] | None:
    """All that an analysis's three variances depend on; None unless it plans in classes."""
    plans_classes = analysis.plan and analysis.plan.classes
    return (analysis.variables, analysis.groupings, analysis.where, analysis.weighting) if plans_classes else None


def _without_plans(analysis: Analysis) -> Analysis:
    """An analysis with only what its results depend on."""
    return replace(analysis, name="", title="", note="", plan=None, allocate=None, sample_by=None, uses=[])
