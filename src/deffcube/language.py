"""The words of a report in its language. A message is a whole sentence with named slots, marked where it is used."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from gettext import NullTranslations
from string import Formatter

_WITH_ARTICLE = re.compile(r"Netherlands|Philippines|United \w|\w+ (Republic|Federation)\b|Republic of ")


def _english_country(country: str) -> str:
    """'the Netherlands', and 'the Republic of Korea' for a table's 'Korea, Republic of'."""
    name, comma, form = country.partition(", ")
    if comma and form.endswith(" of"):
        return f"the {form} {name}"
    return f"the {country}" if _WITH_ARTICLE.match(country) else country


def _english_series(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


@dataclass(frozen=True)
class Language:
    """A catalogue of messages, and the way in which its readers write numbers and lists. English needs none."""

    code: str = "en"
    messages: NullTranslations = field(default_factory=NullTranslations)
    decimal: str = "."
    group: str = ","
    percent: str = "{}%"
    series: Callable[[Sequence[str]], str] = _english_series
    country: Callable[[str], str] = _english_country  # its name as a sentence has it
    territories: Mapping[str, str] = field(default_factory=dict)  # countries' names by their two letters
    direction: str = "ltr"

    def with_separators(self, number: str) -> str:
        """A number that Python has formatted, with this language's separators."""
        return (
            number
            if self.decimal == "." and self.group == ","
            else number.translate({46: self.decimal, 44: self.group})
        )


ENGLISH = Language()
_CURRENT = ContextVar("language", default=ENGLISH)


def current() -> Language:
    return _CURRENT.get()


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    """Have `say` use this language."""
    token = _CURRENT.set(language)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def say(message: str, /, **slots: object) -> str:
    """A message in the current language, with its slots filled.

    The message is a literal, or a constant that `phrase` has marked. A whole number gets thousands separators, so a
    code or a year goes in as text. A tuple is joined by commas, and cut short after 12 items or as in `{files:5}`.
    """
    return message and _filled(current().messages.gettext(message), slots)


def say_plural(singular: str, plural: str, count: int, /, **slots: object) -> str:
    """A message whose wording depends on a number, which fills the slot `count`."""
    return _filled(current().messages.ngettext(singular, plural, int(count)), slots | {"count": int(count)})


def phrase(message: str) -> str:
    """Mark a constant for the catalogues. It stays English until it is passed to `say`."""
    return message


def headed(heading: str, text: str) -> str:
    """A text after its heading and a colon, before which French has a space. Either may be empty."""
    return say("{heading}: {text}", heading=heading, text=text) if heading and text else heading or text


def series(items: Sequence[str]) -> str:
    """The items as a sentence lists them: a, b and c."""
    return current().series(items)


class _Slots(Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        if isinstance(value, tuple):
            most = int(format_spec or 12)
            items = ", ".join(map(str, value[:most]))
            return say("{items} and {rest} more", items=items, rest=len(value) - most) if len(value) > most else items
        if isinstance(value, str):
            return format(value, format_spec)
        number = current().with_separators(format(value, format_spec or ("," if hasattr(value, "__index__") else "")))
        return current().percent.format(number[:-1]) if number.endswith("%") else number


def _filled(message: str, slots: dict[str, object]) -> str:
    return _Slots().vformat(message, (), slots) if slots or "{{" in message else message
