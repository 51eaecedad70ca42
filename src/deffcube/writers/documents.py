"""Everything that the report rule writes."""

from collections.abc import Mapping

import pandas as pd

from deffcube.exhibits.catalogue.labels import translated
from deffcube.exhibits.catalogue.reading import load_language
from deffcube.exhibits.outline import Outline
from deffcube.files import file_name
from deffcube.language import speaking
from deffcube.provenance.record import Provenance
from deffcube.writers.latex import latex
from deffcube.writers.markdown import markdown
from deffcube.writers.page import page
from deffcube.writers.svg import figure_files
from deffcube.writers.word.document import word_document


def documents(tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> dict[str, str | bytes]:
    """The report's files, by their paths in the output folder. The same tables and provenance give the same bytes."""
    with speaking(load_language(provenance.presentation.language)):
        outline = Outline(*translated(tables, provenance))
        return {**text_files(outline), "report.docx": word_document(outline)}


def text_files(outline: Outline) -> dict[str, str]:
    files = {"report.html": page(outline)}
    if outline.sample:  # apart, since an analysis may have any name
        files |= {
            "sample/tables.md": markdown(outline.sample.tables),
            "sample/tables.tex": latex(outline.sample.tables),
        }
    for chapter in outline.chapters:
        stem = file_name(chapter.name)
        files[f"markdown/{stem}.md"] = markdown(chapter.tables)
        files[f"latex/{stem}.tex"] = latex(chapter.tables)
        files |= {f"figures/{stem}/{file_name(name)}": svg for name, svg in figure_files(chapter).items()}
    return files
