"""Everything that the report rule writes."""

from collections.abc import Mapping

import pandas as pd

from deffcube.export.papers import paper_tables
from deffcube.export.phrases import caption
from deffcube.export.provenance import Provenance
from deffcube.export.results import results_of
from deffcube.report.figures.charts import charts_for
from deffcube.report.figures.panels import panels_of
from deffcube.report.figures.svg import figure
from deffcube.report.page import page


def documents(tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> dict[str, str | bytes]:
    """Contents by their paths in the output folder. The same tables and provenance give the same bytes."""
    analyses = [results_of(analysis, tables) for analysis in provenance.analyses]
    panels = {results.analysis.name: panels_of(results.effects) for results in analyses}
    files: dict[str, str | bytes] = {"report.html": page(analyses, panels, provenance)}
    for results in analyses:
        name, about = results.analysis.name, caption(results.analysis, provenance)
        files[f"markdown/{name}.md"], files[f"latex/{name}.tex"] = paper_tables(results, provenance)
        for panel in panels[name]:
            for file, draw in charts_for(panel).items():
                files[f"figures/{name}/{file}"] = figure(panel, [draw], about, synthetic=provenance.synthetic)
    return files
