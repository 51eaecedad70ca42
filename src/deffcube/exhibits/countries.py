"""What a country's own view has besides the tables: findings, trend, test items and causes of design effects."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from deffcube.exhibits.chapter import Chapter
from deffcube.exhibits.exhibit import TableExhibit
from deffcube.exhibits.figures.charts import charts_for
from deffcube.exhibits.figures.drawing import FigureExhibit
from deffcube.exhibits.figures.gallery import panel_figure
from deffcube.exhibits.figures.panels import Block, Panel, points_of
from deffcube.exhibits.findings import country_findings
from deffcube.exhibits.item_profiles import item_profiles
from deffcube.exhibits.names import NAMES, of_countries, sorted_as, varying
from deffcube.exhibits.results import Results, country_names
from deffcube.exhibits.suppression import footnote
from deffcube.language import say

_MOST_ANALYSES, _MOST_RESULTS = 8, 4  # in the figure of causes, and of each analysis there


class CountryView(NamedTuple):
    code: str
    name: str
    findings: list[str]
    trend: FigureExhibit | None
    causes: FigureExhibit | None
    items: list[TableExhibit]


def country_views(chapters: Sequence[Chapter]) -> list[CountryView]:
    analyses = [chapter.results for chapter in chapters]
    names = {code: name for code, name in country_names(analyses).items() if name}
    findings, trends, blocks = country_findings(analyses), dict(_trends(chapters)), _blocks(analyses)
    hidden_note, items = footnote(*(results.provenance for results in analyses)), item_profiles(analyses)
    return [
        CountryView(
            code,
            name,
            findings.get(code, []),
            trends.get(code),
            _causes(blocks.get(code, []), hidden_note),
            items.get(code, []),
        )
        for code, name in sorted(names.items(), key=lambda country: sorted_as(country[1]))
    ]


def _trends(chapters: Sequence[Chapter]) -> Iterator[tuple[str, FigureExhibit]]:
    """For each country's code, a figure of the run's first trend, with the averages beside the country."""
    for chapter in chapters:
        gallery, results = chapter.gallery, chapter.results
        for layout in gallery.trend_layouts():
            codes = gallery.cycles["country"].to_numpy(object)[layout.at.max(axis=1)]
            averages = np.array([row.kind == "average" for row in layout.rows])
            for code in dict.fromkeys(codes[~averages]):
                drawing = gallery.trend(layout.only(np.flatnonzero((codes == code) | averages)))
                title = results.title_of(layout.subject)
                yield code, FigureExhibit(title=title, notes=results.closing_notes, drawing=drawing)
            return


def _causes(blocks: list[tuple[str, Block]], hidden_note: str) -> FigureExhibit | None:
    panel = Panel("", {}, blocks)
    if not (charts := charts_for(panel)):
        return None
    drawing = panel_figure(panel, [*charts.values()], hidden_note)
    return FigureExhibit(title=say("The first results of each analysis"), notes=[], drawing=drawing)


def _blocks(analyses: Sequence[Results]) -> dict[str, list[tuple[str, Block]]]:
    blocks: dict[str, list[tuple[str, Block]]] = {}
    with_deff3 = [results for results in analyses if not results.almanac and results.statistic.srs_source]
    for results in with_deff3[:_MOST_ANALYSES]:
        rows = of_countries(results.effects)
        rows = rows[rows["reference"] == ""].groupby("country", sort=False).head(_MOST_RESULTS)
        if rows.empty:  # as a part of a cube can be
            continue
        names = [name for name in varying(rows) if name != "Country"] or [NAMES[0]]
        labels = [" · ".join(filter(None, texts)) for texts in rows[names].to_numpy()]
        points = points_of(rows.assign(position=rows.index, label=labels))
        by_country: dict[str, Block] = {}
        for code, point in zip(rows["country"].tolist(), points, strict=True):
            by_country.setdefault(code, []).append(point)
        for code, block in by_country.items():
            blocks.setdefault(code, []).append((results.title, block))
    return blocks
