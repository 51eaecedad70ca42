"""The key `missing`, and the messages that offer it."""

import numpy as np
import pytest
from input_kit import found, offered, pupils, refusal, table, timss_mean, write

AGE = {"first": {"variables": "ASDAGE"}}
GAPS = pupils().index % 20 == 0
WITHOUT_GAPS = timss_mean(pupils()[~GAPS], ["ASDAGE"])


def save(folder, gap, suffix=".csv", **options):
    ages = pupils()["ASDAGE"].astype(type(gap)).mask(GAPS, gap)
    write(pupils().assign(ASDAGE=ages), folder / "data" / f"asgautm7{suffix}", **options)


@pytest.mark.parametrize(("suffix", "word"), [(".csv", "*"), (".sav", 'k."A"'), (".parquet", "-")])
def test_the_refusal_of_a_word_among_numbers_offers_the_key_that_mends_it(tmp_path, suffix, word):
    save(tmp_path, word, suffix)
    (keys,) = offered(refusal(tmp_path, analyses=AGE))
    assert found(table(tmp_path, analyses=AGE, **keys)) == WITHOUT_GAPS


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"derive": {"MONTHS": "12 * ASDAGE"}, "analyses": {"a": {"variables": "MONTHS"}}},
        {"where": "ASDAGE > 0", "analyses": {"a": {"variables": "ITSEX"}}},
        {"analyses": {"a": {"statistic": "regression", "variables": "ITSEX", "predictors": "ASDAGE"}}},
        {"analyses": {"a": {"variables": "ITSEX", "by": "ASDAGE", "quantiles": {"ASDAGE": 2}}}},
    ],
)
def test_so_does_every_other_use_as_a_number(tmp_path, keys):
    save(tmp_path, "*")
    effects = table(tmp_path, **keys, **offered(refusal(tmp_path, **keys))[0])
    assert effects.drop_duplicates("group")["n"].sum() == (~GAPS).sum()


@pytest.mark.parametrize(
    ("gap", "missing"),
    [
        (5.0, {"ASDAGE": 5}),
        (-999.0, {"asd*": ["*", -999]}),
        (5.0, {"*AGE": "5.0"}),
        ("Unknown", {"ASDAGE": "unknown"}),
        ("no", {"ASDAGE": ["no"], "ASD???": [7]}),
    ],
)
def test_codes_and_words_are_listed_by_name_or_pattern(tmp_path, gap, missing):
    save(tmp_path, gap)
    assert found(table(tmp_path, analyses=AGE, missing=missing)) == WITHOUT_GAPS


def test_a_label_stands_for_its_code(tmp_path):
    save(tmp_path, 5.0, ".sav", variable_value_labels={"ASDAGE": {5: "Don't know"}})
    assert found(table(tmp_path, analyses=AGE, missing={"ASDAGE": "don't know"})) == WITHOUT_GAPS


def test_a_change_of_the_key_reads_the_column_anew(tmp_path):
    save(tmp_path, 5.0)
    counts = [table(tmp_path, analyses=AGE, missing=missing)["n"].item() for missing in ({}, {"ASDAGE": 5}, {})]
    assert counts == [len(GAPS), (~GAPS).sum(), len(GAPS)]


def test_it_applies_to_joined_files(tmp_path):
    write(pupils(), tmp_path / "data" / "asgautm7.csv")
    schools = pupils()[["IDCNTRY", "IDSCHOOL"]].drop_duplicates()
    write(schools.assign(SIZE=np.resize(["30", "?"], len(schools))), tmp_path / "data" / "acgautm7.csv")
    effects = table(tmp_path, analyses={"a": {"variables": "SIZE"}}, missing={"SIZE": "?"})
    assert effects["estimate"].item() == pytest.approx(30)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [("ASDAEG", "ASDAEG matches no variable of the data. Did you mean ASDAGE"), ("MONTHS", "MONTHS is derived")],
)
def test_an_entry_that_is_about_no_column_is_refused(tmp_path, entry, cause):
    save(tmp_path, 5.0)
    assert cause in refusal(tmp_path, analyses=AGE, derive={"MONTHS": "12 * ASDAGE"}, missing={entry: 5})


@pytest.mark.parametrize(
    ("missing", "warned"),
    [({"ASDAGE": [5, 98]}, True), ({"ASDAGE": [5, "none"]}, True), ({"ASDAGE": 5}, False), ({"ASD*": [5, 98]}, False)],
)
def test_an_entry_that_matches_nothing_in_a_variable_named_outright_gets_a_warning(tmp_path, missing, warned):
    save(tmp_path, 5.0)
    notes = table(tmp_path, analyses=AGE, missing=missing).attrs["notes"]
    assert notes.startswith("missing: ASDAGE has no code or answer") if warned else not notes
    assert '"5"' not in notes


def test_an_entry_under_a_stem_need_match_only_one_plausible_value(tmp_path):
    write(pupils().assign(ASMMAT02=pupils()["ASMMAT02"].mask(GAPS, 5)), tmp_path / "data" / "asgautm7.csv")
    (note,) = table(tmp_path, missing={"ASMMAT": [5, 6]}).attrs["notes"].splitlines()
    assert note.startswith('missing: ASMMAT has no code or answer "6"')


@pytest.mark.parametrize("label", ["N/A", "Not asked", "Not asked in survey", "Missing; Unknown"])
def test_these_labels_mark_a_missing_answer_on_any_code(tmp_path, label):
    save(tmp_path, 7.0, ".sav", variable_value_labels={"ASDAGE": {7: label}})
    assert found(table(tmp_path, analyses=AGE)) == WITHOUT_GAPS


@pytest.mark.parametrize(("answers", "warned"), [([1, 2, np.nan], True), ([1, 2, 9, np.nan], False), ([1, 2], False)])
def test_items_that_have_lost_their_omitted_codes_get_a_warning(tmp_path, answers, warned):
    labels = {"ITEM": {1: "A", 2: "B", 6: "Not reached", 9: "Omitted or invalid"}}
    rows = pupils().assign(ITEM=np.resize(answers, len(GAPS)))
    write(rows, tmp_path / "data" / "asaautm7.sav", variable_value_labels=labels)
    notes = table(tmp_path, analyses={"first": {"statistic": "percentage", "variables": "ITEM"}}).attrs["notes"]
    assert ("In asaautm7.sav, the items in use have labels for omitted" in notes) == warned
