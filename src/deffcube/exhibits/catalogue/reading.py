"""From a .po file to a `Language`. Babel is imported only for a language other than English."""

import io
import re
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import lru_cache, partial
from gettext import NullTranslations, c2py
from pathlib import Path
from string import Formatter
from typing import TYPE_CHECKING

from deffcube.config.presentation import is_catalogue
from deffcube.errors import InputError, at, cause_of, listing
from deffcube.language import ENGLISH, Language

if TYPE_CHECKING:
    from babel.messages import Catalog, Message

LOCALE = Path(__file__).parents[1] / "locale"
ALL_MESSAGES = LOCALE / "deffcube.pot"
_MOST_FAULTS = 20


def shipped_languages() -> list[str]:
    return ["en", *sorted(path.stem for path in LOCALE.glob("*.po"))]


def load_language(language: str) -> Language:
    """The language of a code such as `de`, or of a .po file. A faulty file is refused, with the lines at fault."""
    if language == "en":
        return ENGLISH
    if not is_catalogue(language) and language not in shipped_languages():
        raise InputError(
            f"deffcube has no language {language!r}. Take {listing(shipped_languages())}, or the path of a .po file."
        )
    path = Path(language) if is_catalogue(language) else LOCALE / f"{language}.po"
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    with at(path.name):
        return _language(content)


def count_untranslated(language: str) -> int:
    """How many of deffcube's messages a language leaves in English."""
    messages = load_language(language).messages
    if not isinstance(messages, _Translations):
        return 0
    return sum(
        forms_of(entry.id)[0] not in messages.forms for entry in read_catalogue(ALL_MESSAGES.read_bytes()) if entry.id
    )


def read_catalogue(content: bytes) -> "Catalog":
    from babel.messages.pofile import PoFileError, read_po

    try:
        with redirect_stdout(io.StringIO()):  # Babel prints some faults as well
            return read_po(io.StringIO(content.decode("utf-8-sig"), newline=None), abort_invalid=True)
    except UnicodeError:
        raise InputError("it is not in UTF-8. Save it in that encoding.") from None
    except PoFileError as error:
        raise InputError(f"line {error.lineno + 1} cannot be part of a .po file: {error.line!r:.80}.") from None
    except (ValueError, LookupError) as error:
        raise InputError(f"it is no sound .po file ({cause_of(error)}). Start from {ALL_MESSAGES}.") from None


def forms_of(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    """A message or a translation as its singular and plural forms, be there only one."""
    return (text or "",) if isinstance(text, str | None) else tuple(text)


def is_translated(entry: "Message") -> bool:
    """Whether an entry counts. A fuzzy one is a tool's guess, which nobody has confirmed."""
    return bool(entry.id) and all(forms_of(entry.string)) and not entry.fuzzy


class _Translations(NullTranslations):
    def __init__(self, catalogue: "Catalog") -> None:
        super().__init__()
        self.forms = {forms_of(entry.id)[0]: forms_of(entry.string) for entry in catalogue if is_translated(entry)}
        try:
            self._form_for = c2py(catalogue.plural_expr)
            is_sound = all(0 <= self._form_for(count) < catalogue.num_plurals for count in range(200))
        except (ValueError, ArithmeticError):
            is_sound = False
        if not is_sound:
            raise InputError("its header's Plural-Forms is no rule for plurals. Correct it, or remove that line.")

    def gettext(self, message: str) -> str:
        return self.forms.get(message, [message])[0]

    def ngettext(self, msgid1: str, msgid2: str, n: int) -> str:
        if forms := self.forms.get(msgid1):
            return forms[min(self._form_for(n), len(forms) - 1)]
        return msgid1 if n == 1 else msgid2


@lru_cache(8)
def _language(content: bytes) -> Language:
    from babel.lists import format_list
    from babel.numbers import get_decimal_symbol, get_group_symbol

    catalogue = read_catalogue(content)
    if (locale := catalogue.locale) is None:
        raise InputError(
            'its header names no known language. Give it a line such as "Language: pt_BR\\n", with the code of the '
            "language whose numbers, lists and names of countries the report should have."
        )
    if faults := [fault for entry in catalogue if is_translated(entry) for fault in _faults(entry)]:
        raise InputError("\n".join(faults[:_MOST_FAULTS]))
    return Language(
        code="-".join(filter(None, [locale.language, locale.script, locale.territory])),
        messages=_Translations(catalogue),
        decimal=get_decimal_symbol(locale),
        group=get_group_symbol(locale),
        percent=re.sub("[#0,.]+", "{}", locale.percent_formats[None].pattern.partition(";")[0]),
        series=partial(format_list, locale=locale),
        country=ENGLISH.country if locale.language == "en" else str,
        territories=locale.territories,
        direction=locale.text_direction,
    )


def _faults(entry: "Message") -> Iterator[str]:
    """What is wrong with the slots of an entry's translations. A plural form may spell its count as a word."""
    originals = forms_of(entry.id)
    if (known := _slots(originals[-1])) is None:  # its braces are no slots, and nothing fills them
        return
    in_singular = _slots(originals[0]) or set()
    needed = known & in_singular - ({"{count}"} if entry.pluralizable else set())
    for translation in forms_of(entry.string):
        place = f"line {entry.lineno}: the translation of {originals[0]!r:.60}"
        if (found := _slots(translation)) is None:
            yield f"{place} has a brace without its partner."
        elif unknown := sorted(found - known - in_singular):
            yield f"{place} has the unknown slot {listing(unknown)}. Its slots are: {listing(sorted(known)) or 'none'}."
        elif lacking := sorted(needed - found):
            yield f"{place} lacks the slot {listing(lacking)}."


def _slots(message: str) -> set[str] | None:
    """A message's slots as they are written, such as {share:.0%}; None if its braces do not match."""
    try:
        fields = [field[1:] for field in Formatter().parse(message) if field[1] is not None]
    except ValueError:
        return None
    return {f"{{{name}{f'!{how}' if how else ''}{f':{spec}' if spec else ''}}}" for name, spec, how in fields}
