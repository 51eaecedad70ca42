"""A numbered table or figure. Its number, title and notes are the same in every format."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

from deffcube.exhibits.grid import Grid
from deffcube.language import say

Topic = Literal["results", "weighting", "trends", "comparisons", "design_effects", "plans"]
MOST_PRINTED_ROWS = 60  # of a listing; a longer one is for the screen and the workbook


@dataclass(frozen=True, kw_only=True, eq=False)
class Exhibit:
    title: str
    notes: list[str]
    topic: Topic = "results"
    printed: bool = True  # in Word, and when the page is printed
    place: tuple[int | str, int] | None = None  # its section, and its count there; None in the appendix

    @property
    def number(self) -> str:
        """The exhibit's number, such as 2.1 for the first of the second analysis."""
        return "{}.{}".format(*self.place) if self.place else ""


@dataclass(frozen=True, kw_only=True, eq=False)
class TableExhibit(Exhibit):
    grid: Grid
    tests: list[Grid] = field(default_factory=list)  # beneath it
    on_screen: bool = True  # among its analysis's tables in the page
    lists: str = ""  # the CSV table whose rows it lists, if it is a listing
    question: str = ""  # the code of the almanac's question that it is about

    @property
    def label(self) -> str:
        return self.number and say("Table {number}", number=self.number)

    @property
    def grids(self) -> list[Grid]:
        return [self.grid, *self.tests]


AnyExhibit = TypeVar("AnyExhibit", bound=Exhibit)


def numbered(exhibits: Iterable[AnyExhibit], section: int | str, before: Sequence[Exhibit] = ()) -> list[AnyExhibit]:
    """The exhibits with their places in a section, counted on from those `before` that are in it."""
    start = 1 + sum(1 for exhibit in before if exhibit.place and exhibit.place[0] == section)
    return [replace(exhibit, place=(section, count)) for count, exhibit in enumerate(exhibits, start)]
