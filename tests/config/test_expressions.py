"""The expressions of `derive` and `where`."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from input_kit import MATH, found, pupils, refusal, timss_mean, write
from kit import JK2, results

from deffcube.config.expressions import Expression
from deffcube.config.terms import Operand
from deffcube.errors import InputError

NAN = np.nan
COLUMNS = {
    "X": np.array([1, 2, 3, NAN]),
    "Y": np.array([0, NAN, -2.5, 1]),
    "T": np.array(["a", "2", None, "b#"], dtype=object),
    "PV": np.array([[1.0, 2, 3, 4], [4, 3, 2, 1]]),
}
ROWS = SimpleNamespace(
    operand=lambda name: Operand(COLUMNS.get(name, COLUMNS["X"])),
    weight=np.array([1.0, 3, 4, 2]),
    school=np.array([0, 0, 1, 1]),
    warn=print,
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x + 2 * X ** 2 - 1", [2, 9, 20, NAN]),
        ("X // 2 + X % 2", [1, 1, 2, NAN]),
        ("X / Y", [NAN, NAN, -1.2, NAN]),
        ("log(Y) + sqrt(Y)", [NAN, NAN, NAN, 1]),
        ("Y ** 0", [1, NAN, 1, 1]),
        ("X >= 2", [0, 1, 1, NAN]),
        ("X != 2", [1, 0, 1, NAN]),
        ("1 < X <= 2", [0, 1, 0, NAN]),
        ("X > 1 OR Y > 0", [0, NAN, 1, NAN]),
        ("X > 2 and\n Y < 0", [0, NAN, 1, NAN]),
        ("not Y", [1, NAN, 0, 0]),
        ("X in [1, '03']", [1, 0, 1, NAN]),
        ("Y not in (-2.5, 0)", [0, NAN, 0, 1]),
        ("T == 'b#'", [0, 0, NAN, 1]),
        ("T == X", [0, 1, NAN, NAN]),
        ("T in ['A', 2]", [0, 1, NAN, 0]),
        ("missing(X) + missing(T)", [0, 0, 1, 1]),
        ("ifelse(missing(X), 0, X)", [1, 2, 3, 0]),
        ("ifelse(Y, 'yes', 'no')", ["no", None, "yes", "yes"]),
        ("round(Y) + abs(Y)", [0, NAN, -0.5, 2]),
        ("max(X, Y, 2) - min(X, 2)", [1, NAN, 1, NAN]),
        ("recode(X, {[1, 2]: 0})", [0, 0, NAN, NAN]),
        ("recode(X, {1: 'low'}, 'high')", ["low", "high", "high", None]),
        ("recode(X, {1: -1}, X)", [-1, 2, 3, NAN]),
        ("recode(T, {'a': 1, 2: 5})", [1, 5, NAN, NAN]),
        ("cut(X, [3, 2])", [0, 1, 2, NAN]),
        ("PV > X", [[0, 0, 0, NAN], [1, 1, 0, NAN]]),
        ("recode(PV, {1: 9}, X)", [[9, 2, 3, NAN], [1, 2, 3, 9]]),
        ("row_mean(X, Y)", [0.5, 2, 0.25, 1]),
        ("row_mean(X, X + Y)", [1, 2, 1.75, NAN]),
        ("row_count(X, Y, T)", [3, 2, 2, 2]),
        ("row_mean(PV, X)", [[1, 2, 3, 4], [2.5, 2.5, 2.5, 1]]),
        ("school_mean(X)", [[1.75, 1.75, 3, 3]]),
        ("school_mean(ifelse(PV > 2, PV, ''))", [[NAN, NAN, 10 / 3, 10 / 3], [3.25, 3.25, NAN, NAN]]),
        ("country_mean(X)", [[2.375] * 4]),
        ("standardize(X > 2)", [[-1, -1, 1, NAN]]),
        ("standardize(0 * X + 0.1)", [[NAN] * 4]),
        ("quantile_group(X, 2)", [[1, 1, 2, NAN]]),
        ("quantile_group(PV, 4)", [[1, 1, 2, 4], [4, 3, 1, 1]]),
    ],
)
def test_an_expression_gives_its_value_and_a_missing_input_a_missing_result(text, expected):
    np.testing.assert_equal(Expression(text).evaluate(ROWS).values.tolist(), expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("X = 1", "Compare with =="),
        ("PV#READ > 1", "Name plausible values by their stem"),
        ("X ^ 2", "not allowed"),
        ("sqr(X)", "Did you mean sqrt"),
        ("cut(X, 1)", r"write cut as cut\(X"),
        ("recode(X, {1: 0, [1, 2]: 1})", "lists 1 twice"),
        ("X in [Y]", "should be a number or quoted text"),
        ("T > 1", "text such as 'a'"),
        ("", "cannot read"),
        *((f"quantile_group(X, {k})", "whole number of groups") for k in ("1", "2.5", "101", "Y", "'4'", "-2")),
        ("school_mean(X, Y)", r"write school_mean as school_mean\(X\)"),
        ("standardize('a')", r"write standardize as"),
        ("country_mean(T)", "text such as 'a'"),
        ("row_mean(X, T)", "text such as 'a'"),
    ],
)
def test_a_faulty_expression_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        Expression(text).evaluate(ROWS)


@pytest.mark.parametrize(
    "text", ["__import__('os')", "open('x', 'w')", "X.__class__", "X[0]", "(lambda: 1)()", "f'{X}'", "(Z := 1)", "[*X]"]
)
def test_python_is_not_run(text):
    with pytest.raises(InputError):
        Expression(text)


def test_an_expression_over_plausible_values_gives_plausible_values():
    frame = pupils()
    effects = results(frame, "HIGH", design=JK2, derive={"high": "GAP > 0", "gap": "asmmat - 50 * ASDAGE"})
    frame[MATH] = frame[MATH].gt(50 * frame["ASDAGE"], axis=0)
    assert found(effects) == timss_mean(frame)


def test_where_selects_a_domain_and_leaves_out_rows_for_which_it_is_missing():
    frame = pupils()
    effects = results(frame, "ASMMAT", design=JK2, where="ASBG04 != 1 and IDSCHOOL > 1")
    frame.loc[~((frame["ASBG04"] > 1) & (frame["IDSCHOOL"] > 1)), MATH] = NAN
    assert found(effects) == timss_mean(frame)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"derive": {"A": "B", "B": "A + 1"}}, "A is derived from itself"),
        ({"derive": {"ITSEX": "1"}}, "ITSEX is a variable of the data already"),
        ({"derive": {"ASMMAT": "1"}}, "ASMMAT is a variable of the data already"),
        ({"where": "'girls'"}, "not true or false"),
    ],
)
def test_a_derivation_or_selection_without_meaning_is_refused(tmp_path, keys, cause):
    write(pupils(), tmp_path / "data" / "asgautm7.sav")
    assert cause in refusal(tmp_path, **keys)


ATOMS = st.sampled_from(
    [*COLUMNS, "0", "-1", "2.5", "1e308", "1e999", "9" * 30, "'a'", "''", "'inf'", "[]", "{}", "1j"]
)
FORMS = [
    *(f"({{}} {operator} {{}})" for operator in ("+", "/", "//", "%", "**", "<", "==", "!=", "and", "or", "in")),
    *("not {}", "-{}", "{} in [{}, {}]", "{} < {} < {}", "log({})", "round({})", "missing({})", "max({}, {})"),
    *("ifelse({}, {}, {})", "cut({}, [{}, {}])", "recode({}, {{{}: {}}})", "recode({}, {{1: {}}}, {})"),
    *("school_mean({})", "standardize({})", "quantile_group({}, 3)", "row_mean({}, {})", "row_count({}, {})"),
]
TREES = st.recursive(ATOMS, lambda part: st.builds(str.format, st.sampled_from(FORMS), part, part, part), max_leaves=9)


@pytest.mark.slow
@settings(max_examples=300)
@given(TREES | st.text() | st.text("XT01.e'\"()[]{},:*-<= \\\0inor", max_size=12))
def test_any_text_gives_a_column_or_a_refusal(text):
    try:
        values = Expression(text).evaluate(ROWS).values
    except InputError:
        return
    assert values.shape in ((1,), (4,), (1, 4), (2, 4))
    assert values.dtype in (float, object)


def test_a_difference_that_is_only_rounding_is_zero():
    assert (COLUMNS["X"][:3] - COLUMNS["X"][:3] * 0.1 * 10).any()
    assert Expression("X - X * 0.1 * 10").evaluate(ROWS).values[:3].tolist() == [0, 0, 0]
    assert Expression("X + 8e15 - 8e15").evaluate(ROWS).values[:3].tolist() == [1, 2, 3]
