"""The document's language, and labels that run from right to left."""

from copy import deepcopy

from docx.document import Document
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.text.run import Run

from deffcube.exhibits.catalogue.direction import STRETCH, in_order
from deffcube.language import Language

_AFTER_LANGUAGE = ("w:eastAsianLayout", "w:specVanish", "w:oMath", "w:rPrChange")
_AFTER_BIDI = ["w:adjustRightInd", "w:snapToGrid", "w:spacing", "w:ind", "w:contextualSpacing", "w:mirrorIndents"]
_AFTER_BIDI += ["w:suppressOverlap", "w:jc", "w:textDirection", "w:textAlignment", "w:outlineLvl", "w:rPr"]


def set_language(document: Document, language: Language, text_style: str, table_style: str) -> None:
    """Have Word proofread in this language. A template keeps its own variety of it, such as de-CH."""
    document.core_properties.language = language.code
    styles = {style.style_id: style.element for style in document.styles}
    slot = qn("w:bidi" if language.direction == "rtl" else "w:val")
    marks = document.styles.element.xpath(".//w:lang")
    varieties = [mark.get(slot) for mark in marks if f"{mark.get(slot)}-".startswith(f"{language.code}-")]
    code = next(iter(varieties), None) or _with_territory(language.code)
    of_text = styles[text_style].get_or_add_rPr()
    if of_text.find(qn("w:lang")) is None:
        marks.append(of_text.insert_element_before(OxmlElement("w:lang"), *_AFTER_LANGUAGE))
    for mark in marks:
        mark.set(slot, code)
    if language.direction == "rtl":  # a table's columns keep their order, and so its cells their sides
        for style, value in ((text_style, "1"), (table_style, "0")):
            paragraph = styles[style].get_or_add_pPr()
            paragraph.remove_all("w:bidi")
            paragraph.insert_element_before(OxmlElement("w:bidi", {qn("w:val"): value}), *_AFTER_BIDI)


def _with_territory(code: str) -> str:
    """A code such as de-DE for de, since Word has its dictionaries by country."""
    if "-" in code:
        return code
    if code == "en":
        return "en-GB"
    from babel.core import get_global, parse_locale

    likely = get_global("likely_subtags").get(code)
    return f"{code}-{parse_locale(likely)[1]}" if likely else code


def mark_right_to_left(document: Document) -> None:
    """Give each stretch of Arabic or Hebrew a run of its own, which Word takes to run from right to left."""
    texts = (text for text in document.element.body.iter(qn("w:t")) if STRETCH.search(text.text or ""))
    for element in dict.fromkeys(text.getparent() for text in texts):
        for position, piece in enumerate(STRETCH.split(in_order(element.text))):
            if piece:
                element.addprevious(copy := deepcopy(element))
                run = Run(copy, document)
                run.text = piece
                if position % 2:
                    run.font.rtl, run.font.cs_bold, run.font.cs_italic = True, run.font.bold, run.font.italic
        element.getparent().remove(element)


def extend_to_complex_scripts(styles: BaseOxmlElement) -> None:
    """Repeat each style's size, weight and slant for Arabic and Hebrew, for which Word keeps them apart."""
    for name in ("sz", "b", "i"):
        for element in styles.xpath(f".//w:rPr[not(w:{name}Cs)]/w:{name}"):
            element.addnext(OxmlElement(f"w:{name}Cs", dict(element.attrib)))
