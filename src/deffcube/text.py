"""Text from outside: its encodings, as Windows, spreadsheets and editors save it, and its control characters."""

import codecs
from contextlib import suppress

from deffcube.errors import InputError
from deffcube.notes import Note, noted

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


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes give away, by a byte-order mark or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2].count(0), head[1:200:2].count(0)
    if max(even, odd) > len(head[:200]) // 4 and not min(even, odd):
        return "utf-16-le" if odd else "utf-16-be"
    return None


def check_path(path: str) -> None:
    """Refuse a path that is not UTF-8, as an old zip may unpack to: recipes and provenance are JSON."""
    try:
        path.encode()
    except UnicodeEncodeError:
        raise InputError(f"{path!a} has bytes that are not UTF-8. Rename it.") from None


def encoding_name(given: str) -> str:
    """Python's name for a text encoding."""
    try:
        "a".encode(given)
    except (LookupError, ValueError):
        raise ValueError(
            f"{given} is not a known encoding. Some are cp1251, cp1256, gbk, big5, cp932 and cp949"
        ) from None
    return codecs.lookup(given).name


def guessed_encoding(encoding: str) -> Note:
    return noted(
        "the text does not fit the file's encoding, and was read as {encoding}. "
        "If it is in another code page, name that one, as in `encoding: cp1251`.",
        encoding=encoding,
    )


class Decoder:
    """Decodes one file's texts: as UTF-8 if they fit, else in the user's encoding, the file's own or the fallback."""

    def __init__(self, given: str) -> None:
        self._given, self.declared = given, ""
        self.warnings: list[Note] = []

    def __call__(self, content: bytes) -> str:
        for encoding in filter(None, ("utf-8", self._given, self.declared)):
            with suppress(UnicodeError, LookupError):
                return content.decode(encoding)
        self.warnings = [guessed_encoding(FALLBACK_ENCODING)]
        return content.decode(errors="surrogateescape").translate(_STRAY_BYTES)


def decode(content: bytes, given: str = "") -> tuple[str, list[Note]]:
    """A whole file's text, and a warning if its encoding had to be guessed. `given` is the user's."""
    if encoding := marked_encoding(content) or (given.startswith(("iso2022", "utf-16")) and given):  # may pass as UTF-8
        return content.decode(encoding, errors="replace"), []
    decoder = Decoder(given)
    return decoder(content), decoder.warnings


def checked_encoding(given: str | None) -> str:
    """Python's name for the value of --encoding; empty without one."""
    try:
        return encoding_name(given) if given else ""
    except ValueError as error:
        raise InputError(f"--encoding: {error}.") from None


def printable(text: str) -> str:
    """The text without control characters, by which a data file could steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
