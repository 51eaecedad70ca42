"""A column's type, labels and missing codes, from the facts that a reader reports."""

import numpy as np
import pytest

from deffcube.formats.datafile import ColumnFacts
from deffcube.ingest.meaning import interpret


def meaning_of(values, labels=None, *, given=(), of_design=False, **facts):
    column = np.array(values, dtype=object if isinstance(values[0], str) else float)
    labels = {str(code): label for code, label in (labels or {}).items()}
    return interpret("X", column, ColumnFacts(labels, **facts), given, of_design=of_design)


def plain(meaning):
    return [None if value != value else value for value in meaning.values.tolist()]


@pytest.mark.parametrize(
    ("labels", "missing"),
    [
        ({-9: "No response", -8: "Invalid", 1: "Never"}, [-9, -8]),
        ({-99: "Missing", 1: "Never"}, [-99]),
        ({-1: "Not applicable", 1: "Never"}, [-1]),
        ({-2: "Not reached", -1: "Omitted", 1: "Never"}, [-2, -1]),
        ({-2: "Strongly disagree", -1: "Disagree", 0: "Neither", 1: "Agree", 2: "Strongly agree"}, []),
        ({-2: "Far behind", -1: "Missing some lessons", 1: "Never"}, []),
        ({1: "University", 2: "Not applicable"}, []),
    ],
)
def test_labels_mark_negative_codes_as_missing_but_leave_a_scale_whole(labels, missing):
    meaning = meaning_of(list(labels), labels)
    assert plain(meaning) == [None if code in missing else code for code in labels]
    assert len(meaning.warnings) == len(missing)


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["Yes", "Omitted or invalid", "NOT REACHED", "No response"], ["Yes", None, None, None]),
        (["1.5", "Not administered", "2"], [1.5, None, 2]),
        (["Yes", "Valid skip", "Don't know", "Refused"], ["Yes", None, None, None]),
        (["Yes", "Don't know", "Not applicable", "None"], ["Yes", "Don't know", "Not applicable", "None"]),
        (["Valid", "Invalid"], ["Valid", "Invalid"]),
        (["Mr", "Miss"], ["Mr", "Miss"]),
    ],
)
def test_the_same_words_mark_the_text_of_an_answer(texts, values):
    assert plain(meaning_of(texts)) == values


@pytest.mark.parametrize("first", [1, 0])  # as R saves a factor, and as pandas saves a category
@pytest.mark.parametrize(("count", "of_design", "by_labels"), [(21, False, True), (20, False, False), (3, True, True)])
def test_a_saved_factor_has_its_labels_as_values_if_they_are_many_or_of_the_design(first, count, of_design, by_labels):
    labels = {first + position: f"{position / 2 - 3:g}" for position in range(count)}
    meaning = meaning_of(list(labels), labels, of_design=of_design)
    assert plain(meaning) == list(map(float, labels.values() if by_labels else labels))
    assert ("labels are taken as its values" in "".join(map(str, meaning.warnings))) == by_labels


@pytest.mark.parametrize(
    "labels",
    [
        {code: str(code) for code in range(1, 30)},
        {code: f"{code + 10} years" for code in range(1, 30)},
        {code: str(code + 1) for code in range(5, 40)},
        {0: "Not at all", **{code: str(code) for code in range(1, 30)}, 30: "Completely"},
    ],
)
def test_other_labelled_numbers_stay_in_silence(labels):
    meaning = meaning_of(list(labels), labels)
    assert (plain(meaning), meaning.type, meaning.warnings) == (list(labels), "labelled", [])


@pytest.mark.parametrize("level", ["Omitted or invalid", "NA", "NaN"])
def test_a_missing_level_of_a_saved_factor_is_missing(level):
    labels = {code: str(code + 100) for code in range(1, 30)} | {30: level}
    assert plain(meaning_of([1, 30, 29], labels)) == [101, None, 129]


def test_four_byte_numbers_are_the_decimals_that_they_print_as():
    numbers = np.random.default_rng(1).normal(size=2000) * 10.0 ** np.resize(np.arange(-8, 6), 2000)
    singles = numbers.astype(np.float32)
    assert plain(meaning_of(singles, precision="single")) == [float(str(single)) for single in singles]


def test_doubles_stay_unless_all_passed_through_four_bytes():
    marks = [1, 1.3, 2.3, 999.9]
    assert plain(meaning_of(np.float32(marks))) == marks
    for doubles in ([float(np.float32(2.3)), 0.1], [0.5, 1 / 1024, 1234.5625], [np.pi, 2**40 + 1]):
        assert plain(meaning_of(doubles)) == doubles


def test_labels_and_declared_codes_of_four_byte_numbers_still_fit_them():
    half, omitted = float(np.float32(0.1)), float(np.float32(99.9))
    meaning = meaning_of([half, omitted], {half: "Tenth", omitted: "Omitted"}, precision="single")
    assert (plain(meaning), meaning.labels["0.1"]) == ([0.1, None], "Tenth")
    assert plain(meaning_of([half, omitted], declared=[repr(omitted)])) == [0.1, None]
    assert plain(meaning_of([half, omitted], declared_ranges=[(omitted, 1000)])) == [0.1, None]
