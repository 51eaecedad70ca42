"""report.html: one file, with its style, script and figures inside."""

import yaml

from deffcube.exhibits import outline as words
from deffcube.exhibits.countries import country_views
from deffcube.exhibits.cycles import link_errors
from deffcube.exhibits.outline import Outline
from deffcube.exhibits.phrases import UNADJUSTED, rows_nouns
from deffcube.exhibits.questions import questions_of
from deffcube.exhibits.results import country_names
from deffcube.exhibits.suppression import footnote
from deffcube.exhibits.templating import render
from deffcube.language import say
from deffcube.writers import page_data
from deffcube.writers.svg import svg

_MOST_OPEN = 2  # tables or figures of a kind, up to which all are shown at once
_MOST_WARNINGS = 200
MOST_SCREEN_FIGURES = 16  # of an analysis, besides the printed ones


def page(outline: Outline) -> str:
    provenance = outline.provenance
    # A country's view is made from the listings of design effects. A national report is about one country already.
    has_views = outline.design_effects == "sections" or (
        outline.design_effects == "annex" and len(country_names(outline.analyses)) > 1
    )
    return render(
        "deffcube.writers",
        "report.html.j2",
        outline=outline,
        provenance=provenance,
        listings={chapter.number: page_data.listings_of(chapter) for chapter in outline.chapters},
        listing_of=page_data.listing_of,
        questions=questions_of(outline.chapters, page_data.MOST_ROWS),
        only_items=all(results.statistic.scores_items for results in outline.analyses if results.almanac),
        countries=country_views(outline.chapters) if has_views else [],
        warnings=outline.warnings(_MOST_WARNINGS),
        svg=svg,
        words=words,
        configuration=yaml.safe_dump(provenance.configuration, sort_keys=False, allow_unicode=True),
        link_errors=list(link_errors(provenance).values()),
        footnote=footnote(*provenance.by_sample()),
        unadjusted=say(UNADJUSTED),
        rows_noun=rows_nouns(provenance),
        most_rows=page_data.MOST_ROWS,
        most_open=_MOST_OPEN,
        most_screen_figures=MOST_SCREEN_FIGURES,
    )
