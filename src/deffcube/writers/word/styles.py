"""The styles. All of the look is here, so that an author can change it in Word's own way."""

from copy import deepcopy

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.parts.numbering import NumberingPart
from docx.section import Section
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from deffcube.language import current
from deffcube.writers.word.page import set_our_page
from deffcube.writers.word.scripts import extend_to_complex_scripts, set_language

FINDING, FIGURE, NOTE, SUBCAPTION = "Finding", "Figure", "Exhibit Note", "Table Subcaption"
TABLE, TABLE_TEXT = "Results", "TableText"
TABLE_POINTS = 8
_FONT = "Arial"
_INK, _SOFT, _BLUE = "1C2530", "525C68", "1F4E70"
# Points of the font, of the space before and after; bold; colour; whether it stays with the next paragraph.
_PARAGRAPHS = {
    "Normal": (10, 0, 6, False, _INK, False),
    "Title": (22, 0, 12, True, _BLUE, True),
    "Heading 1": (14, 20, 6, True, _BLUE, True),
    "Heading 2": (11, 14, 4, True, _BLUE, True),
    "Caption": (9.5, 10, 4, True, _INK, True),
    "Header": (8, 0, 0, True, "9A4200", False),
    "Footer": (8, 0, 0, False, _SOFT, False),
    FINDING: (10, 0, 5, False, _INK, False),
    FIGURE: (10, 0, 0, False, _INK, True),
    NOTE: (8, 4, 10, False, _SOFT, False),
    SUBCAPTION: (8.5, 8, 3, True, _INK, True),
    TABLE_TEXT: (TABLE_POINTS, 1, 1, None, _INK, False),
}
_IN_USE = (*_PARAGRAPHS, "List Bullet", "Strong", TABLE)
_RULE = f'w:val="single" w:sz="8" w:color="{_INK}"'
_TABLE_STYLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="{TABLE}"><w:name w:val="{TABLE}"/>
<w:tblPr><w:tblStyleRowBandSize w:val="1"/><w:tblBorders><w:top {_RULE}/><w:bottom {_RULE}/></w:tblBorders>
<w:tblCellMar><w:left w:w="40" w:type="dxa"/><w:right w:w="40" w:type="dxa"/></w:tblCellMar></w:tblPr>
<w:tblStylePr w:type="band2Horz"><w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="F3F5F7"/></w:tcPr></w:tblStylePr>
</w:style>"""
_BULLETS = f"""
<w:abstractNum {nsdecls("w")} w:abstractNumId="{{}}"><w:lvl w:ilvl="0"><w:start w:val="1"/><w:numFmt w:val="bullet"/>
<w:lvlText w:val="•"/><w:pPr><w:ind w:left="360" w:hanging="360"/></w:pPr></w:lvl></w:abstractNum>"""


def styled_document(template: Document | None, banner: str) -> tuple[Document, dict[str, str]]:
    """An empty document with `banner` at the head of each page, and the ids of our styles in it by their names.

    A template keeps its own styles, whose ids Word spells in its user's language, and gets those that it lacks.
    """
    document = _our_document()
    ids = {name: document.styles[name].style_id for name in _IN_USE}
    if template:
        ids, document = _lend(document, template), template
    extend_to_complex_scripts(document.styles.element)
    set_language(document, current(), ids["Normal"], ids[TABLE_TEXT])
    for setting in document.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), "15")  # an older mode shows no SVG
    section = document.sections[0]
    if not document.element.xpath("//w:footerReference"):
        _number_pages(section, ids["Footer"])
    if banner or not template:
        _add_banner(document, banner, ids["Header"])
    return document, ids


def _our_document() -> Document:
    document = docx.Document()
    for name, (points, before, after, bold, colour, with_next) in _PARAGRAPHS.items():
        if name not in document.styles:
            document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles["Normal"]
        style = document.styles[name]
        properties = style.element.get_or_add_rPr()
        properties.remove_all("w:rFonts", "w:szCs", "w:bCs")  # or the theme's font and its sizes would win
        font, spacing = style.font, style.paragraph_format
        font.name, font.size, font.bold, font.color.rgb = _FONT, Pt(points), bold, RGBColor.from_string(colour)
        properties.rFonts.set(qn("w:cs"), _FONT)
        spacing.space_before, spacing.space_after, spacing.keep_with_next = Pt(before), Pt(after), with_next
        spacing.line_spacing = 1.1 if name in ("Normal", FINDING) else 1
        if name in (FIGURE, TABLE_TEXT):  # whatever a template's text has
            spacing.left_indent = spacing.right_indent = spacing.first_line_indent = 0
            spacing.alignment = WD_ALIGN_PARAGRAPH.LEFT
    finding = document.styles[FINDING].paragraph_format
    finding.left_indent, finding.first_line_indent = Mm(7), Mm(-7)
    document.styles[NOTE].paragraph_format.keep_together = True
    document.styles.element.append(parse_xml(_TABLE_STYLE))
    set_our_page(document.sections[0])
    return document


def _lend(ours: Document, template: Document) -> dict[str, str]:
    """Copy into a template the styles that it lacks, in its own typeface. Returns the ids of all by their names."""
    theirs = {(style.name or "").casefold(): style for style in template.styles}
    taken, ids = {style.style_id.casefold() for style in template.styles}, dict[str, str]()
    for name in _IN_USE:
        style, namesake = ours.styles[name], theirs.get(name.casefold())
        if namesake is not None and namesake.type == style.type:
            ids[name] = namesake.style_id
            continue
        copy = deepcopy(style.element)
        ids[name] = copy.styleId = f"{style.style_id}Deffcube" if style.style_id.casefold() in taken else style.style_id
        if namesake is not None:
            copy.name_val = f"{name} (deffcube)"
        for element in copy.xpath("w:link | w:rPr/w:rFonts"):
            element.getparent().remove(element)
        if style.type == WD_STYLE_TYPE.PARAGRAPH:
            for element in copy.xpath("w:basedOn | w:next"):
                element.set(qn("w:val"), ids["Normal"])
        else:
            copy.basedOn_val = None
        for number in copy.xpath("w:pPr/w:numPr/w:numId"):
            number.val = _add_bullets(template)
        template.styles.element.append(copy)
    return ids


def _add_bullets(document: Document) -> int:
    """Define a list with bullets, and return its number."""
    part = document.part
    if not any(relationship.reltype == RELATIONSHIP_TYPE.NUMBERING for relationship in part.rels.values()):
        empty = parse_xml(f"<w:numbering {nsdecls('w')}/>")
        lists = NumberingPart(PackURI("/word/numbering.xml"), CONTENT_TYPE.WML_NUMBERING, empty, part.package)
        part.relate_to(lists, RELATIONSHIP_TYPE.NUMBERING)
    numbering = part.numbering_part.element
    free = 1 + max(map(int, numbering.xpath("w:abstractNum/@w:abstractNumId")), default=0)
    numbering.insert_element_before(parse_xml(_BULLETS.format(free)), "w:num", "w:numIdMacAtCleanup")
    return int(numbering.add_num(free).numId)


def _number_pages(section: Section, style: str) -> None:
    section.footer_distance = section.footer_distance or Mm(8)  # 0 would be the paper's edge
    paragraph = section.footer.paragraphs[0]
    paragraph._p.style, paragraph.alignment = style, WD_ALIGN_PARAGRAPH.CENTER
    add_field(paragraph, "PAGE", "1")


def _add_banner(document: Document, banner: str, style: str) -> None:
    """Write the banner into each header that shows, below what a template has there."""
    section = document.sections[0]
    headers = [section.header]
    if section.different_first_page_header_footer:
        headers.append(section.first_page_header)
    if document.settings.odd_and_even_pages_header_footer:
        headers.append(section.even_page_header)
    for header in headers:
        paragraph = header.paragraphs[0] if header.is_linked_to_previous else header.add_paragraph()
        paragraph.text, paragraph._p.style = banner, style


def add_field(paragraph: Paragraph, instruction: str, value: str) -> None:
    field, run = OxmlElement("w:fldSimple", {qn("w:instr"): instruction}), paragraph.add_run(value).element
    run.addprevious(field)
    field.append(run)
