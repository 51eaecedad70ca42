"""Characters that no document may hold."""

import re

# Controls and surrogates break XML, and a direction override would reverse the numbers that follow a label.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
_SPACES = re.compile(r"[^\S\u00a0\u202f]+")  # but for those that keep a number, or a French colon, on its line


def visible(text: str) -> str:
    """The text with a replacement mark for each such character. Tabs and line feeds stay."""
    return _UNSAFE.sub("\ufffd", text)


def one_line(text: str) -> str:
    return visible(_SPACES.sub(" ", text).strip())
