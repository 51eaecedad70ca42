"""Putting errors and warnings beside the fields that they concern."""

import re
from collections.abc import Iterable

from deffcube.app.bench import QUESTION
from deffcube.app.forms import FormField
from deffcube.notes import Note

_OF_QUESTION = re.compile(rf"\banalyses\.{QUESTION}(: |\.| )")


def shown(fault: str) -> str:
    """A fault without the name of the question, which the user never gave."""
    return _OF_QUESTION.sub("", fault)


def place_faults(faults: Iterable[str], study: FormField, question: FormField) -> None:
    """A fault starts with its place in the configuration. Within that place, it goes to the field that it names."""
    for fault in faults:
        root, sentence = question if _OF_QUESTION.match(fault) else study, shown(fault)
        fields = [field for field in root.walk() if _starts_with_place(sentence, field)]
        within = max(fields, key=lambda field: len(field.place), default=root)
        target = _first_named(within, re.findall(r"[\w*?#]+", sentence)) or within
        place = re.escape(".".join(target.place[1:]))  # which the field itself now shows
        sentence = re.sub(rf"^{place}(: | )", lambda found: "This " if found[1] == " " else "", sentence)
        target.messages.append(("error", sentence))


def place_notes(notes: Iterable[Note], question: FormField) -> None:
    """A warning goes to the field with a variable that is among its facts."""
    for note in notes:
        facts = [part for _, fact in note.facts for part in (fact if isinstance(fact, tuple) else [fact])]
        names = [name for fact in (*note.place, *facts) if isinstance(fact, str) for name in re.findall(r"\w+", fact)]
        if field := _first_named(question, [name for name in names if name.isupper()]):
            field.messages.append(("warning", str(note)))


def _starts_with_place(sentence: str, field: FormField) -> bool:
    place = r"(\.|: )".join(map(re.escape, field.place[1:]))
    return bool(place and re.match(rf"`?{place}\b", sentence, re.IGNORECASE))


def _first_named(within: FormField, words: list[str]) -> FormField | None:
    """The field for the first of these words that is a variable chosen there, or else a key that is given."""
    fields = [field for field in within.walk() if field.parent and field.given is not None]
    holders = {
        name.upper(): field
        for field in reversed(fields)
        if field.kind in ("variable", "variables", "condition")
        for text in field.texts
        for name in re.findall(r"[^\W\d][\w*?#]*", text)
    }
    if within.parent:
        return next((holders[word] for word in words if word in holders), None)
    keys = {str(field.key): field for field in within.children if field.given is not None and field.key != "by"}
    return next((found[word] for found in (holders, keys) for word in words if word in found), None)
