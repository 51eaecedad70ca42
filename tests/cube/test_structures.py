"""Terms, groups and bases are structures, and older cubes get the same ones from their keys."""

import numpy as np
import pytest
from kit import JK2, students
from report_kit import computed, written

import deffcube
from deffcube.cube.dataset import cubes_in
from deffcube.keys import Category, Term, TermKind

CODES = ["a;b", "c=d", "e:f"]
MODEL = {"predictors": ["KIND", "ASDAGE", "KIND:ASDAGE"], "categorical": "KIND", "tests": "predictors"}


def rows():
    frame = students()
    return frame.assign(KIND=np.resize(CODES, len(frame)), HIGH=1.0 * (frame["ASMMAT01"] > 480))


@pytest.mark.parametrize(
    "keys",
    [
        {"variables": "ASMMAT", "by": ["KIND", "ITSEX"], "reference": {"ITSEX": 2}, "tests": "groups"},
        {"variables": "KIND", "statistic": "percentage", "by": "ITSEX", "by_each": ["ASBG04", "HIGH"]},
        {"variables": "ASDAGE", "statistic": "percentile", "percentiles": [50], "gaps": [25, 75]},
        {"variables": ["ASDAGE", "ITSEX"], "statistic": "correlation"},
        {"variables": "ASMMAT01", "statistic": "regression", "also": "beta", **MODEL},
        {"variables": "HIGH", "statistic": "logistic", "also": ["odds", "r2"], **MODEL},
        {"variables": "ASMMAT01", "statistic": "two_level", "predictors": "ASDAGE"},
    ],
    ids=lambda keys: keys.get("statistic", "mean"),
)
def test_a_cube_without_structures_gets_those_that_the_engine_gave(keys):
    cube = deffcube.estimate(rows(), design=JK2, **keys)
    (stored,) = cubes_in(cube)
    del cube.attrs["keys"]
    (older,) = cubes_in(cube.assign_attrs(format_version=3))
    ours, parsed = stored.about.keys, older.about.keys
    for kind in ("groups", "terms", "bases", "tested"):
        structures = {key: value for key, value in getattr(ours, kind).items() if key not in ("", "all")}
        assert getattr(parsed, kind) == structures


def test_a_term_prints_the_key_of_the_tables():
    factors = (Category("SEX", "2"), Category("AGE"))
    assert Term(TermKind.SLOPE, factors=factors).key == "SEX=2:AGE"
    assert Term(TermKind.ODDS, factors=factors).key == "odds:SEX=2:AGE"
    assert Term(TermKind.GAP, "75", "25").key == "75-25"


def test_signs_in_a_label_split_no_note_and_no_heading():
    analyses = {
        "model": {"statistic": "regression", "variables": "MATHS", "predictors": "ITSEX", "categorical": "ITSEX"},
        "groups": {"variables": "MATHS", "by": ["ITSEX", "KIND"]},
    }
    labels = {"values": {"ITSEX": {1: "Girl; ITSEX=2", 2: "Boy: a=b"}}}
    files = written(*computed(rows(), analyses=analyses, labels=labels))
    assert "set against “ITSEX: Girl; ITSEX=2”" in files["markdown/model.md"]
    assert "Girl; ITSEX=2; KIND=a;b" in files["markdown/groups.md"]
