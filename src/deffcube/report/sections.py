"""What the page shows of one analysis."""

from dataclasses import dataclass, replace
from itertools import islice

import pandas as pd

from deffcube.export.grids import effects_grid, peers_grid, plan_grid, summary_grid, trends_grid, typical_grid
from deffcube.export.names import of_countries
from deffcube.export.phrases import describe, statistic_name
from deffcube.export.results import Results
from deffcube.export.standard import StandardTable, standard_tables, trend_tables
from deffcube.report.almanac import MOST_COLUMNS, held_rows
from deffcube.report.country_columns import against_average, drivers
from deffcube.report.figures.gallery import Gallery
from deffcube.report.sources import Source, source_of

MOST_TABLES = 48  # standard ones of an analysis, and as many of trends


@dataclass(frozen=True)
class Section:
    results: Results
    gallery: Gallery
    statistic: str
    description: str
    subject: str  # the same with its variables
    deff3: pd.Series  # of the countries' own results
    tables: list[StandardTable]  # one more than is shown, if there are more
    trend_tables: list[StandardTable]
    sources: dict[str, Source]
    standing: list[int]  # the columns of the effects that set a country against the averages
    drivers: list[int]  # and those that explain its Deff3
    undrawn: int  # results


def section_of(position: int, gallery: Gallery) -> Section:
    results, most = gallery.results, 0 if gallery.results.almanac else MOST_TABLES + 1
    grid = effects_grid(results.effects, with_precision=True)
    standing, causes = against_average(results), [] if results.almanac else drivers(results)
    whole = replace(grid, columns=grid.columns + standing + causes)
    effects = source_of(
        f"effects-{position}", "tables/design_effects.csv", whole, held_rows(results), len(grid.columns)
    )
    others = {
        "trends": trends_grid(results) if len(results.trends) else None,
        "comparisons": peers_grid(results),
        "typical": typical_grid(results.typical) if results.almanac else None,
        "summary": summary_grid(results.summary) if len(results.summary) else None,
        "plan": plan_grid(results.plan, results.provenance.rows) if len(results.plan) else None,
    }
    sources = {name: source_of(f"{name}-{position}", f"tables/{name}.csv", own) for name, own in others.items() if own}
    return Section(
        results=results,
        gallery=gallery,
        statistic=statistic_name(results.analysis),
        description=describe(results.analysis, results.provenance),
        subject=describe(results.analysis, results.provenance, with_variables=True),
        deff3=of_countries(results.effects)["deff3"].dropna(),
        tables=list(islice(standard_tables(results, MOST_COLUMNS), most)),
        trend_tables=list(islice(trend_tables(results, MOST_COLUMNS), most)),
        sources={"effects": effects} | sources,
        standing=effects.columns(["n", "Estimate", "SE", *(one.heading for one in standing), "Deff3", "Flags"]),
        drivers=effects.columns(["Deff3", *(one.heading for one in causes), "Deff4", "Effective n"]) if causes else [],
        undrawn=len(results.effects) - sum(len(panel.points) for panel in gallery.panels),
    )
