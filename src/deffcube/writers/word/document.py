"""The report in Word: the findings, the printed tables and figures with their notes, and the methods."""

import io
import zipfile
from datetime import datetime
from pathlib import Path

from docx.document import Document
from docx.text.paragraph import Paragraph

from deffcube.exhibits.chapter import Chapter
from deffcube.exhibits.characters import one_line
from deffcube.exhibits.exhibit import TableExhibit
from deffcube.exhibits.figures.drawing import FigureExhibit
from deffcube.exhibits.grid import Grid
from deffcube.exhibits.outline import ANNEX, DEFFS, DEFFS_EXPLAINED, Outline
from deffcube.language import phrase, say
from deffcube.writers.word import styles
from deffcube.writers.word.page import Page, turn_page
from deffcube.writers.word.pictures import add_picture
from deffcube.writers.word.scripts import mark_right_to_left
from deffcube.writers.word.tables import TableLook, add_table, is_too_wide
from deffcube.writers.word.template import blank_document

_CREATED = datetime(2000, 1, 1)  # not the clock, so that a rerun gives the same bytes
_MOST_WARNINGS = 20
_ELSEWHERE = phrase("Every result with its design effects is in report.html and tables.xlsx.")
_QUESTIONS = phrase("Each question's tables are in report.html and tables.xlsx.")


def word_document(outline: Outline) -> bytes:
    template = outline.provenance.presentation.template
    writer = _WordWriter(outline, blank_document(Path(template)) if template else None)
    writer.findings()
    writer.sample()
    for chapter in outline.chapters:
        writer.chapter(chapter)
    writer.appendices()
    if outline.design_effects == "annex":
        writer.annex()
    mark_right_to_left(writer.document)
    return _without_clock(writer.document)


class _WordWriter:
    def __init__(self, outline: Outline, template: Document | None) -> None:
        self._outline = outline
        self.document, self._style_ids = styles.styled_document(template, outline.banner)
        self._page = self._usual_page = Page.of(self.document.sections[0])
        self._table_look = TableLook.of(self.document, self._style_ids)
        properties = self.document.core_properties
        properties.title, properties.author, properties.comments = outline.title[:255], "", ""
        properties.created = properties.modified = _CREATED
        properties.last_modified_by = ""
        self._paragraph(outline.title, "Title")

    def findings(self) -> None:
        self._paragraph(say("Findings"), "Heading 1")
        sample, chapters = self._outline.sample, self._outline.chapters
        for chapter in filter(None, [*chapters, sample] if self._outline.leads_with_results else [sample, *chapters]):
            entry = self._paragraph("", styles.FINDING)
            self._strong(entry, f"{chapter.number}\t{chapter.title}")
            entry.add_run(chapter.lead and f"\n{chapter.lead}")
        if self._outline.design_effects == "sections":
            self._paragraph(say("Design effects"), "Heading 2")
            self._key_to_design_effects()

    def annex(self) -> None:
        self._paragraph(say(ANNEX), "Heading 1").paragraph_format.page_break_before = True
        self._key_to_design_effects()
        for chapter in self._outline.chapters:
            for _, tables, figures in chapter.annexed():
                self._topic(f"{chapter.annex_number} {chapter.title}", [*tables, *figures])

    def _key_to_design_effects(self) -> None:
        headline, *explanation = self._outline.findings
        paragraph = self._paragraph("")
        self._strong(paragraph, one_line(headline))
        paragraph.add_run(" " + one_line(" ".join(explanation)))
        self._paragraph(" ".join([say("There are five design effects."), say(DEFFS_EXPLAINED), say(_ELSEWHERE)]))
        for name, formula, meaning in DEFFS:
            self._paragraph(f"{name} = {formula}. {say(meaning)}.", "List Bullet")

    def sample(self) -> None:
        if sample := self._outline.sample:
            self._paragraph(sample.title, "Heading 1")
            self._paragraph(sample.lead).paragraph_format.keep_with_next = True
            for table in sample.tables:
                if table.printed:
                    self._turn(table.grid)
                    self._exhibit(table)

    def chapter(self, chapter: Chapter) -> None:
        first = chapter.tables.laid_out[0]
        self._turn(first.grid if first.printed else None)
        self._paragraph(f"{chapter.number} {chapter.title}", "Heading 1")
        if lead := chapter.lead or (say(_QUESTIONS) if chapter.results.almanac else ""):
            self._paragraph(lead).paragraph_format.keep_with_next = True
        for heading, tables, figures in chapter.topics():
            self._topic(heading, [*tables, *figures])

    def _topic(self, heading: str, exhibits: list[TableExhibit | FigureExhibit]) -> None:
        for index, exhibit in enumerate(exhibit for exhibit in exhibits if exhibit.printed):
            self._turn(exhibit.grid if isinstance(exhibit, TableExhibit) else None)
            if heading and not index:
                self._paragraph(heading, "Heading 2")
            self._exhibit(exhibit)

    def appendices(self) -> None:
        outline = self._outline
        self._turn(None)
        self._paragraph(say("Methods"), "Heading 1").paragraph_format.page_break_before = True
        for paragraph in outline.methods:
            self._paragraph(paragraph)
        for table in (outline.samples, outline.variables, outline.flags):
            if table and table.printed:
                self._paragraph(table.title, "Heading 2")
                self._exhibit(table)
        if warnings := outline.warnings(_MOST_WARNINGS):
            self._paragraph(say("Warnings"), "Heading 2")
        for warning in warnings:
            self._paragraph(warning, "List Bullet")

    def _exhibit(self, exhibit: TableExhibit | FigureExhibit) -> None:
        if exhibit.place:
            self._caption(
                phrase("Figure") if isinstance(exhibit, FigureExhibit) else phrase("Table"),
                *exhibit.place,
                exhibit.title,
            )
        notes = exhibit.notes
        if isinstance(exhibit, FigureExhibit):
            add_picture(self._paragraph("", styles.FIGURE), exhibit.drawing, exhibit.title, self._page)
            notes = [*exhibit.drawing.notes, *notes]
        else:
            add_table(self.document, exhibit.grid, self._page, self._table_look)
            for tests in exhibit.tests:
                self._paragraph(tests.subject, styles.SUBCAPTION)
                add_table(self.document, tests, self._page, self._table_look)
        self._paragraph(" ".join(notes), styles.NOTE)

    def _caption(self, noun: str, analysis: int | str, count: int, title: str) -> None:
        """Adds a caption whose count is a field, which Word's lists of exhibits and cross-references look for."""
        caption = self._paragraph(f"{say(noun)} {analysis}.", "Caption")
        caption.paragraph_format.keep_with_next = True  # which a template's style may not say
        sequence = "_".join(say(noun).split())  # as Word names it in that language
        styles.add_field(caption, rf"SEQ {sequence} \r {count}", str(count))
        caption.add_run(f" {one_line(title)}")

    def _paragraph(self, text: str, style: str | None = None) -> Paragraph:
        paragraph = self.document.add_paragraph(one_line(text))
        if style:  # by its id, since python-docx would search all styles for each paragraph
            self.document.element.body.p_lst[-1].style = self._style_ids[style]
        return paragraph

    def _strong(self, paragraph: Paragraph, text: str) -> None:
        paragraph.add_run(text).element.style = self._style_ids["Strong"]

    def _turn(self, grid: Grid | None) -> None:
        """Turns the page on its side for a grid that is too wide, and back for anything else."""
        usual = self._usual_page
        landscape = usual.is_landscape or (grid is not None and is_too_wide(grid, usual, self._table_look))
        if landscape != self._page.is_landscape:
            self._page = turn_page(self.document)


def _without_clock(document: Document) -> bytes:
    """A document's bytes, without the time of writing that python-docx stamps on each part."""
    stamped, content = io.BytesIO(), io.BytesIO()
    document.save(stamped)
    with zipfile.ZipFile(stamped) as parts, zipfile.ZipFile(content, "w") as plain:
        for name in parts.namelist():
            plain.writestr(zipfile.ZipInfo(name), parts.read(name), zipfile.ZIP_DEFLATED, compresslevel=1)
    return content.getvalue()
