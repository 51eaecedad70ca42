"""The size of the page, and turning it for a wide table."""

from typing import NamedTuple

from docx.document import Document
from docx.enum.section import WD_ORIENT
from docx.oxml.ns import qn
from docx.section import Section
from docx.shared import Emu, Length, Mm

# A4, in millimetres.
_OUR_PAGE = {"page_width": 210, "page_height": 297, "left_margin": 20, "right_margin": 20, "top_margin": 16}
_OUR_PAGE |= {"bottom_margin": 16, "header_distance": 8, "footer_distance": 8, "gutter": 0}


class Page(NamedTuple):
    """The room between a page's margins."""

    width: Length
    height: Length
    is_landscape: bool

    @classmethod
    def of(cls, section: Section) -> "Page":
        size = {name: abs(getattr(section, name)) for name in _OUR_PAGE}  # a fixed margin is negative
        return cls(
            Emu(size["page_width"] - size["left_margin"] - size["right_margin"] - size["gutter"]),
            Emu(size["page_height"] - size["top_margin"] - size["bottom_margin"]),
            size["page_width"] > size["page_height"],
        )


def set_our_page(section: Section) -> None:
    for name, millimetres in _OUR_PAGE.items():
        setattr(section, name, Mm(millimetres))


def complete_page(section: Section) -> None:
    """Give a template's page our measures where it has none."""
    for name, millimetres in _OUR_PAGE.items():
        if getattr(section, name) is None:
            setattr(section, name, Mm(millimetres))


def turn_page(document: Document) -> Page:
    """Start a section whose page lies the other way. It has no title page, and its page numbers go on."""
    section = document.add_section()
    section.page_width, section.page_height = section.page_height, section.page_width
    page = Page.of(section)
    section.orientation = WD_ORIENT.LANDSCAPE if page.is_landscape else WD_ORIENT.PORTRAIT
    section.different_first_page_header_footer = False
    for numbering in document.element.body.xpath("w:sectPr/w:pgNumType"):
        numbering.attrib.pop(qn("w:start"), None)
    return page
