"""The one comparison of what codes mean in two files, whether those are countries, cycles or the sides of a join."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum, auto
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from msgspec import Struct

from deffcube.codes import as_number, code_order, folded, missing_key
from deffcube.notes import Note, noted

_CUT_LABEL = 32  # no format cuts a label shorter than this
_NUMBER = re.compile(r"((?:^-)?\d+(?:[.,]\d+)*)")
_REMARK = re.compile(r"\([^()]*\)")


class FileCoding(Struct, frozen=True, omit_defaults=True):
    """What the codes of one column mean in some files that agree on it."""

    files: list[str]
    answers: dict[str, str] = {}  # the label of each code that is not missing; a word is its own label
    missing: dict[str, str] = {}  # the codes that count as missing, with their labels if they have any
    used: list[str] = []  # the codes that rows have; of very many, only the labelled ones and the two ends
    is_positional: bool = False  # a factor or words, whose codes no other file need share

    @property
    def has_words(self) -> bool:
        """Whether the answers are text, and none is a number."""
        return bool(self.answers) and all(as_number(code) is None for code in self.answers)

    @property
    def has_numbers(self) -> bool:
        """Whether the answers are numbers, and none is text."""
        return bool(self.used) and all(as_number(code) is not None for code in self.used)


class Kind(Enum):
    WORDS = auto()  # in one file, and numbers in the other
    MOVED = auto()  # one label on two codes
    RELABELLED = auto()  # one code with two labels
    MISSING = auto()  # in the first file, and an answer in the second


class Difference(NamedTuple):
    """One way in which two codings disagree, with the codes that show it in each."""

    kind: Kind
    first: FileCoding
    second: FileCoding
    codes: list[tuple[str, str]]

    def shown(self) -> dict[str, list[str]]:
        """Each side's files, and its codes with their labels, for the slots of a warning."""
        ours, theirs = zip(*self.codes, strict=True)
        return {
            "files": self.first.files,
            "codes": [_shown(code, self.first) for code in dict.fromkeys(ours)],
            "other_files": self.second.files,
            "other_codes": [_shown(code, self.second) for code in dict.fromkeys(theirs)],
        }


def matched(ours: Mapping[str, str], theirs: Mapping[str, str]) -> dict[str, str]:
    """For each of our codes, the one of theirs that has its label. The closest spelling wins; none is used twice."""
    found = {code: code for code, label in ours.items() if theirs.get(code) == label}
    for spelling in (str, folded, _wording):
        if len(found) == min(len(ours), len(theirs)):
            break
        taken, free = set(found.values()), dict[str, list[str]]()
        for code in sorted(theirs.keys() - taken, key=code_order):
            free.setdefault(spelling(theirs[code]), []).append(code)
        for code in sorted(ours.keys() - found.keys(), key=code_order):
            if candidates := free.get(spelling(ours[code])):
                found[code] = candidates.pop(candidates.index(code) if code in candidates else 0)
    return found


def is_rewording(label: str, other: str) -> bool:
    """Whether two labels differ only in spelling, by a remark in brackets, or because one was cut short."""
    shorter, longer = sorted((label, other), key=len)
    if len(shorter) >= _CUT_LABEL and _wording(longer).startswith(_wording(shorter)):
        return True
    return _wording(shorter) in map(_wording, [longer, _REMARK.sub("", longer)])


def differences(codings: Sequence[FileCoding], *, by_code: bool = True) -> list[Difference]:
    """One difference of each kind among the codings, the same in any order of them.

    Without `by_code` no result depends on how the answers are numbered, and their labels are not compared.
    """
    ordered = sorted(codings, key=lambda coding: sorted(coding.files))
    found: dict[Kind, Difference] = {}
    for first, second in combinations(ordered, 2):
        of_codes = list(_of_words(first, second)) or (_of_codes(first, second) if by_code else ())
        for difference in [*of_codes, _of_missing(first, second), _of_missing(second, first)]:
            known = found.get(difference.kind)
            if len(difference.codes) > (len(known.codes) if known else 0):
                found[difference.kind] = difference
    return [found[kind] for kind in Kind if kind in found]


def warning(variable: str, difference: Difference) -> Note:
    """What to tell the user of a difference that deffcube could not remove."""
    facts = difference.shown() | {"variable": [variable]}
    match difference.kind:
        case Kind.WORDS:
            return noted(
                "{variable} has words in one file and other codes in another: {codes:6} in {files:3}, but "
                "{other_codes:6} in {other_files:3}. Its results cannot be compared across these files. "
                "Give it common codes under `derive` with recode(), which takes labels.",
                **facts,
            )
        case Kind.MOVED:
            return noted(
                "{variable} has the same answers on different codes: {codes:6} in {files:3}, but {other_codes:6} in "
                "{other_files:3}. Results that use its codes cannot be compared across these files. Name its labels "
                "in `where`, or give it common codes under `derive` with recode(), which takes labels.",
                **facts,
            )
        case Kind.RELABELLED:
            return noted(
                "{variable} has different labels on the same codes: {codes:6} in {files:3}, but {other_codes:6} in "
                "{other_files:3}. The codes are taken to mean the same. If they do not, give it common codes under "
                "`derive` with recode(), which takes labels.",
                **facts,
            )
    texts = [difference.second.answers.get(code, code) for _, code in difference.codes]
    return noted(
        "{variable} has {codes:6} as missing in {files:3}, but {other_codes:6} as an answer in {other_files:3}. "
        "If that is no answer, add {key}.",
        **facts,
        key=missing_key(variable, texts),
    )


def _of_words(first: FileCoding, second: FileCoding) -> Iterator[Difference]:
    for words, numbers in ((first, second), (second, first)):
        if words.has_words and numbers.has_numbers:
            examples = [(word, number) for word in list(words.answers)[:6] for number in numbers.used[:6]]
            yield Difference(Kind.WORDS, words, numbers, examples)


def _of_codes(first: FileCoding, second: FileCoding) -> Iterator[Difference]:
    if first.answers == second.answers:
        return
    used, used_there = set(first.used), set(second.used)
    is_scale = bool(used - first.answers.keys() and used_there - second.answers.keys())  # with only its ends labelled
    moved = [
        (code, other)
        for code, other in matched(first.answers, second.answers).items()
        if code != other and (is_scale or code in used or other in used_there)
        # Words that differ in letter case have their own warning.
        if not (first.answers[code] == code and second.answers[other] == other and as_number(code) is None)
    ]
    yield Difference(Kind.MOVED, first, second, sorted(moved, key=lambda pair: code_order(pair[0])))
    explained = {code for pair in moved for code in pair}
    relabelled = [
        (code, code)
        for code in sorted((used | used_there) - explained, key=code_order)
        if (label := _label(code, first)) and (other := _label(code, second)) and not is_rewording(label, other)
    ]
    yield Difference(Kind.RELABELLED, first, second, relabelled)


def _of_missing(first: FileCoding, second: FileCoding) -> Difference:
    by_label = {folded(label): code for code, label in first.missing.items() if label}
    pairs = []
    for code in second.used if first.missing else ():
        is_position = second.is_positional and code in second.answers and second.answers[code] != code
        if (label := folded(second.answers.get(code, ""))) in by_label:
            pairs.append((by_label[label], code))
        elif code in first.missing and not is_position:
            pairs.append((code, code))
    return Difference(Kind.MISSING, first, second, pairs)


def _label(code: str, coding: FileCoding) -> str:
    """The label of an answer; empty for a word, which has no other."""
    label = coding.answers.get(code, "")
    return "" if label == code and as_number(code) is None else label


def _shown(code: str, coding: FileCoding) -> str:
    label = coding.answers.get(code) or coding.missing.get(code)
    if label and label != code:
        return f'{code} "{label}"'
    return code if as_number(code) is not None else f'"{code}"'


@lru_cache(4096)  # most variables share their labels
def _wording(label: str) -> str:
    """A label's letters, numbers and mathematical signs, without accents or the code that haven puts before it."""
    plain = re.sub(r"[\u0300-\u036f]|^\[-?[\d.]+\] ", "", unicodedata.normalize("NFKD", folded(label)))
    parts = _NUMBER.split(re.sub(r"<([^\W\d][^<>]*)>", r"\1", plain))  # studies write <national terms> so
    parts[::2] = ["".join(sign for sign in text if unicodedata.category(sign)[0] not in "PZ") for text in parts[::2]]
    return "|".join(parts) or label
