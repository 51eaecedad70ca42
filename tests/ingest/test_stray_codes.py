"""Codes for no answer that nothing declares."""

import numpy as np
import pandas as pd
import pytest
from input_kit import MATH, found, offered, pupils, table, timss_mean, write

from deffcube.ingest.stray_codes import stray_codes

SCORES = np.linspace(150.5, 850.5, 500)


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([1, 2, 3, 4, 9], ["9"]),
        ([1, 2, 8, 9, np.nan], ["8", "9"]),
        ([*range(11), 97, 98], ["97", "98"]),
        ([*range(1, 10), 99], ["99"]),
        ([*range(16, 66), 99], ["99"]),
        ([-99, -2.5, 0, 3.1, 9999.99], ["9999.99", "-99"]),
        ([1, 2, 3, 9993, 9999], ["9993", "9999"]),
        ([*SCORES, *[999] * 5], ["999"]),
        ([*SCORES, 999], []),
        ([1, 2, 3, 4, 5, 6, 7, 9], []),
        ([*range(0, 100, 5), *[99] * 9], []),
        ([*range(101)], []),
        ([4, 8], []),
        ([9], []),
        ([1, 2, 500], []),
        ([np.nan], []),
        ([1, 2, 6, 7, 8, 9], ["6", "7", "8", "9"]),
        ([*range(11), 66, 77, 88, 99], ["66", "77", "88", "99"]),
        ([-9, -8, -2, -1, 1, 2, 3], ["-8", "-9", "-1", "-2"]),
        ([-9, -2, -1, 0, 1, 2], ["-9"]),
        ([-3, -1, 0, 4, 5], []),
    ],
)
def test_only_a_code_far_from_the_other_values_is_a_stray_one(values, codes):
    assert stray_codes(np.array(values, dtype=float)) == codes


@pytest.mark.parametrize(
    ("values", "labels", "codes"),
    [
        ([-5, -4, -1, 1, 2, 3, 4], {-1: "Don't know", -4: "Other mode", -5: "Lost"}, ["-1", "-4", "-5"]),
        ([-3, -2, -1, *range(30)], {-1: "keine Angabe", -2: "trifft nicht zu", -3: "unplausibel"}, ["-1", "-2", "-3"]),
        ([-3, -2, -1, 0, 1, 2], {-3: "Refused", -2: "Much worse", 2: "Much better"}, ["-3"]),
        ([-2, -1, 0, 1], {-2: "Much worse", -1: "Worse", 1: "Better", 2: "Much better"}, []),
        ([-1, 0, 1, 2, 3], {-1: "Below level 1", 0: "Level 1", 1: "Level 2"}, []),
        ([-2.5, -1, 0.5, 3], {-1: "Cut"}, []),
    ],
)
def test_all_labelled_codes_below_zero_are_named_unless_they_are_part_of_a_scale(values, labels, codes):
    assert stray_codes(np.array(values, dtype=float), {str(value): text for value, text in labels.items()}) == codes


@pytest.mark.parametrize(("code", "label", "warned"), [(99, "Other", True), (-1, "Refused", True), (0, "No", False)])
def test_a_label_does_not_silence_the_warning_and_may_give_rise_to_it(tmp_path, code, label, warned):
    rows = pupils().assign(X=np.resize([1.0, 2, 3, code], len(pupils())))
    write(rows, tmp_path / "data" / "asgautm7.sav", variable_value_labels={"X": {code: label, -2: "Don't know"}})
    notes = table(tmp_path, analyses={"first": {"variables": "X"}}).attrs["notes"]
    assert notes.startswith(f'X has {code} ("{label}"), far') if warned else not notes


@pytest.mark.slow
@pytest.mark.parametrize(("way_out", "variable"), [(0, "ASDAGE"), (1, "ASDAGE_VALID")])
@pytest.mark.parametrize(("suffix", "kind"), [(".csv", float), (".sav", str)])
def test_each_way_out_removes_the_code_and_the_warning(tmp_path, suffix, kind, way_out, variable):
    gaps = pupils().index % 20 == 0
    ages = pupils()["ASDAGE"].mask(gaps, 9998).astype(kind)
    write(pupils().assign(ASDAGE=ages), tmp_path / "data" / f"asgautm7{suffix}")
    note = table(tmp_path, analyses={"first": {"variables": "ASDAGE"}}).attrs["notes"]
    assert note.startswith("ASDAGE has 9998, far from its other values")
    effects = table(tmp_path, analyses={"first": {"variables": variable}}, **offered(note)[way_out])
    assert found(effects) == timss_mean(pupils()[~gaps], ["ASDAGE"])
    assert effects.attrs["notes"] == ""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("others", "only", "warned"), [([1, 2, 4], 9, True), ([10.5, 12], 999, True), ([7, 8], 9, False)]
)
def test_a_country_that_has_nothing_but_a_code_is_shown_up_by_the_others(tmp_path, others, only, warned):
    write(pupils().assign(X=np.resize(others, len(pupils()))), tmp_path / "data" / "asgautm7.csv")
    write(pupils().assign(X=only), tmp_path / "data" / "asgnorm7.csv")
    notes = table(tmp_path, analyses={"first": {"variables": "X"}}).attrs["notes"]
    assert notes.startswith(f"X has {only}, far from") == warned


@pytest.mark.parametrize(("way_out", "variable"), [(0, "ASMMAT"), (1, "ASMMAT_VALID")])
def test_a_set_of_plausible_values_gets_one_warning_for_all(tmp_path, way_out, variable):
    gaps = pupils().index % 20 == 0
    write(pupils().assign(**pupils()[MATH].mask(pd.Series(gaps), 999999, axis=0)), tmp_path / "data" / "asgautm7.csv")
    (note,) = table(tmp_path, analyses={"first": {"variables": "ASMMAT"}}).attrs["notes"].splitlines()
    effects = table(tmp_path, analyses={"first": {"variables": variable}}, **offered(note)[way_out])
    assert found(effects) == timss_mean(pupils()[~gaps])
    assert effects.attrs["notes"] == ""


@pytest.mark.parametrize(("zone", "warned"), [(999, True), (99, False)])
def test_zones_may_have_gaps_but_999_is_hardly_a_zone(tmp_path, zone, warned):
    write(pupils().replace({"JKZONE": {1: zone}}), tmp_path / "data" / "asgautm7.csv")
    assert (f"JKZONE has {zone}" in table(tmp_path).attrs["notes"]) == warned


def test_suppression_keeps_the_value_of_one_among_a_few_out_of_the_warnings(tmp_path):
    rows = pupils().reset_index(drop=True)
    write(rows.assign(INCOME=pd.Series([1200.0, 777777.0])), tmp_path / "data/asgautm7.sav")
    keys = {"analyses": {"a": {"variables": "INCOME"}}}
    assert "777777" in table(tmp_path, **keys).attrs["notes"]
    assert "777777" not in table(tmp_path, suppress={"cases": 30}, **keys).attrs["notes"]
