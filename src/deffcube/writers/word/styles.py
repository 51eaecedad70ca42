"""The page and the styles. All of the look is here, so that an author can change it in Word's own way."""

from docx.document import Document
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.section import Section
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

FINDING, FIGURE, NOTE, SUBCAPTION = "Finding", "Figure", "Exhibit Note", "Table Subcaption"
TABLE, TABLE_TEXT = "Results", "TableText"  # which are their ids too
TABLE_POINTS = 8
_PAPER, _MARGIN = (210, 297), 20  # A4, in millimetres
UPRIGHT_WIDTH, LANDSCAPE_WIDTH = (Mm(side - 2 * _MARGIN) for side in _PAPER)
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
_RULE = f'w:val="single" w:sz="8" w:color="{_INK}"'
_TABLE_STYLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="{TABLE}"><w:name w:val="{TABLE}"/>
<w:tblPr><w:tblStyleRowBandSize w:val="1"/><w:tblBorders><w:top {_RULE}/><w:bottom {_RULE}/></w:tblBorders>
<w:tblCellMar><w:left w:w="40" w:type="dxa"/><w:right w:w="40" w:type="dxa"/></w:tblCellMar></w:tblPr>
<w:tblStylePr w:type="band2Horz"><w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="F3F5F7"/></w:tcPr></w:tblStylePr>
</w:style>"""


def define(document: Document, banner: str) -> None:
    """Gives a document its styles and its page, with `banner` at the head of each."""
    for name, (points, before, after, bold, colour, with_next) in _PARAGRAPHS.items():
        if name not in document.styles:
            document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles["Normal"]
        style = document.styles[name]
        style.element.get_or_add_rPr().get_or_add_rFonts().attrib.clear()  # or the theme's font would win
        font, spacing = style.font, style.paragraph_format
        font.name, font.size, font.bold, font.color.rgb = "Arial", Pt(points), bold, RGBColor.from_string(colour)
        spacing.space_before, spacing.space_after, spacing.keep_with_next = Pt(before), Pt(after), with_next
        spacing.line_spacing = 1.1 if name in ("Normal", FINDING) else 1
    finding = document.styles[FINDING].paragraph_format
    finding.left_indent, finding.first_line_indent = Mm(7), Mm(-7)
    document.styles[NOTE].paragraph_format.keep_together = True
    document.styles.element.append(parse_xml(_TABLE_STYLE))
    for setting in document.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), "15")  # an older mode shows no SVG
    section = document.sections[0]
    set_page(section, landscape=False)
    section.header.paragraphs[0].text = banner
    section.footer.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
    add_field(section.footer.paragraphs[0], "PAGE", "1")


def set_page(section: Section, *, landscape: bool) -> None:
    section.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
    section.page_width, section.page_height = map(Mm, sorted(_PAPER, reverse=landscape))
    section.left_margin = section.right_margin = Mm(_MARGIN)
    section.top_margin = section.bottom_margin = Mm(16)
    section.header_distance = section.footer_distance = Mm(8)


def add_field(paragraph: Paragraph, instruction: str, value: str) -> None:
    field, run = OxmlElement("w:fldSimple", {qn("w:instr"): instruction}), paragraph.add_run(value).element
    run.addprevious(field)
    field.append(run)
