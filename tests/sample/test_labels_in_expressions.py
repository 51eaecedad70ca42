"""Text that is compared with a coded variable means the code with that label."""

import numpy as np
import pandas as pd
import pytest
from input_kit import SCORES, pupils, refusal, table, timss_mean, write
from kit import JK2, tables

SEXES = {1: "Girl", 2: "Boy", 3: "Other"}
BOYS = pupils()["ITSEX"] == 2


def save(folder, form="codes", frame=None, labels=SEXES, country="aut"):
    frame, stem = pupils() if frame is None else frame, folder / "data" / f"asg{country}m7"
    if form == "codes":
        return write(frame, stem.with_suffix(".sav"), variable_value_labels={"ITSEX": labels})
    return write(frame.assign(ITSEX=frame["ITSEX"].map(labels)), stem.with_suffix(".csv"))


@pytest.mark.parametrize("form", ["codes", "words"])
def test_a_label_stands_for_its_code_in_any_letter_case(tmp_path, form):
    save(tmp_path, form)
    is_boy = {
        "EQUAL": "'BOY' == itsex",
        "UNEQUAL": "ITSEX != 'girl'",
        "AMONG": "ITSEX in ['boy']",
        "NOT_AMONG": "ITSEX not in ['Girl']",
        "RECODED": "recode(ITSEX, {'Girl': 0, 'boy': 1})",
        "OF_COPY": "COPY == 'Boy'",
    }
    effects = table(tmp_path, derive=is_boy | {"COPY": "ITSEX"}, analyses={"a": {"variables": list(is_boy)}})
    assert effects["estimate"].tolist() == pytest.approx([np.average(BOYS, weights=pupils()["TOTWGT"])] * len(is_boy))
    assert effects.attrs["notes"] == ""


@pytest.mark.parametrize(("form", "girl"), [("codes", "1"), ("words", "Girl")])
def test_a_reference_and_a_base_may_be_labels(tmp_path, form, girl):
    save(tmp_path, form)
    gap = {"variables": "ASMMAT", "by": "ITSEX", "reference": {"ITSEX": "boy"}}
    model = {"statistic": "regression", "variables": "ASMMAT", "predictors": "ITSEX", "categorical": {"ITSEX": "BOY"}}
    effects = table(tmp_path, analyses={"gap": gap, "model": model})
    expected = timss_mean(pupils()[~BOYS])[1] - timss_mean(pupils()[BOYS])[1]
    assert effects.query("reference != ''")["estimate"].item() == pytest.approx(expected)
    assert effects.query(f"term == 'ITSEX={girl}'")["estimate"].item() == pytest.approx(expected)


@pytest.mark.parametrize("form", ["codes", "words"])
@pytest.mark.parametrize(
    "analysis",
    [
        {"where": "ITSEX != 'Female'"},
        {"where": "ITSEX in ['Female', 'Male']"},
        {"where": "recode(ITSEX, {'Female': 1}, 0)"},
        {"by": "ITSEX", "reference": {"ITSEX": "Female"}},
        {"statistic": "regression", "predictors": "ITSEX", "categorical": {"ITSEX": "Female"}},
    ],
)
def test_text_that_is_no_label_is_refused_with_the_labels(tmp_path, form, analysis):
    save(tmp_path, form)
    message = refusal(tmp_path, analyses={"a": {"variables": "ASMMAT"} | analysis})
    assert all(word in message for word in ("ITSEX", '"Female"', '"Girl"', '"Boy"'))


@pytest.mark.parametrize(
    ("analysis", "cause"),
    [
        ({"where": "ITSEX != 1"}, 'ITSEX has words ("Boy", "Girl"), so it is never 1'),
        ({"where": "ITSEX in [1, 2]"}, "so it is never 1"),
        ({"by": "ITSEX", "reference": {"ITSEX": 1}}, "so it is never 1"),
        ({"where": "ITSEX != ASBG04"}, "compares words with numbers"),
        ({"where": "ASBG04 != 'Many'"}, "ASBG04 has numbers that no file labels"),
    ],
)
def test_words_and_bare_numbers_are_not_compared(tmp_path, analysis, cause):
    save(tmp_path, "words")
    assert cause in refusal(tmp_path, analyses={"a": {"variables": "ASMMAT"} | analysis})


@pytest.mark.parametrize("form", ["codes", "words"])
def test_recode_merges_one_label_into_another(tmp_path, form):
    save(tmp_path, form, pupils().assign(ITSEX=np.resize([1.0, 2, 3], len(BOYS))))
    analyses = {"a": {"variables": "ASMMAT", "by": "SEX", "where": "SEX != 'girl'"}}
    effects = table(tmp_path, derive={"SEX": "recode(ITSEX, {'other': 'Boy'}, ITSEX)"}, analyses=analyses)
    assert effects["n"].tolist() == [len(BOYS) - len(BOYS[::3])]


def test_a_misspelt_word_in_a_list_gets_a_warning(tmp_path):
    save(tmp_path, "words")
    effects = table(tmp_path, analyses={"a": {"variables": "ASMMAT", "where": "ITSEX in ['Boy', 'Gril']"}})
    assert effects["n"].item() == BOYS.sum()
    assert 'ITSEX is never "Gril"' in effects.attrs["notes"]


def test_each_country_goes_by_its_own_labels(tmp_path):
    save(tmp_path)
    save(tmp_path, labels={1: "Boy", 2: "Girl"}, country="nor")
    save(tmp_path, labels={1: "Mädchen", 2: "Junge"}, country="deu")
    effects = table(tmp_path, where="ITSEX == 'Boy'", analyses=SCORES)
    assert list(effects["n"][:3]) == [BOYS.sum(), 0, (~BOYS).sum()]
    assert 'DEU: ITSEX has other labels here than elsewhere, so no row is "Boy"' in effects.attrs["notes"]


def test_a_file_without_labels_or_without_the_variable_does_not_stop_the_others(tmp_path):
    save(tmp_path)
    write(pupils(), tmp_path / "data" / "asgdeum7.csv")
    write(pupils().drop(columns="ITSEX"), tmp_path / "data" / "asgnorm7.csv")
    assert list(table(tmp_path, where="ITSEX == 'Boy'", analyses=SCORES)["n"][:3]) == [BOYS.sum(), BOYS.sum(), 0]


def test_the_labels_of_a_joined_file_count(tmp_path):
    save(tmp_path)
    schools = pupils()[["IDCNTRY", "IDSCHOOL"]].drop_duplicates().eval("PLACE = 1 + IDSCHOOL % 2")
    write(schools, tmp_path / "data" / "acgautm7.sav", variable_value_labels={"PLACE": {1: "City", 2: "Town"}})
    assert table(tmp_path, where="PLACE == 'town'", analyses=SCORES)["n"].item() == (pupils()["IDSCHOOL"] % 2).sum()


def test_a_quoted_number_is_a_label_first_and_a_bare_one_always_a_code(tmp_path):
    save(tmp_path, labels={1: "2", 2: "More"})
    counts = [table(tmp_path, where=f"ITSEX == {two}", analyses=SCORES)["n"].item() for two in ("'2'", "2")]
    assert counts == [(~BOYS).sum(), BOYS.sum()]


def test_naming_a_missing_answer_gets_a_warning_since_no_row_has_it(tmp_path):
    frame = pupils().assign(ITSEX=np.resize([1.0, 2, 9], len(pupils())))
    save(tmp_path, frame=frame, labels=SEXES | {9: "Omitted or invalid"})
    effects = table(tmp_path, where="ITSEX in ['Boy', 'Omitted or invalid']", analyses=SCORES)
    assert effects["n"].item() == (frame["ITSEX"] == 2).sum()
    assert '"Omitted or invalid" is a missing answer of ITSEX' in effects.attrs["notes"]


@pytest.mark.parametrize("country", [None, "none"])
def test_three_letters_stand_for_a_country(tmp_path, country):
    write(pd.concat([pupils(40), pupils(276)[:100]]), tmp_path / "data" / "asgallm7.sav")
    keys = {"design": {"country": country}, "analyses": SCORES}
    assert table(tmp_path, where="IDCNTRY != 'aut'", **keys)["n"].max() == 100
    assert table(tmp_path, where="IDCNTRY in ['DEU', 'FRA']", **keys)["n"].max() == 100
    assert 'IDCNTRY has no label "Narnia"' in refusal(tmp_path, where="IDCNTRY != 'Narnia'", **keys)


def test_three_letters_name_the_base_of_pooled_countries(tmp_path):
    for number, letters in ((40, "aut"), (276, "deu")):
        write(pupils(number), tmp_path / "data" / f"asg{letters}m7.sav")
    model = {"statistic": "regression", "variables": "ASMMAT", "predictors": "IDCNTRY", "pool": "equal"}
    effects = table(tmp_path, analyses={"a": model | {"categorical": {"IDCNTRY": "DEU"}}})
    expected = timss_mean(pupils(40))[1] - timss_mean(pupils(276))[1]
    assert effects.query("term == 'IDCNTRY=40'")["estimate"].item() == pytest.approx(expected)


@pytest.mark.slow
def test_an_earlier_cycle_may_lack_the_word_or_the_variable_of_a_reference():
    now = pupils().assign(TOWN=np.where(BOYS, "Graz", "Linz"), NEW=pupils()["ITSEX"])
    keys = {"by_each": ["TOWN", "NEW"], "reference": {"TOWN": "Linz", "NEW": 1}, "design": JK2}
    trends = tables(now, "ASDAGE", earlier=[{"data": pupils().assign(TOWN="Graz")}], **keys)["trends"]
    assert trends[["group", "reference"]].to_numpy().tolist() == [["TOWN=Graz", ""]]
