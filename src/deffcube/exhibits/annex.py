"""Where the exhibits of design effects go: into their analyses' sections, into an annex, or nowhere."""

from collections.abc import Sequence
from dataclasses import replace

from deffcube.exhibits.exhibit import AnyExhibit, Exhibit, numbered
from deffcube.exhibits.results import Results
from deffcube.language import say


def in_sections(results: Results) -> bool:
    """Whether design effects stand beside the results."""
    return results.provenance.presentation.design_effects == "sections"


def annex_number(results: Results) -> str:
    """The number of an analysis's part of the annex, such as A2."""
    return say("A{number}", number=str(results.number))


def placed(exhibits: Sequence[AnyExhibit], results: Results, before: Sequence[Exhibit] = ()) -> list[AnyExhibit]:
    """An analysis's tables, or its figures, with their numbers and closing notes. Those of the annex come last."""
    exhibits = [replace(exhibit, notes=[*exhibit.notes, *results.closing_notes]) for exhibit in exhibits]
    if in_sections(results):
        return numbered(exhibits, results.number, before)
    main = numbered((exhibit for exhibit in exhibits if exhibit.topic != "design_effects"), results.number, before)
    if results.provenance.presentation.design_effects == "none":
        return main
    moved = (exhibit for exhibit in exhibits if exhibit.topic == "design_effects")
    return main + numbered(moved, annex_number(results), before)
