"""What every figure has around its content: a title, what it is about, and notes."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from deffcube.export.phrases import SYNTHETIC
from deffcube.report.figures.lettering import wrapped
from deffcube.report.figures.marks import INK
from deffcube.report.rendering import render

MARGIN, LINE = 16, 15
BOLD = 1.14  # widens text by so much


class Caption(NamedTuple):
    title: str
    about: str  # which statistic it is, and from which study
    synthetic: bool


def canvas(
    content: str,
    caption: Caption,
    notes: Iterable[str],
    *,
    name: str,
    width: int,
    above: int,
    below: int,
    **values: Any,
) -> str:
    """`content` is a template, which draws so far above and below its origin. `name` is for screen readers."""
    room = width - 2 * MARGIN
    return render(
        "canvas.svg.j2",
        content=content,
        name=name,
        title=wrapped(caption.title or caption.about.removesuffix("."), room, 3, 15 * BOLD),
        about=wrapped(caption.about, room, 3) if caption.title else [],
        warning=SYNTHETIC if caption.synthetic else "",
        notes=wrapped(" ".join(dict.fromkeys(notes)), room, 12, 11),
        width=width,
        above=above,
        below=below,
        margin=MARGIN,
        line=LINE,
        ink=INK,
        **values,
    )
