"""An author's .docx or .dotx file as an empty document, with its styles, page set-up, headers and footers."""

import io
import zipfile
import zlib
from pathlib import Path

import docx
from docx.document import Document
from docx.opc.constants import CONTENT_TYPE
from docx.opc.exceptions import OpcError
from docx.opc.oxml import serialize_part_xml
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.exceptions import XmlchemyError
from docx.oxml.ns import qn
from docx.shared import Mm

from deffcube.errors import InputError
from deffcube.writers.word.page import Page, complete_page

_TYPES = "[Content_Types].xml"
_OF_A_DOTX = b"application/vnd.openxmlformats-officedocument.wordprocessingml.template.main+xml"
_MOST_BYTES = 2**28  # unpacked
_LEAST_ROOM = Mm(80)
# The last word of the relationships that the look rests on. All others belong to the body.
_LOOK = {"styles", "settings", "fontTable", "theme", "numbering", "footnotes", "endnotes", "customXml"}
# Settings that would lock the report, or make Word open another file with it.
_UNWANTED = ("attachedTemplate", "mailMerge", "documentProtection", "writeProtection", "trackRevisions", "docVars")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, LookupError, ValueError, SyntaxError, AttributeError)


def blank_document(path: Path) -> Document:
    """The template without its body. One that is damaged or has macros is refused."""
    if path.suffix.lower() not in (".docx", ".dotx"):
        raise InputError(f"{path.name} is no .docx or .dotx file. Save it in Word as one of those, without macros.")
    try:
        document = docx.Document(_as_docx(path))
        _drop_body(document)
        _drop_parts_of_body(document)
        complete_page(document.sections[0])
        page = Page.of(document.sections[0])
        is_sound = all(style.style_id for style in document.styles)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    except (*_DAMAGE, OpcError, XmlchemyError):
        is_sound = False
    if not is_sound:
        raise InputError(
            f"{path.name} is damaged, has a password, or is no Word document. Open it in Word, and save it as .docx."
        )
    if min(page.width, page.height) < _LEAST_ROOM:
        raise InputError(f"{path.name} leaves less than {_LEAST_ROOM.mm:.0f} mm between its margins. Widen its page.")
    return document


def _as_docx(path: Path) -> io.BytesIO:
    """The file with the content type of a document, which is all that tells a .dotx file from one."""
    with zipfile.ZipFile(path) as parts, zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
        if sum(entry.file_size for entry in parts.infolist()) > _MOST_BYTES:
            raise InputError(f"{path.name} is too large: the limit is {_MOST_BYTES // 2**20} MiB unpacked.")
        types, names = parts.read(_TYPES), dict.fromkeys(parts.namelist())
        if (
            b"macroenabled.main" in types.lower()
            or b"macroenabledtemplate" in types.lower()
            or any("vbaproject" in name.lower() for name in names)
        ):
            raise InputError(f"{path.name} is macro-enabled. Save it in Word as .docx or .dotx, which have no macros.")
        types = types.replace(_OF_A_DOTX, CONTENT_TYPE.WML_DOCUMENT_MAIN.encode())
        for name in names:
            copy.writestr(name, types if name == _TYPES else parts.read(name))
    return content


def _drop_body(document: Document) -> None:
    """Leave only the last section's set-up, with the headers and footers that it takes from those before it."""
    body = document.element.body
    last = body.get_or_add_sectPr()
    references = body.xpath(".//w:sectPr/w:headerReference | .//w:sectPr/w:footerReference")
    in_force = {(reference.tag, reference.get(qn("w:type"))): reference for reference in references}
    for element in [*references, *last.xpath("w:cols | w:type | w:printerSettings | w:sectPrChange")]:
        element.getparent().remove(element)
    last[:0] = in_force.values()
    body[:] = [last]


def _drop_parts_of_body(document: Document) -> None:
    """Drop the pictures, comments and notes of the body, which would else travel unseen in every report."""
    part, in_use = document.part, set(document.element.xpath("//@r:id"))
    for key, relationship in list(part.rels.items()):
        kind = relationship.reltype.rpartition("/")[2]
        if kind not in _LOOK and key not in in_use:
            del part.rels[key]
        elif kind in ("footnotes", "endnotes"):
            relationship._target = _separators_only(relationship.target_part)
    for key, relationship in list(part.package.rels.items()):
        if relationship.reltype.endswith("/thumbnail"):
            del part.package.rels[key]
    settings = document.settings
    for element in settings.element.xpath(" | ".join(f"w:{name}" for name in _UNWANTED)):
        settings.element.remove(element)
    part._settings_part.rels.clear()


def _separators_only(notes: Part) -> Part:
    root = parse_xml(notes.blob)
    root[:] = [note for note in root if note.get(qn("w:type"), "normal") != "normal"]
    return Part(notes.partname, notes.content_type, serialize_part_xml(root), notes.package)
