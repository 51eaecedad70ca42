"""What a column means: its type, its labels and its missing codes. Decided here, alike for every format."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import count, takewhile
from typing import NamedTuple

import numpy as np

from deffcube.arrays import Column, Floats, Indices
from deffcube.codes import NO_NUMBERS, as_number, code, folded, from_text, is_blank, is_text, recoded
from deffcube.formats.datafile import ColumnFacts
from deffcube.ingest.decimals import in_decimals
from deffcube.ingest.manifest import ColumnType
from deffcube.ingest.missing import missing_codes
from deffcube.language import phrase
from deffcube.notes import Note, noted

FEW_LEVELS = 20  # so many codes may well be a question's own, whatever their labels
_DECLARED, _GIVEN = phrase("declared in the file"), phrase("listed under `missing`")
_MARK, _LETTER = phrase("a mark for no value"), phrase("the study's letter for no answer")
_LABELLED, _WORDED = phrase("its label says so"), phrase("its words say so")


class MissingRows(NamedTuple):
    code: str
    reason: str
    rows: Indices
    label: str = ""


@dataclass
class Meaning:
    """A column as it is understood, with its missing answers emptied."""

    values: Column  # numbers with NaN, or codes with None
    type: ColumnType
    labels: dict[str, str]
    missing: list[MissingRows] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)


def interpret(
    name: str,
    values: Column,
    facts: ColumnFacts,
    given: Collection[str] = (),
    letters: str = "",
    *,
    of_design: bool = False,
) -> Meaning:
    """A column's values, type, labels and missing codes, from what its file says of it.

    `given` are the missing codes that the user lists, and `letters` those that the study uses in text.
    """
    if not is_text(values):
        values, facts = in_decimals(values, facts)
    labels = {value: unicodedata.normalize("NFC", label) for value, label in facts.labels.items()}
    if is_text(values):
        meaning = _of_text(name, values, labels, facts, given, letters)
    elif facts.is_factor:
        meaning = _of_factor(name, values, labels, facts, given, letters)
    else:
        meaning = _of_numbers(name, values, labels, facts, given, of_design=of_design)
    for mark, rows in facts.marks.items():  # the label of .R is that of R
        meaning.missing.append(MissingRows(mark, _MARK, rows, labels.get(mark.removeprefix("."), "")))
    meaning.missing = [missing for missing in meaning.missing if missing.code not in ("", ".")]  # plainly empty
    return meaning


def labels_as_values(name: str) -> Note:
    """The warning that goes with taking a saved factor's labels for its values."""
    return noted(
        "{name} has the codes 1, 2, … with other numbers as their labels, as a factor gets when it is saved from R. "
        "The labels are taken as its values.",
        name=name,
    )


def _of_numbers(
    name: str, values: Floats, labels: dict[str, str], facts: ColumnFacts, given: Collection[str], *, of_design: bool
) -> Meaning:
    labels = {value: label for value, label in labels.items() if as_number(value) is not None}
    levels = _saved_levels(labels)
    reasons = dict.fromkeys(missing_codes(labels), _LABELLED)
    reasons |= dict.fromkeys(missing_codes(levels, coded=False), _LABELLED)
    reasons |= {position: _LABELLED for position, level in levels.items() if level.strip().lower() in NO_NUMBERS}
    reasons |= dict.fromkeys(_given_codes(given, labels, levels, by_code=len(levels) <= FEW_LEVELS), _GIVEN)
    reasons |= dict.fromkeys(facts.declared, _DECLARED)
    for low, high in facts.declared_ranges:
        within = [*np.unique(values[(low <= values) & (values <= high)]).tolist(), *map(float, labels)]
        reasons |= {code(value): _DECLARED for value in within if low <= value <= high}
    answers = {value: label for value, label in labels.items() if value not in reasons}
    meaning = Meaning(values, ColumnType.LABELLED if answers else ColumnType.NUMBERS, labels)
    _take_out(name, meaning, reasons)
    if not levels or not answers.keys() <= levels.keys() or not _are_numbers(answers.values()):
        return meaning
    if len(levels) > FEW_LEVELS or of_design:
        _take_levels_as_values(meaning, answers)
        meaning.warnings.append(labels_as_values(name))
    else:
        meaning.type = ColumnType.SAVED_FACTOR
    return meaning


def _saved_levels(labels: Mapping[str, str]) -> dict[str, str]:
    """The labels of the codes 1 to K, if most are numbers and some are not their own code. pandas counts from 0."""
    positions = takewhile(labels.__contains__, map(str, count(0 if "0" in labels else 1)))
    levels = {position: labels[position] for position in positions}
    numbers = {position: code(level) for position, level in levels.items() if as_number(level.strip()) is not None}
    words = len(levels) - len(numbers) - len(missing_codes(levels, coded=False)) if numbers else 0
    is_saved = len(numbers) > words and any(position != number for position, number in numbers.items())
    return levels if is_saved else {}


def _of_factor(
    name: str, values: Floats, levels: dict[str, str], facts: ColumnFacts, given: Collection[str], letters: str
) -> Meaning:
    first: dict[str, str] = {}
    twins = {position: first.setdefault(level, position) for position, level in levels.items()}
    if len(first) < len(levels):  # one text in two Unicode forms
        values, levels = recoded(values, twins), {position: level for level, position in first.items()}
    by_level = _reasons_of_words(list(map(code, levels.values())), given, letters)
    reasons = {position: by_level[code(level)] for position, level in levels.items() if code(level) in by_level}
    reasons = {position: _LABELLED if reason == _WORDED else reason for position, reason in reasons.items()}
    reasons |= dict.fromkeys(facts.declared, _DECLARED)
    answers = {position: level for position, level in levels.items() if position not in reasons}
    if not _are_numbers(answers.values()):  # so that its positions are its codes
        reasons |= dict.fromkeys(set(given) - set(map(code, levels.values())), _GIVEN)
    meaning = Meaning(values, ColumnType.FACTOR, {key: level for key, level in levels.items() if not is_blank(level)})
    _take_out(name, meaning, reasons)
    meaning.missing = [missing._replace(code=levels.get(missing.code, missing.code)) for missing in meaning.missing]
    if _are_numbers(answers.values()):
        _take_levels_as_values(meaning, answers)
    return meaning


def _of_text(
    name: str, values: Column, labels: dict[str, str], facts: ColumnFacts, given: Collection[str], letters: str
) -> Meaning:
    texts = values.tolist()
    spelt = {text: code(text or "") for text in set(texts)}
    codes = sorted(set(spelt.values()))
    reasons = dict.fromkeys(missing_codes(labels), _LABELLED)
    reasons |= dict.fromkeys(_given_codes(given, labels, {}, by_code=True), _GIVEN)
    reasons |= dict.fromkeys(facts.declared, _DECLARED)
    for low, high in facts.declared_ranges:
        reasons |= {text: _DECLARED for text in codes if as_number(text) is not None and low <= float(text) <= high}
    possible = dict.fromkeys([*codes, *map(code, facts.categories)])
    reasons |= _reasons_of_words([text for text in possible if text not in reasons], given, letters)

    position = {text: number for number, text in enumerate(codes)}
    index = np.array([position[spelt[text]] for text in texts], dtype=np.intp)
    answers = from_text([None if text in reasons else text for text in codes])
    has_labels = bool(labels.keys() - reasons.keys())
    kind = ColumnType.TEXT if is_text(answers) else ColumnType.LABELLED if has_labels else ColumnType.NUMBERS
    meaning = Meaning(answers[index], kind, labels)
    for text in filter(position.__contains__, reasons):
        _record(name, meaning, MissingRows(text, reasons[text], np.flatnonzero(index == position[text])))
    return meaning


def _reasons_of_words(texts: list[str], given: Collection[str], letters: str) -> dict[str, str]:
    """Why some of a column's texts, or of a factor's levels, are missing."""
    words = [text for text in texts if as_number(text) is None]
    reasons = dict.fromkeys(missing_codes({word: word for word in words}, coded=False), _WORDED)
    reasons |= dict.fromkeys(filter(is_blank, words), _MARK)
    for entry in given:
        found = [entry] if entry in texts else [word for word in words if folded(word) == folded(entry)]
        reasons |= dict.fromkeys(found, _GIVEN)
    # Other letters show that they are codes, as those of industries are.
    single = [word for word in words if word not in reasons and re.fullmatch(r"[A-Za-z]", word)]
    if all(letter.upper() in letters for letter in single):
        reasons |= dict.fromkeys(single, _LETTER)
    if all(word in reasons or word.lower() in NO_NUMBERS for word in words):
        reasons |= {word: _MARK for word in words if word.lower() in NO_NUMBERS and reasons.get(word) != _GIVEN}
    return reasons


def _given_codes(
    given: Collection[str], labels: Mapping[str, str], levels: Mapping[str, str], *, by_code: bool
) -> list[str]:
    """The codes that the user lists as missing. A word is a label; a number is a saved factor's level or a code."""
    codes = []
    for entry in given:
        searched = labels if as_number(entry) is None else levels
        found = [value for value, label in searched.items() if folded(label) == folded(entry)]
        codes += found or ([entry] if by_code or entry not in levels else [])
    return codes


def _take_out(name: str, meaning: Meaning, reasons: Mapping[str, str]) -> None:
    """Empty the rows that have these codes, in a column of numbers."""
    for value, reason in reasons.items():
        if (number := as_number(value)) is not None and len(rows := np.flatnonzero(meaning.values == number)):
            _record(name, meaning, MissingRows(value, reason, rows))
    if meaning.missing:
        meaning.values = meaning.values.copy()
        meaning.values[np.concatenate([missing.rows for missing in meaning.missing])] = np.nan


def _record(name: str, meaning: Meaning, missing: MissingRows) -> None:
    if missing.reason == _LABELLED:
        label = meaning.labels[missing.code]
        meaning.warnings.append(
            noted(
                '{name}: code {code} is not declared missing, but counts as missing because of its label "{label}".',
                name=name,
                code=missing.code,
                label=label,
            )
        )
        missing = missing._replace(reason=f'labelled "{label}"')
    elif missing.reason == _WORDED:
        meaning.warnings.append(
            noted('{name}: the text "{text}" counts as a missing answer.', name=name, text=missing.code)
        )
    meaning.missing.append(missing._replace(label=meaning.labels.get(missing.code, "")))


def _are_numbers(levels: Collection[str]) -> bool:
    return all(as_number(level.strip()) is not None for level in levels)


def _take_levels_as_values(meaning: Meaning, answers: Mapping[str, str]) -> None:
    meaning.values = recoded(meaning.values, answers)
    meaning.type, meaning.labels = ColumnType.LEVEL_NUMBERS, {}
