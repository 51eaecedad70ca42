"""A numbered table or figure. Its number, title and notes are the same in every format."""

from dataclasses import dataclass, field
from typing import Literal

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
