"""Which numbered columns are plausible values."""

import pytest
from input_kit import pupils, recipe, write

from deffcube.studies.plausible import plausible_sets, set_label
from deffcube.studies.preset import presets


@pytest.mark.parametrize(
    ("first", "expected"),
    [
        ("*PLAUSIBLE VALUE: OVERALL READING PV1*", "OVERALL READING"),
        ("1ST PLAUSIBLE VALUE MATHEMATICS", "MATHEMATICS"),
        ("INTERN. MATH BENCH REACHED WITH 1ST PV", "INTERN. MATH BENCH REACHED"),
        ("Plausible Value 1 in Reading", "Reading"),
        ("Literacy scale score - Plausible value 1", "Literacy scale score"),
        ("PVC pipes", "PVC pipes"),
    ],
)
def test_a_sets_label_does_not_speak_of_its_first_value(first, expected):
    assert set_label(first) == expected


@pytest.mark.parametrize(
    ("study", "pattern", "count", "label", "sets"),
    [
        ("pisa-2012", "ST27Q{:02}", 5, "How many", []),
        ("piaac", "C_Q03_{:02}", 10, "", []),
        ("pisa-2012", "PV{}MATH", 5, "", ["MATH"]),
        ("pisa-2012", "OWN{:02}", 5, "Plausible value {}", ["OWN"]),
        ("timss-2019-g4", "ASMNUM{:02}", 5, "", ["ASMNUM"]),
        ("timss-2019-g4", "ASBG{:02}", 5, "", []),
        (None, "SCORE{:02}", 3, "Reading, PV {}", ["SCORE"]),
        (None, "BSMMAT{:02}", 5, "", ["BSMMAT"]),
        (None, "Q{:02}", 5, "Owns PV panels", []),
        (None, "Q{:02}", 5, "How plausible is story {}?", []),
    ],
)
def test_only_names_labels_or_a_study_make_numbered_columns_a_set(study, pattern, count, label, sets):
    labels = {pattern.format(number): label.format(number) for number in range(1, count + 1)}
    assert list(plausible_sets(labels, presets().get(study))) == sets


ITEMS = [f"HOMEQ{number:02}" for number in range(1, 6)]


@pytest.mark.parametrize(
    ("given", "keys", "variables", "warned"),
    [
        ("HOMEQ*", {}, ITEMS, False),
        ("HOMEQ", {}, ["HOMEQ"], True),
        ("HOMEQ*", {"plausible_values": {"HOMEQ": ITEMS}}, ["HOMEQ"], False),
        ("HOMEQ", {"derive": {"HOMEQ": "HOMEQ01 + HOMEQ02"}}, ["HOMEQ"], False),
        ("ASMMAT0?", {}, ["ASMMAT"], False),
    ],
)
def test_five_questions_are_a_set_only_when_named_as_one(tmp_path, given, keys, variables, warned):
    write(pupils().assign(**dict.fromkeys(ITEMS, 1)), tmp_path / "data" / "asgautm7.csv")
    resolved = recipe(tmp_path, analyses={"first": {"variables": given}}, **keys)
    assert resolved.analyses[0].variables == variables
    assert ["write HOMEQ* for each" in str(note) for note in resolved.notes] == [True] * warned
