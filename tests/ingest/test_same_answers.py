"""The same answers give the same table, whatever tool they came through."""

import numpy as np
import pandas as pd
import pytest
from input_kit import looped_mean, table, write, zone_weights
from kit import JK2
from r_writer import factor, frame, write_r

WORDS = ["Never", "Seldom", "Now and then", "Often", "Très souvent", "Always", "Don't know"]
GAPS = ["Omitted or invalid", "Not administered", "Not reached", "Logically not applicable"]
ROWS = 120


class Survey:
    """A question with labels, a mark with decimals and the reasons for their gaps, all drawn from a seed."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.answers = random.choice(WORDS, random.integers(3, 6), replace=False).tolist()
        self.gaps = random.choice(GAPS, 2, replace=False).tolist()
        first, gap_codes = random.choice([-2, 0, 1]), [[8, 9], [98, 99], [-9, -8]][random.integers(3)]
        self.codes = dict(zip(self.answers, range(first, 9), strict=False)) | dict(
            zip(self.gaps, gap_codes, strict=True)
        )
        self.declares = bool(random.integers(2))
        self.question = pd.Series(random.choice([*self.answers * 4, *self.gaps], ROWS))
        scale = random.choice(np.arange(11, 300), 25, replace=False) / random.choice([10, 100])
        self.mark = pd.Series(random.permutation(np.resize(scale, ROWS))).mask(random.random(ROWS) < 0.1)
        self.cut = float(self.mark.dropna().iloc[0])
        school = np.arange(ROWS) // 10
        self.design = pd.DataFrame({"IDSCHOOL": school, "JKZONE": school // 2, "JKREP": school % 2}).astype(float)
        self.design["TOTWGT"] = random.uniform(5, 50, ROWS).round(2)

    @property
    def levels(self):
        return [*self.answers, *self.gaps]

    @property
    def mark_texts(self):
        return [self.gaps[0] if mark != mark else str(mark) for mark in self.mark]

    def labelled(self):
        """The rows, and their labels as pyreadstat takes them."""
        rows = self.design.assign(Q=self.question.map(self.codes), MARK=self.mark.fillna(999))
        return rows, {"Q": {code: label for label, code in self.codes.items()}, "MARK": {999: self.gaps[0]}}


def as_spss(survey, folder):
    rows, labels = survey.labelled()
    declared = {"Q": [survey.codes[gap] for gap in survey.gaps], "MARK": [999]} if survey.declares else None
    write(rows, folder / "a.sav", variable_value_labels=labels, missing_ranges=declared)


def as_stata(survey, folder):
    rows, labels = survey.labelled()
    write(rows, folder / "a.dta", variable_value_labels=labels)


def as_four_bytes(survey, folder):
    rows, labels = survey.labelled()
    rows.astype("float32").to_stata(folder / "a.dta", write_index=False, value_labels=labels, version=118)


def as_factors(survey, folder):
    factors = {"Q": factor(list(survey.question), survey.levels), "MARK": factor(survey.mark_texts)}
    write_r(frame(dict(survey.design.items()) | factors), folder / "a.rds")


def as_saved_factors(survey, folder):
    levels = {"Q": survey.levels, "MARK": sorted(set(survey.mark_texts))}
    texts = {"Q": survey.question, "MARK": survey.mark_texts}
    codes = {name: [levels[name].index(text) + 1 for text in texts[name]] for name in levels}
    labels = {name: dict(enumerate(levels[name], 1)) for name in levels}
    write(survey.design.assign(**codes), folder / "a.sav", variable_value_labels=labels)


def as_text(survey, folder):
    write(survey.design.assign(Q=survey.question, MARK=survey.mark_texts), folder / "a.csv")


def as_categories(survey, folder):
    categories = {"Q": pd.Categorical(survey.question, survey.levels), "MARK": survey.mark.astype("category")}
    write(survey.design.assign(**categories), folder / "a.parquet")


def as_four_byte_categories(survey, folder):
    rows = survey.design.assign(Q=survey.question, MARK=survey.mark).astype({"TOTWGT": "float32", "MARK": "float32"})
    write(rows.astype({"Q": "category", "MARK": "category"}), folder / "a.parquet")


FORMS = [as_stata, as_four_bytes, as_factors, as_saved_factors, as_text, as_categories, as_four_byte_categories]


def table_of(survey, form, folder):
    """By the answers' words, since text has no codes."""
    (folder / "data").mkdir(parents=True)
    form(survey, folder / "data")
    first, second, *_ = survey.answers
    analyses = {
        "shares": {"statistic": "percentage", "variables": "Q"},
        "means": {"variables": ["MARK", "REACHED"], "by": "Q", "reference": {"Q": second.upper()}},
        "others": {"variables": "MARK", "where": f'Q != "{first.lower()}"'},
    }
    effects = table(folder, design=JK2, derive={"REACHED": f"MARK >= {survey.cut}"}, analyses=analyses)
    for key in ("term", "group", "reference"):
        effects[key] = effects[f"{key}_label"].where(effects[f"{key}_label"] != "", effects[key])
        effects[key] = effects[key].str.removeprefix("Q=")
    keys = ["analysis", "variable", "term", "group", "reference"]
    return effects.set_index(keys).sort_index()[["n", "estimate", "se", "deff3", "flags"]]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_same_answers_give_the_same_table_in_every_form(tmp_path, seed):
    survey = Survey(seed)
    expected = table_of(survey, as_spss, tmp_path / "spss")
    weight, kept = survey.design["TOTWGT"], survey.question.isin(survey.answers[1:])
    replicates = zone_weights(weight, survey.design["JKZONE"], survey.design["JKREP"])
    by_loop = looped_mean(survey.mark.where(kept).to_frame(), weight, replicates, 0.5)
    assert expected.loc["others", ["n", "estimate", "se"]].iloc[0].tolist() == pytest.approx(by_loop, rel=1e-9)
    assert set(expected.loc["shares"].index.get_level_values("term")) == set(survey.answers)
    for form in FORMS:
        pd.testing.assert_frame_equal(
            table_of(survey, form, tmp_path / form.__name__), expected, rtol=1e-12, obj=form.__name__
        )
