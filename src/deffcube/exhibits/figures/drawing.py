"""A figure's content, without the title and notes that each format sets in its own way."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from deffcube.exhibits.exhibit import Exhibit
from deffcube.exhibits.figures.marks import INK
from deffcube.exhibits.templating import render
from deffcube.language import say

MARGIN, LINE = 16, 15
BOLD = 1.14  # widens text by so much


class Drawing(NamedTuple):
    elements: str  # of SVG, which reach so far above and below their origin
    width: int
    above: int
    below: int
    name: str  # for screen readers
    notes: list[str]

    @property
    def height(self) -> int:
        return self.above + self.below


@dataclass(frozen=True, kw_only=True)
class FigureExhibit(Exhibit):
    """A numbered figure, whose `notes` follow those of its drawing."""

    drawing: Drawing
    files: dict[str, Drawing] = field(default_factory=dict)  # by name: the drawing, or each of its charts

    @property
    def label(self) -> str:
        return self.number and say("Figure {number}", number=self.number)


def drawn(
    template: str, notes: Iterable[str], *, name: str, width: int, above: int, below: int, **values: Any
) -> Drawing:
    sizes = {"width": width, "above": above, "margin": MARGIN, "line": LINE}
    elements = render("deffcube.exhibits.figures", template, ink=INK, **sizes, **values)
    return Drawing(elements, width, above, below, name, list(dict.fromkeys(notes)))
