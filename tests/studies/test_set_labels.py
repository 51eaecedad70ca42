import pytest

from deffcube.studies.plausible import set_label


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
