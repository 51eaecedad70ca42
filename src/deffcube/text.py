"""Encodings: of text files as Windows, spreadsheets and editors save them, and of paths."""

import codecs
from contextlib import suppress

from deffcube.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
FALLBACK_ENCODING = "WINDOWS-1252"
# Its five unassigned bytes keep their numbers, so that texts which differ stay different.
_STRAY_BYTES = {0xDC00 + n: bytes([n]).decode(FALLBACK_ENCODING, "ignore") or chr(n) for n in range(128, 256)}


def _marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes give away, by a byte-order mark or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2].count(0), head[1:200:2].count(0)
    if max(even, odd) > len(head[:200]) // 4 and not min(even, odd):
        return "utf-16-le" if odd else "utf-16-be"
    return None


def check_path(path: str) -> None:
    """Recipes and provenance are JSON, which cannot hold the names that an old zip may unpack to."""
    try:
        path.encode()
    except UnicodeEncodeError:
        raise InputError(f"{path!a} has bytes that are no UTF-8. Rename it.") from None


class Decoder:
    """For the texts of one file: in its own encoding if they fit it, or else in the user's or the fallback."""

    def __init__(self, given: str) -> None:
        self._given, self._declared = given, "utf-8"
        self.warnings: list[str] = []

    def declare(self, encoding: str) -> None:
        with suppress(LookupError):
            self._declared = codecs.lookup(encoding).name.replace("ascii", "utf-8")

    def __call__(self, content: bytes) -> str:
        for encoding in filter(None, (self._declared, self._given)):
            with suppress(UnicodeError):
                return content.decode(encoding)
        self.warnings = [f"its text does not fit its encoding, and was read as {FALLBACK_ENCODING}."]
        return content.decode(errors="surrogateescape").translate(_STRAY_BYTES)


def decode(content: bytes) -> tuple[str, bool]:
    """The text, and whether it had bytes that are no UTF-8, which are taken for the fallback encoding's."""
    if encoding := _marked_encoding(content):
        return content.decode(encoding, errors="replace"), False
    try:
        return content.decode(), False
    except UnicodeDecodeError:
        return content.decode(errors="surrogateescape").translate(_STRAY_BYTES), True
