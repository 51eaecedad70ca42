"""Codes: the one spelling of a category or identifier, whether a file stores it as a number or as text."""

import json
import re
import string
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from deffcube.arrays import Column, Indices, Mask

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[+-]?inf(inity)?", re.ASCII | re.IGNORECASE)
_SPECIAL_MISSING = [f".{letter}" for letter in f"{string.ascii_letters}_"]  # as SAS and Stata export them
BLANKS = frozenset({"", ".", "NA", "NaN", "nan", "#N/A", "#NULL!", *_SPECIAL_MISSING})
# Among numbers these are missing, in any letter case. Among words they may be answers.
NO_NUMBERS = frozenset({"n/a", "n.a.", "na", "nan", "null", "#n/a"})


def is_blank(text: str) -> bool:
    return text.strip() in BLANKS


def as_number(text: str) -> float | None:
    """The number that the text spells; None for other text, and for identifiers too long for a float."""
    if not _NUMBER.fullmatch(text) or (text.isdigit() and float(text) >= 2**53):
        return None
    return float(text)


def code(value: float | str) -> str:
    """The one spelling of a value: 2.0, "2" and "02" are all `2`, and text is in one Unicode form."""
    number = as_number(value.strip()) if isinstance(value, str) else float(value)
    if number is None:
        return unicodedata.normalize("NFC", str(value).strip())
    return str(int(number)) if number.is_integer() and abs(number) < 2**53 else repr(number)


@lru_cache(4096)  # most variables share their labels
def folded(text: str) -> str:
    """The spelling that a label has in common with all ways to type it."""
    plain = unicodedata.normalize("NFKC", code(text)).replace("\u2019", "'")
    return " ".join(plain.casefold().split())


def is_one_to_one(pairs: set[tuple[str, str]]) -> bool:
    """Whether, among these pairs of codes and answers, each code has one answer and each answer one code."""
    return len(pairs) == len({first for first, _ in pairs}) == len({second for _, second in pairs})


def code_order(text: str) -> tuple[bool, float, str]:
    """The key that sorts codes: numbers by value, then text."""
    number = as_number(text)
    return number is None, number or 0.0, text


def from_text(texts: Sequence[str | None] | Column) -> Column:
    """A column of numbers if every text is one, else a column of codes."""
    distinct = {text for text in texts if text is not None and not is_blank(text)}
    numbers = {text: as_number(text.strip()) for text in distinct}
    if None not in numbers.values():
        return np.array([numbers.get(text or "") for text in texts], dtype=float)
    codes = {text: code(text) for text in distinct}
    return np.array([codes.get(text or "") for text in texts], dtype=object)


def narrowed(column: Column) -> Column:
    """The column as numbers if it is text but has no word, as one country's part of it may; else as it is."""
    if not is_text(column) or any(text and as_number(text) is None for text in column):
        return column
    return column.astype(float)


def recoded(column: Column, table: Mapping[str, str]) -> Column:
    """The column with new codes for those that the table lists."""
    index, codes = factorize(column)
    return from_text([*(table.get(old, old) for old in codes), None])[index]


def is_text(column: Column) -> bool:
    return bool(column.dtype == object)


def _as_text(column: Column) -> Column:
    if is_text(column):
        return column
    index, codes = factorize(column)
    return np.array([*codes, None], dtype=object)[index]


def alike(*columns: Column) -> list[Column]:
    """The columns all as text if any is, so that they can be compared or put together."""
    return [_as_text(column) for column in columns] if any(map(is_text, columns)) else list(columns)


def words_in(column: Column) -> list[str]:
    """The values that keep a text column from being numeric."""
    return [text for text in dict.fromkeys(column.flat) if text is not None and as_number(text) is None]


def first_text(column: Column) -> str:
    """A word of the column to show in an error, if possible none like n/a, which would pass for a missing number."""
    return min(words_in(column), key=lambda word: word.lower() in NO_NUMBERS, default="")


def missing_key(name: str, codes: Iterable[str]) -> str:
    """The line of a configuration that makes these codes missing, to offer in a message."""
    key = name if re.fullmatch(r"[A-Za-z]\w*", name) else json.dumps(name, ensure_ascii=False)
    entries = (text if as_number(text) is not None else json.dumps(text, ensure_ascii=False) for text in codes)
    return f"`missing: {{{key}: [{', '.join(entries)}]}}`"


def is_missing(column: Column) -> Mask:
    missing: Mask = column == np.array(None) if is_text(column) else np.isnan(column)
    return missing


def blanked(column: Column, missing: Mask) -> Column:
    return np.where(missing, np.array(None if is_text(column) else np.nan), column)


def factorize(column: Column) -> tuple[Indices, list[str]]:
    """Each value's position among the column's sorted codes (−1 if missing), and those codes."""
    if is_text(column):
        codes = sorted(set(column.flat) - {None}, key=code_order)
        position = {text: number for number, text in enumerate(codes)}
        return np.array([position.get(text, -1) for text in column.flat], dtype=np.intp).reshape(column.shape), codes
    missing = np.isnan(column)
    values = np.unique(column[~missing])
    return np.where(missing, -1, np.searchsorted(values, column)), [code(value) for value in values.tolist()]


def combine(indices: Sequence[Indices]) -> Indices:
    """Number the combinations of several indices from 0, in their sort order; −1 where any is −1."""
    combined = np.zeros(np.broadcast_shapes(*(index.shape for index in indices)), dtype=np.intp)
    for index in indices:
        known = (combined >= 0) & (index >= 0)
        pairs = combined * (index.max(initial=0) + 1) + index
        combined = np.full(known.shape, -1)
        combined[known] = _ranks(pairs[known])
    return combined


def _ranks(numbers: Indices) -> Indices:
    if numbers.max(initial=0) > 10 * len(numbers):
        return np.unique(numbers, return_inverse=True)[1]
    return renumbered(numbers)[0]  # counting is faster than sorting


def renumbered(group: Indices) -> tuple[Indices, Indices]:
    """The same groups numbered without gaps, and the old number of each."""
    present = np.bincount(group) > 0
    return (present.cumsum() - 1)[group], np.flatnonzero(present)
