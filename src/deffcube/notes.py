"""Warnings: what a run has noticed, kept as facts until somebody is to read them."""

from collections.abc import Iterable
from string import Formatter
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from deffcube.errors import listing

Fact = str | int | float | tuple[str, ...]


class Note(Struct, frozen=True, omit_defaults=True):
    """One warning. `noted` makes it, and `str` gives its English sentence."""

    kind: str  # the whole message with named slots, by which a catalogue finds its translation
    facts: tuple[tuple[str, Fact], ...] = ()  # what fills each slot
    place: tuple[str, ...] = ()  # such as a cycle, a country or a file, from the outermost to the innermost
    plural: str = ""  # the message where the fact `count` is not 1

    def at(self, place: str) -> "Note":
        """The same warning, said of a wider place."""
        return replace(self, place=(place, *self.place))

    def __str__(self) -> str:
        facts = dict(self.facts)
        message = self.plural if self.plural and facts["count"] != 1 else self.kind
        return ": ".join([*self.place, _FORMATTER.format(message, **facts)])


def noted(message: str, /, **facts: str | float | Iterable[object]) -> Note:
    """A warning from a literal message such as "{file} has {rows} rows without {variables:5}."

    A whole number is printed with thousands separators, so a code or a year goes in as text. A collection is
    joined by commas, and cut short after as many items as its slot says, or 12.
    """
    return Note(message, tuple((slot, _fact(value)) for slot, value in facts.items()))


def noted_plural(singular: str, plural: str, count: int, /, **facts: str | float | Iterable[object]) -> Note:
    """A warning whose wording depends on a number, which fills the slot `count`."""
    return replace(noted(singular, count=int(count), **facts), plural=plural)


def verbatim(sentence: str) -> Note:
    """A warning whose words are already fixed, as in the cubes of older releases."""
    return Note("{sentence}", (("sentence", sentence),))


def sentences(notes: Iterable[Note]) -> list[str]:
    """The warnings in English, each once."""
    return list(dict.fromkeys(map(str, notes)))


def _fact(value: Any) -> Fact:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Iterable):
        return tuple(map(str, value))
    return int(value) if hasattr(value, "__index__") else float(value)  # numpy's numbers cannot be stored


class _English(Formatter):
    def format_field(self, value: Fact, format_spec: str) -> str:
        if isinstance(value, tuple):
            return listing(value, int(format_spec or 12))
        return format(value, format_spec or ("," if isinstance(value, int) else ""))


_FORMATTER = _English()
