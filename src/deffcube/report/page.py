"""report.html: one file, with its style, script and figures inside."""

from collections.abc import Sequence

import yaml

from deffcube.export.cycles import link_errors
from deffcube.export.matrices import MOST_MATRICES
from deffcube.export.phrases import SYNTHETIC, UNADJUSTED, title
from deffcube.export.standard import BELOW_THE_LINE
from deffcube.export.suppression import footnote
from deffcube.provenance.record import Provenance
from deffcube.report import sections, sources
from deffcube.report.almanac import questions_of
from deffcube.report.countries import countries_of
from deffcube.report.figures import gallery, panels
from deffcube.report.findings import findings
from deffcube.report.methods import methods
from deffcube.report.records import flags_grid, inputs_grid, samples_grid
from deffcube.report.rendering import render

OPEN = 2  # tables or figures of a kind, up to which all are shown at once
MOST_NOTES = 200


def page(galleries: Sequence[gallery.Gallery], provenance: Provenance) -> str:
    analyses = [one.results for one in galleries]
    return render(
        "report.html.j2",
        title=title(provenance),
        warning=SYNTHETIC if provenance.synthetic else "",
        findings=findings(analyses, provenance),
        sections=[sections.section_of(position, one) for position, one in enumerate(galleries, 1)],
        questions=questions_of(analyses),
        countries=countries_of(galleries),
        flags=sources.source_of("flags", "tables/design_effects.csv", flags_grid(analyses)),
        methods=methods(analyses, provenance),
        samples=sources.source_of("samples", "provenance.json", samples_grid(analyses, provenance)),
        inputs=sources.source_of("inputs", "provenance.json", inputs_grid(provenance)),
        configuration=yaml.safe_dump(provenance.configuration, sort_keys=False, allow_unicode=True),
        provenance=provenance,
        link_errors=list(link_errors(provenance).values()),
        footnote=footnote(provenance),
        unadjusted=UNADJUSTED,
        below_the_line=BELOW_THE_LINE,
        first_rows=sources.FIRST_ROWS,
        most_notes=MOST_NOTES,
        most_open=OPEN,
        most_tables=sections.MOST_TABLES,
        most_figures=gallery.MOST_FIGURES,
        most_matrices=MOST_MATRICES,
        most_panels=panels.MOST_PANELS,
    )
