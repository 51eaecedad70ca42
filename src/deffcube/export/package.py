"""Putting the data sheets' rows into the zip file that XlsxWriter wrote."""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from xml.sax.saxutils import escape

from deffcube.export.data_sheet import DataSheet
from deffcube.export.worksheet import cell_text

_STRINGS = "xl/sharedStrings.xml"
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A


def with_rows(book: io.BytesIO, sheets: Sequence[DataSheet]) -> bytes:
    by_path, content = {sheet.path: sheet for sheet in sheets}, io.BytesIO()
    with zipfile.ZipFile(book) as frames, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as whole:
        strings = frames.read(_STRINGS).decode()
        before, added = strings.count("<si>"), dict[str, int]()

        def shared(text: str) -> int:
            return added.setdefault(text, before + len(added))

        def write(path: str, parts: Iterable[bytes]) -> None:
            with whole.open(path, "w") as file:
                file.writelines(parts)

        for path in frames.namelist():
            if path != _STRINGS:
                write(path, by_path[path].xml(frames.read(path), shared) if path in by_path else [frames.read(path)])
        start = re.sub(r' count="\d+" uniqueCount="\d+"', "", strings[: strings.rindex("</sst>")], count=1)
        write(_STRINGS, [(start + "".join(map(_string, added)) + "</sst>").encode()])
    return content.getvalue()


def _string(text: str) -> str:
    return f'<si><t xml:space="preserve">{escape(_ESCAPE.sub("_x005F_", cell_text(text)))}</t></si>'
