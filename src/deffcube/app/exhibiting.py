"""Results as the report's own exhibits, in the report's language."""

import time
from dataclasses import dataclass, field

from deffcube.app.bench import Computed
from deffcube.app.draft import Document
from deffcube.app.rendering import render
from deffcube.exhibits.catalogue.labels import translated
from deffcube.exhibits.catalogue.reading import load_language
from deffcube.exhibits.outline import DEFFS, DEFFS_EXPLAINED, Outline
from deffcube.exhibits.results import country_names
from deffcube.language import speaking
from deffcube.notes import Note
from deffcube.writers.svg import svg


@dataclass
class Exhibited:
    """Exhibits as HTML, with the keys that they were made from."""

    settings: Document
    question: Document
    html: str
    notes: list[Note]
    countries: dict[str, str]  # names by code
    stamp: int = field(default_factory=time.monotonic_ns)  # by which the page knows that it has them already


def exhibited(template: str, computed: Computed, settings: Document, question: Document) -> Exhibited:
    tables, provenance = computed
    with speaking(load_language(provenance.presentation.language)):
        outline = Outline(*translated(tables, provenance))
        html = render(template, outline=outline, svg=svg, deffs=DEFFS, deffs_explained=DEFFS_EXPLAINED)
        names = country_names(outline.analyses)
    countries = {code: names.get(code) or code for code in provenance.countries}
    return Exhibited(settings, question, html, list(dict.fromkeys(provenance.note_facts)), countries)
