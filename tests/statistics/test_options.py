"""A statistic declares an option once, and everything else follows."""

import inspect
import json
from typing import Annotated, Unpack

import numpy as np
import pytest
from annotated_types import Gt
from kit import JK2, countries, results, run, students

import deffcube
from deffcube.api.keywords import QuestionKeys, spelled_out
from deffcube.cli.schema import json_schema
from deffcube.cube.dataset import cubes_in
from deffcube.fields import Keyed, Name
from deffcube.statistics.base import STATISTICS
from deffcube.statistics.mean import Mean
from deffcube.statistics.options import Option
from deffcube.statistics.registry import built_in


@pytest.fixture(autouse=True)
def _forget_added_statistics():
    built_in()
    before = dict(STATISTICS)
    yield
    STATISTICS.clear()
    STATISTICS.update(before)


@pytest.fixture
def capped_mean():
    class CappedMean(Mean, name="capped_mean"):
        takes = (
            Option("cap", Annotated[float, Gt(0)], 100.0, "Larger values count as this one."),
            Option("keys", Keyed[dict[Name, dict[str, float]]], {}, "By variable and code."),
        )

        def fit_all(self, values, inputs, domains):
            return super().fit_all([np.minimum(values[0], self.option("cap"))], inputs, domains)


def capped(cap):
    rows = students().dropna(subset="ASDAGE")
    return np.average(rows["ASDAGE"].clip(upper=cap), weights=rows["TOTWGT"])


@pytest.mark.parametrize(("keys", "cap"), [({"cap": 10}, 10), ({}, 100)])
def test_an_option_or_its_default_reaches_the_statistic(capped_mean, keys, cap):
    found = results(students(), "ASDAGE", statistic="capped_mean", design=JK2, **keys)
    assert found["estimate"].item() == pytest.approx(capped(cap))


def test_options_are_stored_in_the_cube(capped_mean, tmp_path):
    cube = deffcube.estimate(students(), "ASDAGE", statistic="capped_mean", design=JK2, cap=10, keys={"q": {10: 1}})
    deffcube.save_cube(cube, tmp_path / "cube.nc")
    (stored,) = cubes_in(deffcube.open_cube(tmp_path / "cube.nc"))
    assert stored.about.analysis.options == {"cap": 10, "keys": {"Q": {"10": 1}}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"statistic": "capped_mean", "cap": -1}, "cap: should be greater than 0, not -1"),
        ({"statistic": "capped_mean", "capp": 1}, "capp is an unknown key. Did you mean cap"),
        ({"statistic": "mean", "cap": 1}, "statistic mean takes no `cap`"),
        ({"statistic": "capped_mean", "cuts": 1}, "statistic capped_mean takes no `cuts`"),
    ],
)
def test_an_option_is_validated(capped_mean, keys, message):
    with pytest.raises(deffcube.InputError, match=message):
        deffcube.estimate(students(), "ASDAGE", design=JK2, **keys)


def test_an_option_is_in_the_schema_and_among_the_keywords(capped_mean):
    @spelled_out
    def estimate(**keys: Unpack[QuestionKeys]): ...

    cap = json.loads(json_schema())["$defs"]["AnalysisSpec"]["properties"]["cap"]
    assert (cap["exclusiveMinimum"], cap["default"], cap["description"]) == (0, 100, "Larger values count as this one.")
    assert "cap" in inspect.signature(estimate).parameters


PLUGIN = """
from typing import Annotated
import numpy as np
import deffcube

def columns(y, *, cap: Annotated[float, "Larger values count as this one."]):
    return np.minimum(y, cap), 1

deffcube.register_statistic("capped", columns=columns, finish=lambda y, weight: y / weight)
"""


def test_a_plugin_declares_an_option_in_its_signature(tmp_path):
    (tmp_path / "plugin.py").write_text(PLUGIN)
    students().to_csv(tmp_path / "rows.csv", index=False)
    keys, analysis = {"data": "rows.csv", "design": JK2, "plugins": "plugin.py"}, {"statistic": "capped"}
    analysis["variables"] = "ASDAGE"
    found = run(tmp_path, **keys, analyses={"age": analysis | {"cap": 10}})
    assert found["estimate"].item() == pytest.approx(capped(10))
    with pytest.raises(deffcube.InputError, match="statistic capped needs `cap`"):
        run(tmp_path, **keys, analyses={"age": analysis})


def test_an_option_cannot_take_the_name_of_another_key():
    def fit(y, weights, *, level: Annotated[float, "Of confidence."] = 0.95):
        return level

    deffcube.register_statistic("clashing", fit=fit)
    with pytest.raises(deffcube.InputError, match="`level`, but that name is in use"):
        deffcube.estimate(students(), "ASDAGE", statistic="clashing", design=JK2)


def test_an_unknown_key_is_answered_with_all_known_ones(tmp_path):
    with pytest.raises(deffcube.InputError, match=r"Known here: title, .*no_score") as refusal:
        run(tmp_path, data="rows.csv", analyses={"first": {"variables": "Y", "zzz": 1}})
    assert " more" not in str(refusal.value)


@pytest.mark.parametrize("method", ["jk2_full", "taylor"])
@pytest.mark.parametrize(
    ("statistic", "conditions"),
    [
        ("benchmark", {"2": "ASBG04 >= 2", "4": "ASBG04 >= 4"}),
        ("proficiency_level", {"0": "ASBG04 < 2", "1": "2 <= ASBG04 < 4", "2": "ASBG04 >= 4"}),
    ],
)
def test_rows_without_a_score_can_count_in_the_base(statistic, conditions, method):
    rows = students().assign(ASBG04=lambda rows: rows["ASBG04"].mask(rows.index % 4 == 0))
    design = JK2 if method == "jk2_full" else {"method": method, "weight": "TOTWGT", "cluster": "IDSCHOOL"}
    found = results(rows, "ASBG04", statistic=statistic, cuts=[2, 4], no_score="counted", design=design)
    conditions = conditions | {"none": "ASBG04 != ASBG04"}
    dummies = {f"IS_{term.upper()}": 100.0 * rows.eval(condition) for term, condition in conditions.items()}
    means = results(rows.assign(**dummies), list(dummies), design=design)
    assert found["term"].tolist() == list(conditions)
    np.testing.assert_allclose(found[["estimate", "se", "deff3", "n"]], means[["estimate", "se", "deff3", "n"]])


def test_a_country_in_which_nobody_has_a_score_is_not_counted_as_without_one():
    rows = countries().assign(Y=lambda rows: rows["ASBG04"].mask(rows["CNT"] == "XAC"))
    keys = {"statistic": "benchmark", "cuts": 3, "no_score": "counted", "pool": "population"}
    found = results(rows, "Y", design=JK2 | {"country": "CNT"}, **keys).set_index(["country", "term"])["estimate"]
    tested = rows.query("CNT != 'XAC'")
    assert found["XAC"].isna().all()
    assert found["pooled", "none"] == pytest.approx(100 * np.average(tested["Y"].isna(), weights=tested["TOTWGT"]))
