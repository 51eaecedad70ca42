"""Warnings: what a run has noticed, kept as facts until somebody is to read them."""

from collections.abc import Iterable
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from deffcube.language import ENGLISH, say, say_plural, speaking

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

    def said(self) -> str:
        """The warning as a sentence of the current language."""
        facts = dict(self.facts)
        if self.plural and isinstance(count := facts["count"], int):
            return ": ".join([*self.place, say_plural(self.kind, self.plural, count, **facts)])
        return ": ".join([*self.place, say(self.kind, **facts)])

    def __str__(self) -> str:
        with speaking(ENGLISH):
            return self.said()


def noted(message: str, /, **facts: str | float | Iterable[object]) -> Note:
    """A warning from a literal message such as "{file} has no {variables:5}", whose slots `say` will fill."""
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
