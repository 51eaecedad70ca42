"""One question in several codings: in two files, two cycles or two variables."""

import numpy as np
import pandas as pd
import pytest
from input_kit import found, offered, pupils, table, timss_mean, write
from kit import JK2, read_table, results, run
from r_writer import factor, frame, write_r

from deffcube import estimate, tabulate

ANSWERS = ["Never", "Sometimes", "Often", "Always"]
OFTEN = {"a": {"variables": "ASMMAT", "where": "X == 'Often'"}}


def answering(country=40, answers=ANSWERS, name="X"):
    return pupils(country).assign(**{name: np.random.default_rng(len(answers)).choice(answers, len(pupils(country)))})


def save(rows, stem, form, names=("X",), order=ANSWERS):
    """Labelled codes are those of all answers. A factor, in R or saved from it, numbers only those that occur."""
    occurring = {name: [answer for answer in order if answer in set(rows[name])] for name in names}
    if form == "words":
        return write(rows, stem.with_suffix(".csv"))
    if form == "factor":
        factors = {name: factor(rows[name].tolist(), occurring[name]) for name in names}
        return write_r(frame(dict(rows.items()) | factors), stem.with_suffix(".rds"))
    labels = {name: dict(enumerate(occurring[name] if form == "saved" else order, 1)) for name in names}
    codes = {name: rows[name].map({text: code for code, text in labels[name].items()}) for name in names}
    return write(rows.assign(**codes), stem.with_suffix(".sav"), variable_value_labels=labels)


@pytest.mark.parametrize("form", ["labelled", "factor"])
@pytest.mark.parametrize("answers", [ANSWERS, [*ANSWERS, "Rarely"]], ids=["the same", "a further word"])
def test_a_label_finds_its_rows_in_a_coded_file_and_in_a_text_file_beside_it(tmp_path, form, answers):
    austria, germany = answering(40), answering(276, answers)
    save(austria, tmp_path / "data/asgautm7", form)
    save(germany, tmp_path / "data/asgdeum7", "words")
    effects = table(tmp_path, analyses=OFTEN)
    assert found(effects, country="AUT") == timss_mean(austria.query("X == 'Often'"))
    assert found(effects, country="DEU") == timss_mean(germany.query("X == 'Often'"))
    assert ("cannot be compared" in effects.attrs["notes"]) == ("Rarely" in answers)


@pytest.mark.parametrize(
    ("main", "joined", "order"),
    [("words", "factor", ANSWERS), ("labelled", "words", ANSWERS), ("labelled", "labelled", ANSWERS[::-1])],
)
def test_a_joined_file_fills_gaps_in_the_main_files_codes(tmp_path, main, joined, order):
    rows = answering()
    save(rows.assign(X=rows["X"].mask(np.arange(len(rows)) < 80)), tmp_path / "data/asgautm7", main)
    join = {"data": save(rows[["IDSTUD", "X"]][:80], tmp_path / "more", joined, order=order), "key": "IDSTUD"}
    assert found(table(tmp_path, analyses=OFTEN, join=join)) == timss_mean(rows.query("X == 'Often'"))


@pytest.mark.parametrize(("main", "joined"), [("saved", "saved"), ("saved", "words"), ("factor", "saved")])
def test_a_key_that_each_file_numbers_in_its_own_way_joins_by_its_labels(tmp_path, main, joined):
    rows = pupils().assign(NAME=pupils()["IDSCHOOL"].map("School {:.0f}".format))
    names = sorted(set(rows["NAME"]))
    schools = pd.DataFrame({"NAME": names, "X": np.resize(["Often", "Never"], len(names))})[1:]
    save(rows, tmp_path / "data/asgautm7", main, ["NAME"], names)
    join = {"data": save(schools, tmp_path / "schools", joined, ["NAME"], names), "key": "NAME"}
    assert found(table(tmp_path, analyses=OFTEN, join=join)) == timss_mean(rows.merge(schools).query("X == 'Often'"))


@pytest.mark.parametrize("form", ["words", "labelled", "factor"])
def test_expressions_match_the_answers_of_two_variables_and_of_a_label(tmp_path, form):
    rows = answering().assign(Z=answering(answers=ANSWERS[1:])["X"])
    save(rows, tmp_path / "data/asgautm7", form, ["X", "Z"])
    is_girl = rows["ITSEX"] == 1
    expected = {
        "X == Z": rows["X"] == rows["Z"],
        "ifelse(ITSEX == 1, Z, X) == 'Often'": rows["Z"].where(is_girl, rows["X"]) == "Often",
        "ifelse(ITSEX == 1, 'always', X) == Z": rows["X"].mask(is_girl, "Always") == rows["Z"],
        "recode(X, {'often': 'always'}, X) == Z": rows["X"].replace("Often", "Always") == rows["Z"],
    }
    derive = {f"V{'ABCD'[number]}": text for number, text in enumerate(expected)}
    effects = table(tmp_path, derive=derive, analyses={"a": {"variables": list(derive)}})
    shares = [np.average(truth, weights=rows["TOTWGT"]) for truth in expected.values()]
    assert (effects["estimate"].tolist(), effects.attrs["notes"]) == (pytest.approx(shares), "")


def test_arithmetic_with_factors_of_different_levels_gets_a_warning(tmp_path):
    save(answering().assign(Z=answering(answers=ANSWERS[1:])["X"]), tmp_path / "data/asgautm7", "factor", ["X", "Z"])
    effects = table(tmp_path, derive={"MOST": "max(X, Z)"}, analyses={"a": {"variables": "MOST"}})
    assert "factors whose levels are numbered differently" in effects.attrs["notes"]


def test_a_code_may_be_merged_into_a_label(tmp_path):
    save(answering(), tmp_path / "data/asgautm7", "labelled")
    analyses = {"a": {"statistic": "percentage", "variables": "G"}}
    assert table(tmp_path, derive={"G": "recode(X, {3: 'Always'}, X)"}, analyses=analyses)["term"].tolist() == [*"124"]


def trends(folder, now, then, analysis, *, earlier_name="X", **keys):
    save(answering(), folder / "data/asgautm7", now)
    save(answering(answers=ANSWERS[1:], name=earlier_name), folder / "old/asgautm6", then, [earlier_name])
    earlier = {"data": "old", "derive": {"X": earlier_name} if earlier_name != "X" else {}}
    run(folder, data="data", earlier=earlier, analyses={"a": analysis}, **keys)
    return read_table(folder / "results", "trends")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("now", "then", "name"),
    [("labelled", "words", "X"), ("words", "labelled", "X"), ("factor", "factor", "X"), ("factor", "factor", "OLD")],
)
def test_an_earlier_cycles_answers_are_matched_by_their_labels(tmp_path, now, then, name):
    def share(rows, answer):
        return 100 * np.average(rows["X"] == answer, weights=rows["TOTWGT"])

    def mean(rows, answer):
        return timss_mean(rows[rows["X"] == answer])[1]

    cycles = answering(), answering(answers=ANSWERS[1:])
    for folder, analysis, result, answers in (
        ("shares", {"statistic": "percentage", "variables": "X"}, share, ANSWERS),
        ("means", {"variables": "ASMMAT", "by": "X"}, mean, ANSWERS[1:]),
    ):
        changes = trends(tmp_path / folder, now, then, analysis, earlier_name=name)["estimate"]
        expected = [result(cycles[0], answer) - result(cycles[1], answer) for answer in answers]
        assert sorted(changes) == pytest.approx(sorted(expected))


@pytest.mark.slow
@pytest.mark.parametrize("form", ["words", "factor"])
def test_an_answer_that_nobody_gave_in_an_earlier_cycle_may_be_left_out(tmp_path, form):
    (change,) = trends(tmp_path, form, form, {"variables": "ASMMAT"}, where="X != 'Never'")["estimate"]
    assert change == pytest.approx(timss_mean(answering().query("X != 'Never'"))[1] - timss_mean(pupils())[1])


def test_words_have_no_trend_against_codes_without_labels():
    earlier = {"data": answering(answers=[1, 2, 3, 4])}
    cube = estimate(answering(), "X", statistic="percentage", design=JK2, earlier=earlier)
    assert tabulate(cube)["trends"].empty
    assert "X has words in one file and other codes in another" in cube.attrs["notes"]


@pytest.mark.parametrize("levels", [(["9", "10", "11"], ["12", "13"]), (["1", "2", "3"], ["2", "3", "5"])])
def test_the_advice_on_a_saved_factor_holds_in_every_country(tmp_path, levels):
    countries = {"AUT": answering(40, levels[0]), "DEU": answering(276, levels[1])}
    for (country, rows), order in zip(countries.items(), levels, strict=True):
        save(rows, tmp_path / f"data/asg{country}m7", "saved", order=order)
    (keys,) = offered(table(tmp_path, analyses={"a": {"variables": "X"}}).attrs["notes"])
    effects = table(tmp_path, analyses={"a": {"variables": "X_VALUE"}}, **keys)
    for country, rows in countries.items():
        assert found(effects, country=country) == timss_mean(rows.astype({"X": float}), ["X"])


@pytest.mark.parametrize(("form", "words"), [("saved", ["Refused"]), ("factor", ["Refused", "Unsure", "Other"])])
def test_a_mean_of_the_positions_of_numbers_and_words_offers_the_numbers(tmp_path, form, words):
    rows = answering(answers=(order := ["10", "20", "30", *words]))
    save(rows, tmp_path / "data/asgautm7", form, order=order)
    (keys,) = offered(table(tmp_path, analyses={"a": {"variables": "X"}}).attrs["notes"])
    effects = table(tmp_path, analyses={"a": {"variables": "X_VALUE"}}, **keys)
    numbers = rows.assign(X=pd.to_numeric(rows["X"], errors="coerce"))
    assert (found(effects), effects.attrs["notes"]) == (timss_mean(numbers, ["X"]), "")


def test_a_reference_is_a_label_where_it_is_no_code(tmp_path):
    save(answering(answers=[*"012"]), tmp_path / "data/asgautm7", "saved", order=[*"012"])
    effects = table(tmp_path, analyses={"a": {"variables": "ASMMAT", "by": "X", "reference": {"X": 0}}})
    assert set(effects["reference_label"]) == {"", "0"}


def test_a_countrys_letters_find_it_in_a_saved_factor(tmp_path):
    rows = pd.concat([pupils(40), pupils(276)]).assign(IDCNTRY=lambda rows: rows["IDCNTRY"].map("{:.0f}".format))
    save(rows, tmp_path / "data/asgallm7", "saved", ["IDCNTRY"], ["40", "276"])
    effects = table(
        tmp_path, design={"country": "none"}, where="IDCNTRY != 'DEU'", analyses={"a": {"variables": "ASMMAT"}}
    )
    assert found(effects) == timss_mean(pupils(40))


def test_an_answer_that_is_missing_in_one_file_only_gets_a_warning_whose_way_out_works(tmp_path):
    save(answering(40, ["Yes", "Not applicable", "No response"]), tmp_path / "data/asgautm7", "words")
    save(answering(276, ["Yes", "Not applicable"]), tmp_path / "data/asgdeum7", "words")
    analyses = {"a": {"statistic": "percentage", "variables": "X"}}
    (keys,) = offered(table(tmp_path, analyses=analyses).attrs["notes"])
    assert set(table(tmp_path, analyses=analyses, **keys)["term"]) == {"Yes"}


@pytest.mark.parametrize(("word", "warned"), [("Nevr", True), ("never", False), ("*", False)])
def test_a_misspelt_word_under_missing_gets_a_warning(tmp_path, word, warned):
    save(answering(), tmp_path / "data/asgautm7", "labelled")
    notes = table(tmp_path, missing={"X": [word]}, analyses={"a": {"variables": "X"}}).attrs["notes"]
    assert ("Did you mean Never?" in notes) == warned


def test_the_bands_of_pandas_are_words():
    rows = pupils().assign(BAND=pd.cut(pupils()["ASMMAT01"], [0, 500, 1000]))
    effects = results(rows, "ASDAGE", by="BAND", design=JK2)
    assert found(effects, group="BAND=(500, 1000]") == timss_mean(rows.query("ASMMAT01 > 500"), ["ASDAGE"])
