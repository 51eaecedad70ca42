"""A figure in Word: as SVG, which stays sharp at any size, with a PNG for the programs that show none."""

import io
import unicodedata
from pathlib import Path
from tempfile import TemporaryDirectory

import pymupdf_fonts
import resvg_py
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Emu, Mm
from docx.text.paragraph import Paragraph

from deffcube.exhibits.characters import one_line
from deffcube.exhibits.figures.drawing import Drawing
from deffcube.writers.svg import svg
from deffcube.writers.word.page import Page

_PIXEL = Mm(0.225)  # on paper, at most: a figure's letters are then the size of a table's
_AROUND = Mm(50)  # of a page's height, for a heading, the caption and the notes
_ZOOM = 2  # of the PNG: 225 dots an inch or more
_FONT, _FACES = "FiraGO", ("figo", "figbo")  # regular and bold, as pymupdf_fonts calls them
_IN_THE_FONT = ("LATIN", "GREEK", "CYRILLIC", "ARABIC", "HEBREW")
_SVG_BLIP = f"""
<a:extLst {nsdecls("a", "r")}><a:ext uri="{{{{96DAC541-7B7A-43D3-8B79-37D633B846F1}}}}">
<svg:svgBlip xmlns:svg="http://schemas.microsoft.com/office/drawing/2016/SVG/main" r:embed="{{}}"/>
</a:ext></a:extLst>"""


def add_picture(paragraph: Paragraph, drawing: Drawing, title: str, page: Page) -> None:
    image, run = svg(drawing), paragraph.add_run()
    pixel = min(_PIXEL, page.width / drawing.width, (page.height - _AROUND) / drawing.height)
    run.add_picture(io.BytesIO(_png(image)), width=Emu(round(pixel * drawing.width)))
    run.element.xpath(".//wp:docPr")[0].set("descr", one_line(f"{title}: {drawing.name}"))
    package = paragraph.part.package
    part = Part(package.next_partname("/word/media/figure%d.svg"), "image/svg+xml", image.encode(), package)
    reference = paragraph.part.relate_to(part, RELATIONSHIP_TYPE.IMAGE)
    run.element.xpath(".//a:blip")[0].append(parse_xml(_SVG_BLIP.format(reference)))


def _png(image: str) -> bytes:
    """An SVG drawn as a PNG, in a font that comes with deffcube, since a cluster's node may have none.

    The machine's own fonts are used only for other scripts, so that every machine draws the same.
    """
    letters = (unicodedata.name(letter, "") for letter in set(image) if letter.isalpha())
    with TemporaryDirectory() as folder:  # resvg takes fonts only as files
        for face in _FACES:
            Path(folder, f"{face}.ttf").write_bytes(pymupdf_fonts.myfont(face))
        return resvg_py.svg_to_bytes(
            svg_string=image,
            zoom=_ZOOM,
            font_files=[str(Path(folder, f"{face}.ttf")) for face in _FACES],
            sans_serif_family=_FONT,
            skip_system_fonts=all(name.startswith(_IN_THE_FONT) for name in letters),
        )
