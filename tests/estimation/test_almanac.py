"""Many variables and groupings in one analysis give what each gives alone."""

import json

import naive
import numpy as np
import pandas as pd
import pytest
from kit import JK2, KEYS, results, students

import deffcube
from deffcube.estimation import batches
from deffcube.synthetic.release import Shape, sample_country
from deffcube.synthetic.sampling import fay_weights

FAY = {"method": "fay", "fay": 0.5, "weight": "TOTWGT", "replicate_weights": "R#", "cluster": "IDSCHOOL"}
TAYLOR = {"method": "taylor", "weight": "TOTWGT", "stratum": "IDSTRATE"}
QUESTIONS = ["QB", "QA", "QC"]


def questionnaire():
    rng, frames = np.random.default_rng(1), []
    for number, code in enumerate((40, 792)):
        frame = students(number).assign(IDCNTRY=code)
        for name, count in zip(QUESTIONS, (2, 4, 2 + number), strict=True):
            frame[name] = np.where(rng.random(len(frame)) < 0.1, np.nan, rng.integers(count, size=len(frame)))
        weights = fay_weights(sample_country(number, Shape(schools=20))[2], 12)
        frames.append(frame.assign(**{f"R{replicate}": column for replicate, column in enumerate(weights, 1)}))
    return pd.concat(frames)


def tables(variables, **keys):
    found = deffcube.tabulate(deffcube.estimate(questionnaire(), variables, **keys))
    return {name: found[name].set_index(KEYS) for name in ("design_effects", "variance_components", "decomposition")}


def assert_same(together, apart):
    for name, table in together.items():
        expected = pd.concat([one[name] for one in apart])
        pd.testing.assert_frame_equal(table.sort_index(), expected.sort_index(), rtol=1e-9)


@pytest.mark.parametrize("design", [JK2, FAY, TAYLOR], ids=lambda design: design["method"])
def test_a_pattern_and_by_each_give_the_tables_of_single_analyses(design):
    answers = tables("Q?", statistic="percentage", design=design)
    assert answers["design_effects"].index.unique("variable").tolist() == QUESTIONS
    assert_same(answers, [tables(name, statistic="percentage", design=design) for name in QUESTIONS])
    keys = {"variables": ["ASMMAT", "ASSSCI", "ASBG04"], "design": design}
    assert_same(
        tables(by="ITSEX", by_each="Q*", reference={"Q*": 0}, **keys),
        [tables(by=["ITSEX", name], reference={name: 0}, **keys) for name in QUESTIONS],
    )


@pytest.mark.parametrize("name", ["total", "benchmark", "regression"])
def test_a_table_that_is_computed_in_pieces_is_the_same(name, monkeypatch):
    keys = {"by": ["ITSEX", "QA"], "reference": {"QA": "each"}, "statistic": name, "design": TAYLOR} | naive.OPTIONS[
        name
    ]
    whole = tables("ASMMAT", **keys)
    monkeypatch.setattr(batches, "_SPLIT_VALUES", 15_000)
    assert_same(tables("ASMMAT", **keys), [whole])


def test_a_pattern_takes_plausible_values_as_their_set_and_leaves_out_what_groups_the_rows():
    rows = results(students(), ["AS*"], by="ASBG04", study="timss-2019-g4")
    assert rows["variable"].unique().tolist() == ["ASDAGE", "ASMMAT", "ASSSCI"]


@pytest.mark.parametrize(
    "keys",
    [{"variables": "Q*"}, {"variables": "Q*", "statistic": "correlation"}, {"variables": "ASMMAT", "by_each": "Q*"}],
)
def test_a_pattern_leaves_out_with_one_warning_what_any_country_shows_to_be_unusable(keys, monkeypatch):
    monkeypatch.setattr("deffcube.limits.GROUPS", 20)
    frame = questionnaire().assign(
        QD=lambda rows: rows["IDSTUD"].astype(str).radd("no ").where(rows["IDCNTRY"] == 40, "1")
    )
    cube = deffcube.estimate(frame, design=JK2, **keys)
    (note,) = json.loads(cube.attrs["notes"])
    assert note.startswith("analysis leaves out QD, which a pattern matched")
    without = deffcube.tabulate(deffcube.estimate(questionnaire(), design=JK2, **keys))
    pd.testing.assert_frame_equal(deffcube.tabulate(cube)["design_effects"], without["design_effects"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"variables": "Z*"}, r"Z\* matches no variable"),
        ({"variables": "TEX?"}, "matches no variable that it can take: TEXT must be numeric"),
        ({"variables": ["TEXT", "AS*"]}, "TEXT must be numeric"),
        ({"variables": "ASMMAT", "by": "ITSEX", "by_each": "ITSEX"}, "ITSEX is in `by` too"),
    ],
)
def test_what_a_pattern_cannot_mend_is_refused(keys, message):
    with pytest.raises(deffcube.InputError, match=message):
        results(students().assign(TEXT="a"), design=JK2, **keys)


def test_a_variable_whose_name_has_a_question_mark_is_no_pattern():
    frame = students().assign(**{"OLD?": 1.0, "OLDS": 2.0})
    assert results(frame, "OLD?", design=JK2)["variable"].tolist() == ["OLD?"]
