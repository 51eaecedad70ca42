"""What each code of a test item earns in one file, by its label or by the user's key."""

import re
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from msgspec import Struct

from deffcube.arrays import Column, Floats
from deffcube.codes import as_number, code, code_order, folded, is_blank, is_text
from deffcube.ingest.manifest import ColumnType, Manifest
from deffcube.ingest.missing import plain_label
from deffcube.ingest.missing_rows import unpacked
from deffcube.statistics.item import NOT_GIVEN, NOT_REACHED, OMITTED

Verdict = float | str  # a credit, or one of `_OUTCOMES`
ItemKey = Mapping[str, Verdict]  # by code or label

_OUTCOMES = {"omitted": OMITTED, "not_reached": NOT_REACHED, "not_given": NOT_GIVEN}
_LABELS: dict[str, Verdict] = {
    r".*\*|(fully )?correct\b.*|(.* )?full credit\b.*": 1.0,
    r"partial(ly)?[ -]correct\b.*|(.* )?partial credit\b.*": 0.5,
    r"not[ -]reached\b.*": "not_reached",
    r"n/a|(logically )?not applicable\b.*|not admin.*|valid skip|missing by design|system missing": "not_given",
    r"omitted\b.*|no response\b.*|invalid\b.*|presented but not answered.*|missing|m/r": "omitted",
}
_CODE_IN_LABEL = re.compile(r"^\d+ ?[-:=] ?")  # as in PISA's "21 - Full credit"
_POINTS = re.compile(r"score (\d+)")
# The special missing values of the studies' SAS files, where no catalog labels them.
_SAS_MARKS = {".R": "not_reached"} | dict.fromkeys([".I", ".M", ".O"], "omitted")
_SAS_MARKS |= dict.fromkeys([".A", ".B", ".N", ".V"], "not_given")
_MARK = re.compile(r"\.[A-Za-z_]")


class Scoring(Struct, frozen=True):
    """How one file's column is scored as an item. A code that is not listed is a wrong answer."""

    column: str
    answers: dict[str, Verdict]
    missing: dict[str, Verdict]  # the codes that other statistics take as missing
    empty: str  # what a cell without any code means
    is_keyed: bool  # its credits are the user's
    unknown: list[str]  # marks for no value, of which nothing says whether the item was given

    @property
    def has_right_answer(self) -> bool:
        return any(not isinstance(verdict, str) and verdict > 0 for verdict in self.answers.values())

    @property
    def knows_unanswered(self) -> bool:
        """Whether any code is known to stand for omitted or not reached."""
        return not {"omitted", "not_reached"}.isdisjoint([*self.answers.values(), *self.missing.values(), self.empty])

    def given(self, manifest: Manifest, country_code: str) -> bool:
        """Whether any row of a country was given the item."""
        part = next(part for part in manifest.partitions if part.code == country_code)
        tally = part.tallies[self.column]
        found = [self.answers.get(value) for value in [*map(code, tally.numbers), *tally.words]]
        found += [self.missing.get(gap.code) for gap in tally.missing_codes]
        return any(verdict != "not_given" for verdict in found)

    def outcomes(self, values: Column, missing_rows: Mapping[str, bytes], *, unreached_given: bool) -> Floats:
        """Each row's outcome, as the statistic takes it."""
        meant = _OUTCOMES if unreached_given else _OUTCOMES | {"not_reached": NOT_GIVEN}

        def outcome(verdict: Verdict) -> float:
            return meant[verdict] if isinstance(verdict, str) else verdict

        if is_text(values):
            by_word = {word: outcome(verdict) for word, verdict in self.answers.items()} | {None: meant[self.empty]}
            outcomes = np.array([by_word.get(word, 0.0) for word in values.tolist()])
        else:
            outcomes = np.where(np.isnan(values), meant[self.empty], 0.0)
            for value, verdict in self.answers.items():
                if verdict and (number := as_number(value)) is not None:
                    outcomes[values == number] = outcome(verdict)
        for value, bits in missing_rows.items():
            outcomes[unpacked(bits, len(values))] = outcome(self.missing[value])
        return outcomes

    def in_words(self) -> str:
        """The rule for variables.csv, such as 'by its labels: 20 earns 1; 10 earns 0.5; 99 is omitted'."""
        codes: dict[Verdict, list[str]] = {}
        for value, verdict in (self.answers | self.missing).items():
            codes.setdefault(verdict, []).append(value)
        if self.empty == "omitted":
            codes.setdefault(self.empty, []).append(".")
        listed = {verdict: ", ".join(sorted(values, key=code_order)) for verdict, values in codes.items()}
        credits = sorted((verdict for verdict in listed if not isinstance(verdict, str) and verdict), reverse=True)
        rules = [f"{listed[credit]} earns {credit:.4g}" for credit in credits]
        rules += [f"{listed[word]} is {word.replace('_', ' ')}" for word in _OUTCOMES if word in listed]
        return f"by {'`keys`' if self.is_keyed else 'its labels'}: {'; '.join([*rules, 'any other code earns 0'])}"


def scoring_of(column: str, manifest: Manifest, key: ItemKey, top_score: int) -> Scoring:
    """A file's scoring of a column. `top_score` is the k of "Score k" that earns full credit."""
    is_keyed = any(not isinstance(verdict, str) for verdict in key.values())
    by_spelling = {folded(entry): verdict for entry, verdict in key.items()}
    has_own_codes = manifest.types[column] != ColumnType.SAVED_FACTOR

    def verdict_of(value: str, label: str) -> Verdict:
        for spelling in (value, label) if has_own_codes and key else (label,) if key else ():
            if folded(spelling) in by_spelling:
                return by_spelling[folded(spelling)]
        verdict, points = _read_label(label)
        if isinstance(verdict, str):
            return verdict
        return 0.0 if is_keyed else min(points / top_score, 1.0) if points else verdict

    labels = labels_of(column, manifest)
    if has_own_codes:
        labels = {code(entry): "" for entry in key if as_number(entry) is not None} | labels
    answers = {value: verdict_of(value, label) for value, label in labels.items()}
    missing, unknown = dict[str, Verdict](), []
    for value in dict.fromkeys(gap.code for tally in manifest.tallies(column) for gap in tally.missing_codes):
        label = manifest.missing_labels.get(column, {}).get(value, "" if is_blank(value) else value)
        if label or folded(value) in by_spelling:
            missing[value] = verdict_of(value, label)
        else:
            missing[value] = _SAS_MARKS.get(value, "not_given")
            unknown += [value] if _MARK.fullmatch(value) and value not in _SAS_MARKS else []
    # In the IEA's SAS files .A stands for not administered, and the plain missing value for omitted.
    is_iea = missing.get(".A") == "not_given" and not {".M", ".O"} & missing.keys()
    is_iea &= not any(verdict == "omitted" and value != ".I" for value, verdict in missing.items())
    empty = by_spelling.get(".", "omitted" if is_iea else "not_given")
    return Scoring(column, answers, missing, empty if isinstance(empty, str) else "omitted", is_keyed, unknown)


def labels_of(column: str, manifest: Manifest) -> dict[str, str]:
    """The label of each of a column's codes in a file. A word without a label is its own."""
    return {word: word for word in manifest.words(column)} | manifest.value_labels.get(column, {})


def highest_score(column: str, manifest: Manifest) -> int:
    """The highest k of the labels "Score k" that a row of the file has, or 0."""
    points = {value: found for value, label in labels_of(column, manifest).items() if (found := _read_label(label)[1])}
    tallies = manifest.tallies(column) if points else []
    used = {value for tally in tallies for value in [*map(code, tally.numbers), *tally.words]}
    return max((points[value] for value in used & points.keys()), default=0)


def is_right_answer(label: str) -> bool:
    verdict, points = _read_label(label)
    return verdict == 1 or points > 0


@lru_cache(4096)  # most items share their labels
def _read_label(label: str) -> tuple[Verdict, int]:
    """What a label says of an answer, and its k if it is "Score k"."""
    words = _CODE_IN_LABEL.sub("", plain_label(label))
    if points := _POINTS.fullmatch(words):
        return 0.0, int(points[1])
    return next((verdict for pattern, verdict in _LABELS.items() if re.fullmatch(pattern, words)), 0.0), 0
