"""report.html: one file, with its style, script and figures inside."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
import yaml
from markupsafe import Markup

from deffcube.export.grids import Grid, effects_grid, plan_grid, summary_grid
from deffcube.export.names import of_countries
from deffcube.export.phrases import SYNTHETIC, caption, describe, title
from deffcube.export.provenance import Provenance
from deffcube.export.results import Results
from deffcube.report.figures.charts import charts_for
from deffcube.report.figures.panels import MOST_PANELS, Panel
from deffcube.report.figures.svg import figure
from deffcube.report.findings import findings
from deffcube.report.methods import methods
from deffcube.report.records import flags_grid, inputs_grid, samples_grid
from deffcube.report.rendering import render

FIRST_ROWS, MOST_ROWS = 100, 10_000  # of a table: shown at first, and held for sorting and filtering
OPEN_PANELS, PAGE_PANELS = 3, 16  # of an analysis: shown together, and held to choose from
MOST_NOTES = 200


class Figure(NamedTuple):
    name: str
    svg: Markup
    files: list[str]


@dataclass(frozen=True)
class Section:
    results: Results
    description: str
    deff3: pd.Series  # of the countries' own results
    effects: Grid
    summary: Grid | None
    plan: Grid | None
    figures: list[Figure]
    panels: int  # also those that are only files
    undrawn: int  # results


def page(analyses: Sequence[Results], panels: Mapping[str, list[Panel]], provenance: Provenance) -> str:
    return render(
        "report.html.j2",
        title=title(provenance),
        warning=SYNTHETIC if provenance.synthetic else "",
        findings=findings(analyses, provenance),
        sections=[_section(results, panels[results.analysis.name], provenance) for results in analyses],
        flags=flags_grid(analyses),
        methods=methods(analyses, provenance),
        samples=samples_grid(analyses, provenance),
        inputs=inputs_grid(provenance),
        configuration=yaml.safe_dump(provenance.configuration, sort_keys=False, allow_unicode=True),
        provenance=provenance,
        first_rows=FIRST_ROWS,
        most_rows=MOST_ROWS,
        most_notes=MOST_NOTES,
        open_panels=OPEN_PANELS,
        most_panels=MOST_PANELS,
    )


def _section(results: Results, panels: list[Panel], provenance: Provenance) -> Section:
    about = caption(results.analysis, provenance)
    return Section(
        results=results,
        description=describe(results.analysis, provenance),
        deff3=of_countries(results.effects)["deff3"].dropna(),
        effects=effects_grid(results.effects, with_precision=True),
        summary=summary_grid(results.summary) if len(results.summary) else None,
        plan=plan_grid(results.plan, provenance.rows) if len(results.plan) else None,
        figures=[_figure(panel, about, provenance) for panel in panels[:PAGE_PANELS]],
        panels=len(panels),
        undrawn=len(results.effects) - sum(len(panel.points) for panel in panels),
    )


def _figure(panel: Panel, about: str, provenance: Provenance) -> Figure:
    charts = charts_for(panel)
    svg = figure(panel, list(charts.values()), about, synthetic=provenance.synthetic)
    return Figure(panel.name, Markup(svg), list(charts))
