"""Factors that went from R to SPSS or Stata, and variables that the countries' files code in different ways."""

import numpy as np
import pandas as pd
import pytest
from input_kit import SCORES, found, offered, pupils, table, timss_mean, write
from r_writer import factor, frame, write_r

LESSONS = pupils().assign(LESSONS=np.resize([0, 2, 5, 10.0], len(pupils())))


def save_as_factors(rows, names, path):
    """As haven writes them: the positions of the levels, with the levels as their labels."""
    levels = {name: np.unique(rows[name], return_inverse=True) for name in names}
    labels = {
        name: {code: repr(value).removesuffix(".0") for code, value in enumerate(levels[name][0].tolist(), 1)}
        for name in names
    }
    write(rows.assign(**{name: levels[name][1] + 1 for name in names}), path, variable_value_labels=labels)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".sav", ".dta"])
def test_a_file_of_nothing_but_factors_gives_the_results_of_its_numbers(tmp_path, suffix):
    rows = pd.concat([pupils(40), pupils(276)])
    save_as_factors(rows, list(rows), tmp_path / "data" / f"asgallm7{suffix}")
    effects = table(tmp_path, analyses=SCORES)
    assert found(effects, country="AUT") == timss_mean(pupils(40))
    assert found(effects, country="DEU") == timss_mean(pupils(276))
    assert all(f"{name} has the codes 1, 2, …" in effects.attrs["notes"] for name in ("TOTWGT", "JKREP", "ASMMAT01"))


def test_a_few_levels_keep_their_codes_and_a_mean_offers_their_values(tmp_path):
    save_as_factors(LESSONS, ["LESSONS"], tmp_path / "data" / "asgautm7.sav")
    effects = table(tmp_path, analyses={"a": {"variables": "LESSONS"}})
    assert found(effects) == timss_mean(LESSONS.assign(CODE=np.resize([1, 2, 3, 4], len(LESSONS))), ["CODE"])
    (keys,) = offered(effects.attrs["notes"])
    mended = table(tmp_path, analyses={"a": {"variables": "LESSONS_VALUE"}}, **keys)
    assert (found(mended), mended.attrs["notes"]) == (timss_mean(LESSONS, ["LESSONS"]), "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("analysis", "warned"),
    [
        ({"statistic": "regression", "variables": "ASDAGE", "predictors": "LESSONS"}, True),
        ({"variables": "ASDAGE", "where": "LESSONS >= 5"}, True),
        ({"variables": "ASDAGE", "where": "LESSONS >= 5 and ITSEX == '1'"}, True),
        ({"variables": "ASDAGE", "where": "LESSONS == 5"}, True),
        ({"variables": "ASDAGE", "where": "LESSONS == '5'"}, False),
        ({"statistic": "regression", "variables": "ASDAGE", "predictors": "LESSONS", "categorical": "LESSONS"}, False),
        ({"statistic": "percentage", "variables": "LESSONS"}, False),
        ({"variables": "ASDAGE", "by": "LESSONS"}, False),
    ],
)
def test_only_a_use_of_their_codes_as_numbers_gets_the_warning(tmp_path, analysis, warned):
    save_as_factors(LESSONS, ["LESSONS"], tmp_path / "data" / "asgautm7.sav")
    assert ("LESSONS has the codes 1, 2" in table(tmp_path, analyses={"a": analysis}).attrs["notes"]) == warned


def test_a_country_with_few_levels_is_read_as_those_with_many(tmp_path):
    many = pupils().assign(LESSONS=np.arange(len(LESSONS)) % 30 * 2.0)
    save_as_factors(LESSONS, ["LESSONS"], tmp_path / "data" / "asgautm7.sav")
    save_as_factors(many, ["LESSONS"], tmp_path / "data" / "asgnorm7.sav")
    effects = table(tmp_path, analyses={"a": {"variables": "LESSONS"}})
    assert found(effects, country="AUT") == timss_mean(LESSONS, ["LESSONS"])
    assert found(effects, country="NOR") == timss_mean(many, ["LESSONS"])


def test_a_key_that_was_a_factor_joins_by_its_numbers(tmp_path):
    rows = pupils().eval("IDSCHOOL = 100 + IDSCHOOL")
    write(rows, tmp_path / "data" / "asgautm7.sav")
    schools = rows[["IDCNTRY", "IDSCHOOL"]].drop_duplicates().eval("SIZE = IDSCHOOL")
    save_as_factors(schools, ["IDCNTRY", "IDSCHOOL"], tmp_path / "data" / "acgautm7.sav")
    assert found(table(tmp_path, analyses={"a": {"variables": "SIZE"}})) == timss_mean(rows, ["IDSCHOOL"])


def test_factors_and_text_take_the_codes_of_the_files_that_have_some(tmp_path):
    words = pupils()["ITSEX"].map({1: "Girl", 2: "Boy"})
    write(pupils(), tmp_path / "data" / "asgautm7.sav", variable_value_labels={"ITSEX": {1: "Girl", 2: "Boy"}})
    write(pupils().assign(ITSEX=words.str.upper()), tmp_path / "data" / "asgdeum7.csv")
    write_r(frame(dict(pupils().items()) | {"ITSEX": factor(list(words))}), tmp_path / "data" / "asgnorm7.rds")
    effects = table(tmp_path, analyses={"a": {"variables": "ASMMAT", "by": "ITSEX"}})
    for country in ("AUT", "DEU", "NOR"):
        assert found(effects, country=country, group="ITSEX=1") == timss_mean(pupils()[words == "Girl"])
    assert effects.attrs["notes"] == ""


def test_codes_that_cannot_be_made_alike_get_a_warning_until_they_are_recoded(tmp_path):
    words = pupils()["ITSEX"].map({1: "Female", 2: "Male"})
    write(pupils(), tmp_path / "data" / "asgautm7.sav", variable_value_labels={"ITSEX": {1: "Girl", 2: "Boy"}})
    write(pupils().assign(ITSEX=words), tmp_path / "data" / "asgdeum7.csv")
    notes = table(tmp_path, analyses={"a": {"variables": "ASMMAT", "by": "ITSEX"}}).attrs["notes"]
    assert "ITSEX has words in one file and other codes in another" in notes
    derive = {"BOY": "recode(ITSEX, {['Girl', 'Female']: 0, ['Boy', 'Male']: 1})"}
    effects = table(tmp_path, derive=derive, analyses={"a": {"variables": "ASMMAT", "by": "BOY"}})
    assert found(effects, country="DEU", group="BOY=0") == found(effects, country="AUT", group="BOY=0").expected


def test_a_factor_of_numbers_and_one_word_has_its_numbers_once_that_is_missing(tmp_path):
    levels = ["unknown" if lessons == 2 else str(lessons) for lessons in LESSONS["LESSONS"]]
    write_r(frame(dict(pupils().items()) | {"LESSONS": factor(levels)}), tmp_path / "data" / "asgautm7.rds")
    analyses = {"a": {"variables": "LESSONS"}}
    (keys,) = offered(table(tmp_path, analyses=analyses).attrs["notes"])
    assert found(table(tmp_path, analyses=analyses, **keys)) == timss_mean(LESSONS.query("LESSONS != 2"), ["LESSONS"])
