"""What a country's own view has besides the tables: its findings, its trend and the causes of its design effects."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from deffcube.export.names import NAMES, of_countries, sorted_as, varying
from deffcube.report.figures.charts import charts_for
from deffcube.report.figures.gallery import Gallery, panel_figure
from deffcube.report.figures.panels import Block, Panel, points_of
from deffcube.report.findings import country_findings
from deffcube.report.methods import country_names

_MOST_ANALYSES, _MOST_RESULTS = 8, 4  # in the figure of causes, and of each analysis there


class Country(NamedTuple):
    code: str
    name: str
    findings: list[str]
    trend: str  # figures
    causes: str


def countries_of(galleries: Sequence[Gallery]) -> list[Country]:
    analyses = [gallery.results for gallery in galleries]
    names = {code: name for code, name in country_names(analyses).items() if name}
    findings, trends, blocks = country_findings(analyses), dict(_trends(galleries)), _blocks(galleries)
    countries = []
    for code in sorted(names, key=lambda code: sorted_as(names[code])):
        panel = Panel("", names[code], blocks.get(code, []))
        draws = list(charts_for(panel).values())
        causes = panel_figure(panel, draws, "The first results of each analysis.", analyses[0]) if draws else ""
        countries.append(Country(code, names[code], findings.get(code, []), trends.get(code, ""), causes))
    return countries


def _trends(galleries: Sequence[Gallery]) -> Iterator[tuple[str, str]]:
    """The first trend of the run, with the averages beside each country."""
    for gallery in galleries:
        for layout in gallery.trend_layouts():
            codes = gallery.cycles["country"].to_numpy(object)[layout.at.max(axis=1)]
            averages = np.array([row.average for row in layout.rows])
            for code in dict.fromkeys(codes[~averages]):
                rows = [*np.flatnonzero(codes == code), *np.flatnonzero(averages)]
                yield code, gallery.trend(layout.only(sorted(rows)))
            return


def _blocks(galleries: Sequence[Gallery]) -> dict[str, list[tuple[str, Block]]]:
    blocks: dict[str, list[tuple[str, Block]]] = {}
    for results in [gallery.results for gallery in galleries if not gallery.results.almanac][:_MOST_ANALYSES]:
        rows = of_countries(results.effects)
        rows = rows[rows["reference"] == ""].groupby("country", sort=False).head(_MOST_RESULTS)
        names = [name for name in varying(rows) if name != "Country"] or [NAMES[0]]
        rows = rows.assign(position=rows.index, label=[" · ".join(filter(None, own)) for own in rows[names].to_numpy()])
        own: dict[str, Block] = {}
        for code, point in zip(rows["country"].tolist(), points_of(rows), strict=True):
            own.setdefault(code, []).append(point)
        for code, block in own.items():
            blocks.setdefault(code, []).append((results.analysis.name, block))
    return blocks
