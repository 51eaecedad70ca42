"""The error that a user can mend, and help in wording it."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager


class InputError(ValueError):
    """A fault in the configuration or the data. Each line names a place, the cause and the way out."""


class Faults:
    """Collects independent faults, so that the user can mend them all in one go."""

    def __init__(self) -> None:
        self._lines: dict[str, None] = {}  # in order, and each once

    @property
    def count(self) -> int:
        return len(self._lines)

    def add(self, message: str) -> None:
        self._lines |= dict.fromkeys(message.splitlines())

    @contextmanager
    def collect(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(str(error))

    def raise_any(self) -> None:
        if self._lines:
            raise InputError("\n".join(self._lines))


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put the place in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{place}: {line}" for line in str(error).splitlines())) from None


def nearest(name: str, known: Iterable[str]) -> str:
    """' Did you mean …?' for the closest known names, or nothing. A mapping's values are shown as labels."""
    spellings = {candidate.upper(): candidate for candidate in known}
    close = [spellings[match] for match in difflib.get_close_matches(name.upper(), spellings, n=3)]
    if isinstance(known, Mapping):
        close = [f"{match} ({known[match]})" if known[match] else match for match in close]
    return f" Did you mean {' or '.join(close)}?" if close else ""


def listing(items: Iterable[object], most: int = 12) -> str:
    """Items joined by commas, cut short when they are many."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def cause_of(error: BaseException) -> str:
    """A library's message on one line, since each line of an InputError is a fault of its own."""
    return " ".join(str(error).split())
