"""What the report has on one analysis."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from deffcube.exhibits.annex import annex_number, in_sections
from deffcube.exhibits.exhibit import TableExhibit, Topic
from deffcube.exhibits.figures.drawing import FigureExhibit
from deffcube.exhibits.figures.gallery import Gallery
from deffcube.exhibits.leads import lead
from deffcube.exhibits.results import Results
from deffcube.exhibits.tables import AnalysisTables
from deffcube.language import phrase, say

HEADINGS: dict[Topic, str] = {
    "results": "",
    "weighting": phrase("Before and after the weighting"),
    "trends": phrase("Trends"),
    "comparisons": phrase("Countries against each other"),
    "plans": phrase("The next sample"),
    "design_effects": phrase("Design effects"),
}


class Chapter:
    def __init__(self, results: Results, analyses: Sequence[Results]) -> None:
        self.results, self.number, self.title = results, results.number, results.title
        self.name = results.analysis.name  # of its files
        self.annex_number = annex_number(results)
        self.tables = AnalysisTables(results, analyses)
        self.gallery = Gallery(results, self.tables, analyses)

    @cached_property
    def lead(self) -> str:
        """The analysis's main results, in a few sentences."""
        planning = self.tables.planning
        news = [] if planning.repeats_results else lead(self.results, self.tables.marked)
        return " ".join([*news, *planning.sentences()])

    def topics(self) -> Iterator[tuple[str, list[TableExhibit], list[FigureExhibit]]]:
        """Each heading of its section with its tables and figures, in the order of their numbers."""
        for topic, heading in HEADINGS.items():
            tables, figures = self._exhibits_of(topic)
            if (tables or figures) and (topic != "design_effects" or in_sections(self.results)):
                yield say(heading), tables, figures

    def annexed(self) -> Iterator[tuple[str, list[TableExhibit], list[FigureExhibit]]]:
        """What it has in the annex, as one topic without a heading."""
        if not in_sections(self.results) and any(exhibits := self._exhibits_of("design_effects")):
            yield "", *exhibits

    def _exhibits_of(self, topic: Topic) -> tuple[list[TableExhibit], list[FigureExhibit]]:
        tables = [table for table in self.tables if table.topic == topic]
        return tables, [figure for figure in self.gallery.figures if figure.topic == topic]
