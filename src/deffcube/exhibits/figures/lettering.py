"""Fitting text into a figure without knowing the reader's font."""

import unicodedata
from functools import cache

SIZE = 12  # pixels


def width(text: str, size: float = SIZE) -> float:
    return size * sum(map(_ems, text))


def room_beside(values: list[str], whole: float) -> int:
    """The pixels that are left of a chart's width beside its values."""
    return round(whole - min(max(map(width, values)) + 12, whole / 2))


def wrapped(text: str, room: float, most: int, size: float = SIZE) -> list[str]:
    """A text broken into at most `most` lines, each no wider than `room`.

    What does not fit is cut from the middle of the last, since names end in their codes.
    """
    lines: list[str] = []
    while (fit := _fitting(text, room, size)) < len(text):
        if len(lines) == most - 1:
            half = (room - width("…", size)) / 2
            head, tail = _fitting(text, half, size), _fitting(text[::-1], half, size)
            return [*lines, f"{text[:head]}…{text[len(text) - tail :]}"]
        end = space if (space := text.rfind(" ", 0, fit + 1)) > 0 else fit
        lines.append(text[:end])
        text = text[end:].lstrip()
    return [*lines, text]


def _fitting(text: str, room: float, size: float) -> int:
    for count, letter in enumerate(text):
        room -= size * _ems(letter)
        if room < 0:
            return count
    return len(text)


@cache
def _ems(letter: str) -> float:
    """A letter's width in ems, generous enough for the widest of the common sans-serif fonts."""
    if unicodedata.east_asian_width(letter) in "WF" or letter in "mwMW%@…−<=>▲▼△▽":
        return 1.0
    if letter in " \u00a0\u202f.,:;'()ijlftrI":
        return 0.38
    return 0.73 if letter.isupper() else 0.64
