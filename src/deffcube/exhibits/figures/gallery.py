"""Which figures an analysis gets, and their numbers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from deffcube.arrays import Mask
from deffcube.exhibits.annex import in_sections, placed
from deffcube.exhibits.crosstabs import Crosstab, RowLabel, crosstabs
from deffcube.exhibits.cycles import by_cycle, link_errors
from deffcube.exhibits.exhibit import Topic
from deffcube.exhibits.figures import panels
from deffcube.exhibits.figures.charts import charts_for
from deffcube.exhibits.figures.distributions import MOST_SHARES, bands_figure, dots_figure, shares_figure
from deffcube.exhibits.figures.drawing import Drawing, FigureExhibit
from deffcube.exhibits.figures.estimates import estimates_figure
from deffcube.exhibits.figures.marks import ChartMaker
from deffcube.exhibits.figures.matrix import matrix_figure
from deffcube.exhibits.figures.overview import overview_figure
from deffcube.exhibits.figures.panels import Panel, file_stem
from deffcube.exhibits.figures.rows import row_figure
from deffcube.exhibits.figures.schools import icc_figure, split_figure
from deffcube.exhibits.figures.trends import trend_figure
from deffcube.exhibits.items import worth_drawing
from deffcube.exhibits.marked import RISE_OR_FALL
from deffcube.exhibits.matrices import matrices
from deffcube.exhibits.names import capitalised, of_countries
from deffcube.exhibits.phrases import IN_BOTH_CYCLES, UNADJUSTED, statistic_name
from deffcube.exhibits.results import Results, peers
from deffcube.exhibits.schools import has_split_terms, splits_variance
from deffcube.exhibits.standard import kept_apart, standard_tables
from deffcube.exhibits.suppression import footnote
from deffcube.exhibits.tables import AnalysisTables
from deffcube.language import phrase, say, say_plural

MOST_FIGURES = 16  # of each kind
_MOST_ROWS = 120  # of one figure
_MOST_CHARTS = 3
_MOST_PRINTED_TRENDS = 2
_DETAILS = {
    "trend": phrase("trends"),
    "comparisons": phrase("countries against each other"),
    "icc": phrase("ICC and design effect"),
}

Drawn = tuple[str, Crosstab, Drawing]  # after the kind that ends its file's name


class Gallery:
    """The figures of one analysis. An almanac gets one for all its questions."""

    def __init__(self, results: Results, tables: AnalysisTables, analyses: Sequence[Results]) -> None:
        self._results, self._tables, self._footnote = results, tables, footnote(results.provenance)
        self._draws_design_effects = results.provenance.presentation.design_effects != "none"
        self._has_one_country = results.effects["country"].nunique() == 1
        self._has_model_of_schools = any(map(splits_variance, peers(results, analyses)))

    @cached_property
    def figures(self) -> list[FigureExhibit]:
        results, effects = self._results, self._results.effects
        if results.almanac:
            figures = [*self._overview()]
        else:
            figures = [
                *self._exhibits(self._estimates(), effects, "results"),
                *self._trend_exhibits(),
                *self._exhibits(self._comparisons(), effects, "comparisons"),
                *self._icc_exhibits(),
                *map(self._panel_exhibit, self._panels),
            ]
        if self._tables.planning.repeats_results:
            figures = []
        figures += self._tables.planning.figures()
        # So that the numbers on paper have no gaps, and follow the headings.
        figures.sort(key=lambda figure: (not figure.printed, figure.topic == "design_effects"))
        return placed(figures, results)

    @property
    def omission(self) -> str:
        """Why some results are in no figure of design effects."""
        results = self._results
        if results.almanac or not results.statistic.srs_source or not self._draws_design_effects:
            return ""
        if not (undrawn := len(results.effects) - sum(len(panel.points) for panel in self._panels)):
            return ""
        some = say_plural("{count} result", "{count} results", undrawn)
        if len(self._panels) == panels.MOST_PANELS:
            return say(
                "Not drawn: {results}, since an analysis gets at most {most} figures. Split it to draw them.",
                results=some,
                most=panels.MOST_PANELS,
            )
        if results.effects["hidden"].any():
            return say("Not drawn: {results} without a Deff3 to show.", results=some)
        return say("Not drawn: {results} without a defined Deff3.", results=some)

    @cached_property
    def cycles(self) -> pd.DataFrame:
        return by_cycle(self._results)

    def trend_layouts(self) -> Iterator[Crosstab]:
        if not self._results.trends.empty and not self._results.almanac:
            cycles = self.cycles[self.cycles["step"].notna() & worth_drawing(self._results)[self.cycles["position"]]]
            layouts = crosstabs(cycles, len(cycles), apart=kept_apart(self._results), across="Cycle")
            yield from (layout for layout in layouts if is_drawn(layout, self.cycles["estimate"]))

    def trend(self, layout: Crosstab) -> Drawing:
        rows = self.cycles.iloc[layout.positions]
        errors = link_errors(self._results.provenance, self._results.analysis.named)
        cautions = {
            say("A link error is left out, so the tests are too lenient."): rows["omitted"],
            say(IN_BOTH_CYCLES): rows["kind"] == "average",
            self._footnote: rows["hidden"],
        }
        notes = [
            *(say(RISE_OR_FALL), say(UNADJUSTED)),
            *(errors[since] for since in rows.loc[rows["link_error"] > 0, "since"].unique()),
            *(note for note, concerned in cautions.items() if concerned.any()),
        ]
        cycles = self.cycles if in_sections(self._results) else self.cycles.assign(deff3=np.nan)
        return trend_figure(layout, cycles, int(self._tables.marked.decimals[rows["position"]].max()), notes)

    def _estimates(self) -> Iterator[Drawn]:
        """One figure for all terms or all groups where they make one, and intervals for the other results."""
        results, effects = self._results, self._results.effects
        is_difference = (effects["reference"] != "").to_numpy()
        kind, with_terms, draw = self._figure_of_terms(~is_difference)
        for layout in self._filled_layouts(with_terms, across="Term"):
            if len(layout.headings) > 2 or not self._repeats_its_table(layout):
                yield kind, layout, draw(layout)
        others = ~with_terms & self._worth_an_interval() & worth_drawing(results)
        with_groups = others & self._in_figure_of_groups()
        heading = capitalised(statistic_name(results.analysis))
        for layout in self._filled_layouts(with_groups, across="Group"):
            yield "dots", layout, dots_figure(layout, effects, heading, self._footnote)
        others &= ~with_groups
        # In one country the groups are the rows, and their differences would squeeze them on a shared axis.
        for chosen in [others & ~is_difference, others & is_difference] if self._has_one_country else [others]:
            for table in standard_tables(results, self._tables.marked, effects[chosen], _MOST_CHARTS):
                if is_drawn(table.layout, effects["estimate"]) and not self._repeats_its_table(table.layout):
                    yield "estimates", table.layout, estimates_figure(table, results)

    def _repeats_its_table(self, layout: Crosstab) -> bool:
        """Whether a figure would show one country's one or two rows, which are read as quickly in the table."""
        return self._has_one_country and len(layout.rows) <= 2

    def _filled_layouts(self, chosen: Mask, across: str) -> Iterator[Crosstab]:
        """The layouts of these effects, without the countries that have nothing to draw and nothing hidden."""
        effects = self._results.effects
        for layout in crosstabs(effects[chosen], len(effects), apart=kept_apart(self._results), across=across):
            if is_drawn(layout, effects["estimate"]):
                yield layout.with_results(effects["estimate"].notna() | effects["hidden"])

    def _in_figure_of_groups(self) -> Mask:
        """Which effects are dots on one line, as three or more groups in several countries are best compared."""
        effects = self._results.effects
        groups = effects["Group"].where(effects["reference"] == "")
        counts = groups.groupby(effects["question"]).transform("nunique")
        return np.asarray(groups.notna() & counts.between(3, MOST_SHARES) & (effects["country"].nunique() > 1))

    def _figure_of_terms(self, of_groups: Mask) -> tuple[str, Mask, Callable[[Crosstab], Drawing]]:
        """The figure that has several terms in a row: its kind, which of these effects it takes, and how to draw it."""
        results, effects, statistic = self._results, self._results.effects, self._results.statistic
        percentiles = of_groups & results.has_terms(lambda term: term.is_percentile)
        if effects.loc[percentiles, "term"].nunique() > 1:
            return "bands", percentiles, lambda layout: bands_figure(layout, results, self._footnote)
        if has_split_terms(results):
            return "schools", of_groups & results.has_terms(lambda term: term.splits_variance), self._split_figure
        terms = effects.groupby("variable")["term"].transform("nunique").to_numpy()
        few = of_groups & (terms <= MOST_SHARES)
        if statistic.is_distribution:
            return "shares", few, lambda layout: shares_figure(layout, effects, self._footnote)
        few &= not statistic.scores_items
        many = (terms > _MOST_CHARTS) & statistic.is_percentage & (effects["country"].nunique() > 1)
        return "dots", few & many, lambda layout: dots_figure(layout, effects, say("Percent"), self._footnote)

    def _worth_an_interval(self) -> Mask:
        """Which effects are drawn with their intervals. A model's intercept and measures of fit stay in the table."""
        return self._results.has_terms(lambda term: term.is_coefficient or not self._results.statistic.is_model)

    def _split_figure(self, layout: Crosstab) -> Drawing:
        drawing = split_figure(layout, self._results, self._tables.deff3_of_means, self._footnote)
        if splits_variance(self._results):
            return drawing
        return drawing._replace(notes=[say("This is the variance that the predictors leave."), *drawing.notes])

    def _trend_exhibits(self) -> list[FigureExhibit]:
        """The figures of trends. Where they are many, paper has only the tables."""
        if self._results.trends.empty:
            return []
        layouts = (one for one in self.trend_layouts() if len(one.headings) > 2 or not self._repeats_its_table(one))
        drawn = (("trend", layout, self.trend(layout)) for layout in layouts)
        figures = list(self._exhibits(drawn, self.cycles, "trends"))
        return [replace(figure, printed=len(figures) <= _MOST_PRINTED_TRENDS) for figure in figures]

    def _comparisons(self) -> Iterator[Drawn]:
        for matrix in matrices(self._results):
            yield "comparisons", matrix.layout, matrix_figure(matrix, self._tables.marked, self._footnote)

    def _icc_exhibits(self) -> Iterator[FigureExhibit]:
        """The figures of ICC and Deff3. Where a two-level model has one of its own, paper has only that."""
        for figure in self._exhibits(self._iccs(), self._results.effects, "design_effects"):
            yield replace(figure, printed=not self._has_model_of_schools)

    def _iccs(self) -> Iterator[Drawn]:
        """The drawings of the ICC of whole countries' means, where there are several to compare."""
        results, effects = self._results, self._results.effects
        if results.statistic.is_mean and not any(results.analysis.groupings):
            countries = of_countries(effects[effects["estimate"].notna() | effects["hidden"]])
            for layout in crosstabs(countries, 1):
                if len(layout.rows) > 1 and is_drawn(layout, effects["icc"] * effects["deff3"]):
                    yield "icc", layout, icc_figure(layout, effects, self._footnote)

    def _overview(self) -> Iterator[FigureExhibit]:
        if self._results.typical["deft_mean"].notna().any():
            title = self._results.title_of({}, say("deft over all questions"))
            yield _exhibit(title, overview_figure(self._results), "deft.svg", "design_effects")

    @cached_property
    def _panels(self) -> list[Panel]:
        return panels.panels_of(self._results.effects) if self._draws_design_effects else []

    def _panel_exhibit(self, panel: Panel) -> FigureExhibit:
        """A panel's charts side by side, with a file for each."""
        charts = charts_for(panel)
        drawing = panel_figure(panel, [*charts.values()], self._footnote)
        return FigureExhibit(
            title=self._results.title_of(panel.subject, panel.headings, say("where the variance comes from")),
            notes=[],
            topic="design_effects",
            printed=False,
            drawing=drawing,
            files={name: panel_figure(panel, [chart], self._footnote) for name, chart in charts.items()},
        )

    def _exhibits(self, figures: Iterable[Drawn], rows: pd.DataFrame, topic: Topic) -> Iterator[FigureExhibit]:
        """The drawings as titled exhibits. `rows` are those that their layouts point to."""
        variables = rows["variable"].to_numpy(object)
        for number, (kind, layout, drawing) in enumerate(islice(figures, MOST_FIGURES), 1):
            title = self._results.title_of(layout.subject, say(_DETAILS.get(kind, "")), layout.part)
            yield _exhibit(title, drawing, f"{file_stem(number, variables[layout.positions])}-{kind}.svg", topic)


def panel_figure(panel: Panel, charts: list[ChartMaker], hidden_note: str) -> Drawing:
    def is_flagged(point: panels.Point) -> bool:
        return bool(point.flags) and not point.hidden

    blocks = [
        (heading, [RowLabel(f"{point.label} †" if is_flagged(point) else point.label, point.kind) for point in block])
        for heading, block in panel.blocks
    ]
    notes = [say("† Flagged: see the table.")] if any(map(is_flagged, panel.points)) else []
    if any(point.hidden for point in panel.points):
        notes.append(hidden_note)
    return row_figure(blocks, charts, notes)


def is_drawn(layout: Crosstab, values: pd.Series) -> bool:
    return len(layout.rows) <= _MOST_ROWS and bool(np.isfinite(layout.of(values)).any())


def _exhibit(title: str, drawing: Drawing, file: str, topic: Topic) -> FigureExhibit:
    return FigureExhibit(title=title, notes=[], topic=topic, drawing=drawing, files={file: drawing})
