"""Everything that the report rule writes."""

from collections.abc import Mapping

import pandas as pd

from deffcube.export.papers import paper_tables
from deffcube.export.results import results_of
from deffcube.provenance.record import Provenance
from deffcube.report.figures.gallery import Gallery
from deffcube.report.page import page


def documents(tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> dict[str, str | bytes]:
    """Contents by their paths in the output folder. The same tables and provenance give the same bytes."""
    galleries = [Gallery(results) for results in results_of(tables, provenance)]
    files: dict[str, str | bytes] = {"report.html": page(galleries, provenance)}
    for gallery in galleries:
        name = gallery.results.analysis.name
        files[f"markdown/{name}.md"], files[f"latex/{name}.tex"] = paper_tables(gallery.results)
        files |= {f"figures/{name}/{file}": svg for file, svg in gallery.files().items()}
    return files
