"""An analysis's tables for a paper, in Markdown and in LaTeX."""

from collections.abc import Iterator

from deffcube.effects.columns import FLAGS
from deffcube.export import latex, markdown
from deffcube.export.grids import Grid, effects_grid, peers_grid, typical_grid
from deffcube.export.matrices import MOST_MATRICES
from deffcube.export.phrases import SYNTHETIC, UNADJUSTED, caption
from deffcube.export.results import Results
from deffcube.export.standard import StandardTable, standard_tables, trend_tables
from deffcube.export.suppression import footnote

_MOST_COLUMNS = 5  # of a standard table on an upright page


def paper_tables(results: Results) -> tuple[str, str]:
    """The Markdown and the LaTeX."""
    provenance, parts = results.provenance, []
    for table, what, subject, notes in _tables(results):
        sentences = [subject and f"{subject}.", caption(results.analysis, provenance, what)]
        words = " ".join(filter(None, [*sentences, SYNTHETIC * provenance.synthetic])), " ".join(notes)
        if isinstance(table, Grid):
            parts.append((markdown.grid_table(table, *words), latex.grid_table(table, *words)))
        else:
            parts.append((markdown.standard_table(table, *words), latex.standard_table(table, *words)))
    in_markdown, in_latex = ("\n".join(texts) for texts in zip(*parts, strict=True))
    return in_markdown, latex.NEEDS + in_latex


def _tables(results: Results) -> Iterator[tuple[Grid | StandardTable, str, str, list[str]]]:
    """Each with the start of its caption, its subject and its notes."""
    for what, tables in (("Estimates of", standard_tables), ("Trends in", trend_tables)):
        yield from ((table, what, table.layout.title, table.notes) for table in tables(results, _MOST_COLUMNS))
    if peers := peers_grid(results):
        cut = f"These are the first {MOST_MATRICES} results." * int(results.effects["cell"].max() >= MOST_MATRICES)
        yield peers, "Comparisons of", peers.subject, [*filter(None, [UNADJUSTED, cut])]
    if results.almanac:
        yield typical_grid(results.typical), "Typical design effects of", "", ["Flagged results are left out."]
    grid = effects_grid(results.effects)
    used = set(";".join(results.effects["flags"].unique()).split(";"))
    notes = [f"{flag}: {meaning}." for flag, meaning in FLAGS.items() if flag in used]
    yield grid, "Design effects of", grid.subject, notes + [footnote(results.provenance)] * grid.hides
