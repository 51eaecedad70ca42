"""Which tables an analysis gets, and their numbers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import pandas as pd

from deffcube.exhibits import listings
from deffcube.exhibits.annex import in_sections, placed
from deffcube.exhibits.effective_sizes import effective_size_grids
from deffcube.exhibits.exhibit import MOST_PRINTED_ROWS, TableExhibit, Topic
from deffcube.exhibits.forms import scale_differences
from deffcube.exhibits.grid import Grid
from deffcube.exhibits.items import item_tables
from deffcube.exhibits.joint_tests import joint_test_grids
from deffcube.exhibits.marked import MarkedResults, marked_effects
from deffcube.exhibits.planning import Planning
from deffcube.exhibits.results import Results, peers
from deffcube.exhibits.schools import DEFF3_NOTE, deff3_of_means
from deffcube.exhibits.sizes import with_sizes
from deffcube.exhibits.standard import StandardTable, standard_tables, trend_tables
from deffcube.exhibits.weightings import weighting_tables
from deffcube.language import say
from deffcube.statistics.item import ALL_ITEMS

_MOST_SHOWN = 48  # standard tables of an analysis, and as many of trends
_MOST_COUNTRY_ROWS = 120  # of a printed table that has one for each country


class AnalysisTables:
    """The tables of one analysis. The workbook needs only `laid_out`, as other sheets have the listings' rows."""

    def __init__(self, results: Results, analyses: Sequence[Results]) -> None:
        self._results, self._analyses = results, analyses
        self._peers_of_sample = peers(results, analyses)

    def __iter__(self) -> Iterator[TableExhibit]:
        return iter([*self.laid_out, *self.listings])

    @cached_property
    def laid_out(self) -> list[TableExhibit]:
        """The tables that are no listings, the printed ones first, so that the numbers on paper have no gaps."""
        tables = [
            *self._standard(),
            *weighting_tables(self._results, self._peers_of_sample),
            *item_tables(self._results),
            *self._trends(),
            *self._peers(),
            *self.planning.tables(),
            *self._effective_sizes(),
            *self._overviews(),
        ]
        return self._numbered(tables)

    @cached_property
    def listings(self) -> list[TableExhibit]:
        return self._numbered(self._listings(), self.laid_out)

    @cached_property
    def planning(self) -> Planning:
        return Planning(self._results, self._analyses)

    @cached_property
    def marked(self) -> MarkedResults:
        return marked_effects(self._results)

    @cached_property
    def deff3_of_means(self) -> pd.DataFrame | None:
        return deff3_of_means(self._results, self._peers_of_sample) if in_sections(self._results) else None

    def _standard(self) -> Iterator[TableExhibit]:
        results = self._results
        tables = list(standard_tables(results, self.marked))
        questions = results.effects[results.almanac.lower()].to_numpy(object) if results.almanac else None
        for index, (table, tests) in enumerate(zip(tables, self._tests_beneath(tables), strict=True)):
            grid = with_sizes(self._with_deff3(table.grid(), table), table.layout.with_divider(), results)
            question = "" if questions is None else questions[table.layout.columns[0]]
            is_shown = self._is_shown(index) or question == ALL_ITEMS
            yield TableExhibit(
                title=results.title_of(table.layout.subject, table.layout.part),
                notes=list(dict.fromkeys(note for part in (grid, *tests) for note in part.notes)),
                printed=is_shown,
                on_screen=is_shown,
                grid=grid,
                tests=tests,
                question="" if is_shown else question,
            )

    def _tests_beneath(self, tables: list[StandardTable]) -> list[list[Grid]]:
        """For each table, the joint tests beneath it. Those of a variable follow the last table that has it."""
        tests, beneath = self._results.tests, [list[Grid]() for _ in tables]
        if tests.empty:
            return beneath
        subjects = self._results.effects[["variable", "question"]].to_numpy(object)
        last = {
            tuple(subject): index for index, table in enumerate(tables) for subject in subjects[table.layout.positions]
        }
        last |= {(variable, ""): index for (variable, _), index in last.items()}
        places = [last[subject] for subject in zip(tests["variable"], tests["question"], strict=True)]
        for index, rows in tests.groupby(pd.Series(places, tests.index)):
            beneath[index] = joint_test_grids(rows, self._results)
        return beneath

    def _with_deff3(self, grid: Grid, table: StandardTable) -> Grid:
        """The grid with the mean's Deff3 beside each ICC, where the terms go across."""
        if self.deff3_of_means is None or table.layout.side == "Term":
            return grid
        layout, columns = table.layout.with_divider(), [grid.columns[0]]
        deff3 = listings.number_column("Deff3", self.deff3_of_means, "deff3", 2)
        for index, (_, first) in enumerate(self._results.effects.iloc[layout.columns].iterrows()):
            columns.append(grid.columns[1 + index])
            if self._results.keys.term(first["term"]).is_variance_share and not first["reference"]:
                columns.append(layout.placed(deff3, index)._replace(over=columns[-1].over))
        return replace(grid, columns=columns, notes=[*grid.notes, say(DEFF3_NOTE)])

    def _trends(self) -> Iterator[TableExhibit]:
        for index, table in enumerate(trend_tables(self._results)):
            title = self._results.title_of(table.layout.subject, say("trends"), table.layout.part)
            shown = self._is_shown(index)
            yield replace(_exhibit(table.grid(), title, "trends", printed=shown), on_screen=shown)

    def _is_shown(self, index: int) -> bool:
        """Whether a table stands in its chapter. An almanac's are looked up by their question instead."""
        return not self._results.almanac and index < _MOST_SHOWN

    def _peers(self) -> Iterator[TableExhibit]:
        if grid := listings.peers_grid(self._results):
            title = self._results.title_of({}, say("countries that do not differ significantly"))
            yield _exhibit(grid, title, "comparisons", "comparisons", printed=len(grid) <= _MOST_COUNTRY_ROWS)

    def _effective_sizes(self) -> Iterator[TableExhibit]:
        results = self._results
        most = MOST_PRINTED_ROWS if results.analysis.by else _MOST_COUNTRY_ROWS
        if len(results.country_names) == 1 and (results.analysis.by or scale_differences(results)):
            return  # the listing of estimates has the same n and Deff2
        for grid, part in effective_size_grids(self._results):
            title = self._results.title_of({}, say("design effects and effective sample sizes"), part)
            yield _exhibit(grid, title, "design_effects", printed=len(grid) <= most)

    def _overviews(self) -> Iterator[TableExhibit]:
        """The short tables of design effects."""
        results = self._results
        if results.almanac:
            typical = listings.typical_grid(results)
            yield self._listing(typical, say("design effects over all questions"), "typical", _MOST_COUNTRY_ROWS)
        else:
            yield from self._summary()

    def _summary(self) -> Iterator[TableExhibit]:
        if len(self._results.summary):
            most = 0 if self._results.almanac else MOST_PRINTED_ROWS
            grid = listings.summary_grid(self._results)
            yield self._listing(grid, say("median design effects of the countries"), "summary", most)

    def _listings(self) -> Iterator[TableExhibit]:
        results = self._results
        if results.almanac:
            yield from self._summary()
        # With several countries, paper has their medians instead.
        most = 0 if results.almanac or len(results.country_names) > 1 else MOST_PRINTED_ROWS
        yield self._listing(listings.effects_grid(results), say("estimates and design effects"), "design_effects", most)
        if len(results.trends):
            yield self._listing(listings.trends_grid(results), say("trends and their design effects"), "trends", 0)

    def _listing(self, grid: Grid, words: str, lists: str, most_printed_rows: int) -> TableExhibit:
        title = self._results.title_of({}, words)
        return _exhibit(grid, title, "design_effects", lists, printed=len(grid) <= most_printed_rows)

    def _numbered(self, tables: Iterable[TableExhibit], before: Sequence[TableExhibit] = ()) -> list[TableExhibit]:
        results = self._results
        if self.planning.repeats_results:
            tables = [replace(table, printed=table.printed and table.topic == "plans") for table in tables]
        return placed(_printed_first(tables), results, before)


def _printed_first(tables: Iterable[TableExhibit]) -> list[TableExhibit]:
    return sorted(tables, key=lambda table: not table.printed)


def _exhibit(grid: Grid, title: str, topic: Topic, lists: str = "", *, printed: bool) -> TableExhibit:
    return TableExhibit(title=title, notes=grid.notes, topic=topic, printed=printed, grid=grid, lists=lists)
