"""Which figures an analysis gets."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from deffcube.codes import as_number
from deffcube.effects.traits import for_each
from deffcube.export.crosstabs import Crosstab, crosstabs
from deffcube.export.cycles import by_cycle, link_errors
from deffcube.export.matrices import matrices
from deffcube.export.phrases import UNADJUSTED, caption
from deffcube.export.results import Results
from deffcube.export.standard import Cells, kept_apart, marked_cells, standard_tables
from deffcube.export.suppression import footnote
from deffcube.report.figures.canvas import Caption
from deffcube.report.figures.charts import charts_for
from deffcube.report.figures.distributions import MOST_SHARES, bands_figure, shares_figure
from deffcube.report.figures.estimates import estimates_figure
from deffcube.report.figures.marks import Draw
from deffcube.report.figures.matrix import matrix_figure
from deffcube.report.figures.overview import overview_figure
from deffcube.report.figures.panels import Panel, file_stem, panels_of
from deffcube.report.figures.rows import Label, row_figure
from deffcube.report.figures.table import table_figure
from deffcube.report.figures.trends import trend_figure

MOST_FIGURES = 16  # of each kind
_MOST_ROWS = 120  # of one figure
_MOST_CHARTS, _MOST_COLUMNS = 3, 6


class Figure(NamedTuple):
    name: str
    svg: str
    files: list[str]


class Gallery:
    """An almanac gets one figure for all its questions."""

    def __init__(self, results: Results) -> None:
        self.results, self._footnote = results, footnote(results.provenance)

    def files(self) -> dict[str, str]:
        figures = [*self.estimates, *self.comparisons, *self.trends, *self.overview, *self._table()]
        files = {figure.files[0]: figure.svg for figure in figures}
        about = caption(self.results.analysis, self.results.provenance)
        for panel in self.panels:
            files |= {
                name: panel_figure(panel, [draw], about, self.results) for name, draw in charts_for(panel).items()
            }
        return files

    @cached_property
    def panels(self) -> list[Panel]:
        return [] if self.results.almanac else panels_of(self.results.effects)

    def design_effects(self) -> list[Figure]:
        """On the page, a panel's charts stand side by side."""
        about, figures = caption(self.results.analysis, self.results.provenance), []
        for panel in self.panels[:MOST_FIGURES]:
            charts = charts_for(panel)
            figures.append(Figure(panel.name, panel_figure(panel, [*charts.values()], about, self.results), [*charts]))
        return figures

    @cached_property
    def estimates(self) -> list[Figure]:
        return self._numbered(self._estimates(), self.results.effects)

    @cached_property
    def comparisons(self) -> list[Figure]:
        return self._numbered(self._comparisons(), self.results.effects)

    @cached_property
    def trends(self) -> list[Figure]:
        drawn = (("trend", layout, self.trend(layout)) for layout in self.trend_layouts())
        return [] if self.results.trends.empty or self.results.almanac else self._numbered(drawn, self.cycles)

    @cached_property
    def overview(self) -> list[Figure]:
        if not self.results.almanac or self.results.typical["deft_mean"].isna().all():
            return []
        title = "deft over all questions"
        return [Figure(title, overview_figure(self.results, self._caption(title, "Design effects of")), ["deft.svg"])]

    def trend_layouts(self) -> Iterator[Crosstab]:
        if not self.results.trends.empty and not self.results.almanac:
            cycles = self.cycles[self.cycles["step"].notna()]
            layouts = crosstabs(cycles, len(cycles), apart=kept_apart(self.results), across="Cycle")
            yield from (layout for layout in layouts if _is_drawn(layout, self.cycles))

    def trend(self, layout: Crosstab) -> str:
        rows = self.cycles.iloc[layout.at[layout.at >= 0]]
        errors = link_errors(self.results.provenance, self.results.analysis.named)
        notes = ["▲▼ A significant rise or fall.", UNADJUSTED]
        notes += [errors[since] for since in rows.loc[rows["link_error"] > 0, "since"].unique()]
        notes += ["A link error is left out, so the tests are too lenient."] * bool(rows["omitted"].any())
        notes += ["An average is over the countries in both cycles."] * bool(rows["average"].any())
        notes += [self._footnote] * bool(rows["hidden"].any())
        decimals = int(self._cells.decimals[rows["position"]].max())
        return trend_figure(layout, self.cycles, decimals, self._caption(layout.title, "Trends in"), notes)

    @cached_property
    def cycles(self) -> pd.DataFrame:
        return by_cycle(self.results)

    @cached_property
    def _cells(self) -> Cells:
        return marked_cells(self.results)[0]

    def _estimates(self) -> Iterator[tuple[str, Crosstab, str]]:
        """Distributions where the terms make one, and intervals for the other results."""
        results, effects = self.results, self.results.effects
        statistic, whole = results.analysis.statistic, (effects["reference"] == "").to_numpy()
        if statistic == "percentile":
            whole = whole & for_each(effects["term"], lambda term: as_number(term) is not None)  # no gap
            whole &= effects.loc[whole, "term"].nunique() > 1
        elif statistic in ("percentage", "proficiency_level"):
            whole = whole & (effects.groupby("variable")["term"].transform("nunique") <= MOST_SHARES).to_numpy()
        else:
            whole = np.zeros_like(whole)
        kind, draw = ("bands", bands_figure) if statistic == "percentile" else ("shares", shares_figure)
        for layout in crosstabs(effects[whole], len(effects), apart=kept_apart(results), across="Term"):
            if _is_drawn(layout, effects):
                yield kind, layout, draw(layout, effects, self._caption(layout.title), self._footnote)
        # In one country the groups are the rows, and their differences would squeeze them on a shared axis.
        apart = (effects["reference"] != "").to_numpy() & (effects["country"].nunique() == 1)
        parts = (standard_tables(results, _MOST_CHARTS, ~whole & part) for part in (~apart, apart))
        for table in chain.from_iterable(parts):
            if _is_drawn(table.layout, effects):
                yield "estimates", table.layout, estimates_figure(table, results, self._caption(table.layout.title))

    def _comparisons(self) -> Iterator[tuple[str, Crosstab, str]]:
        for matrix in matrices(self.results):
            words = self._caption(matrix.layout.title, "Comparisons of")
            yield "comparisons", matrix.layout, matrix_figure(matrix, self._cells, words, self._footnote)

    def _table(self) -> list[Figure]:
        table = None if self.results.almanac else next(standard_tables(self.results, _MOST_COLUMNS))
        if table is None or not _is_drawn(table.layout, self.results.effects):
            return []
        return [Figure("", table_figure(table, self._caption(table.layout.title)), ["table.svg"])]

    def _numbered(self, drawn: Iterable[tuple[str, Crosstab, str]], rows: pd.DataFrame) -> list[Figure]:
        """`rows` are those that the layouts point to."""
        variables = rows["variable"].to_numpy(object)
        return [
            Figure(layout.name, svg, [f"{file_stem(number, variables[layout.at[layout.at >= 0]])}-{kind}.svg"])
            for number, (kind, layout, svg) in enumerate(islice(drawn, 0 if self.results.almanac else MOST_FIGURES), 1)
        ]

    def _caption(self, title: str, what: str = "Estimates of") -> Caption:
        provenance = self.results.provenance
        return Caption(title, caption(self.results.analysis, provenance, what), provenance.synthetic)


def panel_figure(panel: Panel, draws: list[Draw], about: str, results: Results) -> str:
    blocks = [
        (
            heading,
            [Label(point.label + " †" * bool(point.flags and not point.hidden), point.average) for point in block],
        )
        for heading, block in panel.blocks
    ]
    notes = ["† Flagged: see the table."] * any(point.flags and not point.hidden for point in panel.points)
    notes += [footnote(results.provenance)] * any(point.hidden for point in panel.points)
    return row_figure(Caption(panel.title, about, results.provenance.synthetic), blocks, draws, notes)


def _is_drawn(layout: Crosstab, rows: pd.DataFrame) -> bool:
    return len(layout.rows) <= _MOST_ROWS and bool(np.isfinite(layout.of(rows["estimate"])).any())
