from typing import Annotated

import pytest

import deffcube
from deffcube.app.bench import Overview
from deffcube.app.expressions import banding, combined, condition, recoding
from deffcube.app.wording import question_form, study_form
from deffcube.config.analysis import CommonKeys
from deffcube.config.model import Config
from deffcube.errors import InputError
from deffcube.statistics.base import STATISTICS
from deffcube.statistics.registry import built_in


def fields_of(question):
    return {field.id: field for field in question_form(question, {}, Overview()).walk()}


@pytest.mark.parametrize("name", sorted(built_in()))
def test_a_question_has_a_field_for_each_key_and_each_option_of_its_statistic(name):
    keys = {field.key for field in question_form({"statistic": name}, {}, Overview()).children}
    assert keys == {*CommonKeys.model_fields, *(option.name for option in STATISTICS[name].takes)}


def test_the_study_has_a_field_for_each_key_but_the_analyses():
    assert {field.key for field in study_form({}, Overview()).children} == Config.model_fields.keys() - {"analyses"}


def test_a_new_statistics_option_gets_its_field():
    def above(y, weights, *, limit: Annotated[float, "The value to exceed."]):
        return weights[y > limit].sum()

    deffcube.register_statistic("above_in_form", fit=above)
    try:
        limit = fields_of({"statistic": "above_in_form"})["question/limit"]
    finally:
        del STATISTICS["above_in_form"]
    assert (limit.kind, limit.required, limit.schema["description"]) == ("number", True, "The value to exceed.")


@pytest.mark.parametrize(
    ("typed", "numbers"), [("10 90", [10, 90]), ("2.5, 50;75,", [2.5, 50, 75]), ("2,5", ["2,5"]), (" ", None)]
)
def test_a_decimal_comma_never_becomes_two_numbers(typed, numbers):
    assert fields_of({"statistic": "percentile"})["question/percentiles"].parsed(typed) == numbers


def test_a_section_comes_with_its_first_value_and_goes_with_its_last():
    question = fields_of({"variables": "A"})["question/plan/se"].keys_with(3)
    assert question == {"variables": "A", "plan": {"se": 3}}
    assert fields_of(question)["question/plan/se"].keys_with(None) == {"variables": "A"}


def test_one_value_that_stands_for_a_list_can_get_a_second():
    assert fields_of({"by": "A"})["question/by"].keys_with_further("B") == {"by": ["A", "B"]}


def test_filters_and_recodes_are_written_as_expressions():
    assert condition("A", ["1", "2"], "", "") == "A in [1, 2]"
    assert condition("A", ['say "no"'], "", "") == r'A == "say \"no\""'
    assert condition("A", [], "9.5", "11", leave_out=True) == "not (A >= 9.5 and A <= 11)"
    assert combined("A == 1 or B == 1", "and", "C == 1") == "(A == 1 or B == 1) and C == 1"
    assert recoding("A", {"1": "0", "2": "", "3": "1"}) == "recode(A, {1: 0, 3: 1})"
    assert banding("A", "550, 400") == ("cut(A, [400, 550])", {0: "Below 400", 1: "400 to below 550", 2: "550 or more"})
    with pytest.raises(InputError, match="9,5 is not a number"):
        banding("A", "9,5")
