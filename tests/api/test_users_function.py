"""Any function of the rows as a statistic."""

import numpy as np
import pandas as pd
import pytest
from kit import JK2, countries, results, run, students, tables

import deffcube
from deffcube.statistics.base import STATISTICS

GAP = {"by": "ITSEX", "reference": {"ITSEX": 2}, "design": JK2}


@pytest.fixture(autouse=True)
def unregistered_afterwards():
    yield
    STATISTICS.pop("mine", None)


def table_of(function, variable="ASDAGE", **keys):
    deffcube.register_statistic("mine", fit=function)
    return results(students(), variable, statistic="mine", **{"design": JK2} | keys)


def weighted_mean(y, weights):
    return y @ weights / weights.sum()


def test_a_mean_has_the_built_in_ones_error_and_its_effects_within_the_simulations_noise():
    table, built_in = table_of(weighted_mean, "ASMMAT", **GAP), results(students(), "ASMMAT", **GAP)
    exact = ["n", "estimate", "se", "df", "deff4"]
    np.testing.assert_allclose(table[exact], built_in[exact], rtol=1e-9)
    simulated = ["deff1", "deff2", "deff3", "deff5"]
    np.testing.assert_allclose(table[simulated], built_in[simulated], rtol=3 * 0.1 / np.sqrt(5))
    assert table["flags"].str.contains("simulated_srs").all()
    assert table[["deff3_low", "deff3_high"]].isna().all(axis=None)


def test_simulated_samples_are_drawn_by_weight_and_weigh_what_the_cell_does():
    frame = students().assign(Y=lambda rows: rows["TOTWGT"] ** 3)
    deffcube.register_statistic("mine", fit=lambda y, w: y @ w)
    totals = [results(frame, "Y", statistic=name, design=JK2)["var_srs"].item() for name in ("mine", "total")]
    assert totals[0] == pytest.approx(totals[1], rel=0.3)


def test_a_cells_result_does_not_depend_on_what_else_is_asked():
    alone, among = table_of(weighted_mean, where="ITSEX == 2"), table_of(weighted_mean, ["ASBG04", "ASDAGE"], **GAP)
    assert alone["var_srs"].item() == among.query("variable == 'ASDAGE' and group == 'ITSEX=2'")["var_srs"].item()


def test_predictors_follow_the_variable_and_a_mapping_names_terms():
    def line(y, x, weights):
        slope, intercept = np.polyfit(x, y, 1, w=np.sqrt(weights))
        return pd.Series({"intercept": intercept, "ASBG04": slope})

    table = table_of(line, predictors="ASBG04").set_index("term")
    regression = results(students(), "ASDAGE", statistic="regression", predictors="ASBG04", design=JK2)
    assert table.index.tolist() == ["intercept", "ASBG04"]
    np.testing.assert_allclose(
        table[["estimate", "se"]], regression.set_index("term").loc[table.index, ["estimate", "se"]]
    )


def test_quantile_groups_are_cut_anew_in_each_replicate():
    keys = {"by": "ASSSCI01", "quantiles": {"ASSSCI01": 2}, "design": JK2}
    np.testing.assert_allclose(table_of(weighted_mean, **keys)["se"], results(students(), "ASDAGE", **keys)["se"])


def test_a_term_that_a_group_lacks_has_no_data_there():
    def shares(y, weights):
        return {int(code): weights[y == code].sum() / weights.sum() for code in np.unique(y)}

    table = table_of(shares, "ASBG04", by="MANY", derive={"MANY": "ASBG04 > 3"}).dropna(subset="estimate")
    assert table.groupby("group")["term"].sum().to_dict() == {"MANY=0": "123", "MANY=1": "45"}


def test_a_function_may_change_its_arguments():
    def spoiling(y, weights):
        mean = weighted_mean(y, weights)
        y[:], weights[:] = 0, 1
        return mean

    assert table_of(spoiling)["se"].item() == pytest.approx(results(students(), "ASDAGE", design=JK2)["se"].item())


def test_a_replicate_without_the_group_is_not_passed_to_the_function_and_is_flagged():
    assert "undefined_replicates" in table_of(np.average, where="IDSCHOOL == 1")["flags"].item()


def test_nan_gives_a_flag():
    table = table_of(
        lambda y, x, weights: weighted_mean(y, weights) if x[0] == 1 else np.nan, predictors="ITSEX", **GAP
    )
    assert table["estimate"].isna().tolist() == table["flags"].str.contains("not_converged").tolist()
    assert table["estimate"].isna().tolist() == [False, True, True]


@pytest.mark.parametrize("nothing", [np.nan, {}])
def test_a_bare_nan_stands_for_all_terms(nothing):
    def ends(y, sex, weights):
        return {"least": y.min(), "mean": weighted_mean(y, weights)} if sex.min() == 1 else nothing

    boys = table_of(ends, predictors="ITSEX", by="ITSEX").query("group == 'ITSEX=2'")
    assert boys["term"].tolist() == ["least", "mean"]
    assert boys["flags"].str.contains("not_converged").all()


def test_pooled_countries_and_a_test_of_groups_are_the_built_in_means():
    deffcube.register_statistic("mine", fit=weighted_mean)
    keys = {"by": "ITSEX", "tests": "groups", "pool": "equal", "design": JK2 | {"country": "CNT"}}
    found, built_in = (tables(countries((8, 8)), "ASDAGE", statistic=name, **keys) for name in ("mine", "mean"))
    assert "pooled" in found["tests"]["country"].tolist()
    np.testing.assert_allclose(found["tests"][["f", "p"]], built_in["tests"][["f", "p"]])
    np.testing.assert_allclose(found["design_effects"]["se"], built_in["design_effects"]["se"])


def test_an_exception_names_the_country_the_group_and_the_users_line(release):
    def failing(y, sex, weights):
        return np.average(y, weights=weights * (sex != 2))

    deffcube.register_statistic("mine", fit=failing)
    with pytest.raises(deffcube.InputError) as error:
        deffcube.estimate(release, "ASDAGE", statistic="mine", predictors="ITSEX", by="ITSEX", countries="XAB")
    line = f"line {failing.__code__.co_firstlineno + 1} of test_users_function.py"
    assert [part for part in ("XAB", "ITSEX=2", line, "ZeroDivisionError") if part not in str(error.value)] == []


@pytest.mark.parametrize(
    ("function", "keys", "message"),
    [
        (lambda y, weights: y[:2], {}, "must return a number or"),
        (lambda y, weights: None, {}, "must return a number or"),
        (lambda y, weights: {len(y): 1}, {"by": "ITSEX"}, "return the same terms each time"),
        (lambda y, x, weights: {"a": 1 / int(np.ptp(x) - 1)}, {"predictors": "ITSEX", **GAP}, "country's rows.*Zero"),
        (lambda y, weights: 1, {"predictors": "ITSEX"}, "1 predictor, then the weights"),
        (weighted_mean, {"design": {"method": "taylor", "weight": "TOTWGT", "cluster": "IDSCHOOL"}}, "taylor.*jkn"),
    ],
)
def test_what_cannot_work_is_refused_with_the_way_out(function, keys, message):
    with pytest.raises(deffcube.InputError, match=message):
        table_of(function, **keys)


@pytest.mark.parametrize("functions", [{}, {"columns": abs}, {"fit": abs, "finish": abs}, {"fit": 3}])
def test_a_statistic_takes_one_of_the_two_forms(functions):
    with pytest.raises(deffcube.InputError, match="either a function as `fit`"):
        deffcube.register_statistic("mine", **functions)


def test_a_plugin_gives_what_a_notebook_does(release, tmp_path):
    (tmp_path / "mine.py").write_text("import deffcube, numpy\ndeffcube.register_statistic('mine', fit=numpy.average)")
    analyses = {"age": {"statistic": "mine", "variables": "ASDAGE"}}
    table = run(tmp_path, data=release, countries="XAA", plugins="mine.py", analyses=analyses)
    deffcube.register_statistic("mine", fit=weighted_mean)
    expected = results(release, "ASDAGE", statistic="mine", countries="XAA")
    np.testing.assert_allclose(table[["se", "deff3"]], expected[["se", "deff3"]], rtol=1e-8)


@pytest.mark.parametrize("undefined", [np.ma.masked, None, pd.NA], ids=repr)
def test_a_masked_value_or_none_in_a_replicate_is_undefined_and_not_zero(undefined):
    def unless_first_row_is_dropped(value):
        return lambda y, weights: weighted_mean(y, weights) if weights[0] else value

    found, with_nan = (table_of(unless_first_row_is_dropped(value)) for value in (undefined, np.nan))
    assert found["se"].item() == with_nan["se"].item()
    assert "undefined_replicates" in found["flags"].item()


@pytest.mark.parametrize("result", [pd.Series([1, 2], index=["1", "1"]), {1: 1, "1": 2}])
def test_a_repeated_term_is_refused(result):
    with pytest.raises(deffcube.InputError, match="the term '1' more than once"):
        table_of(lambda y, weights: result)


def test_the_simulation_depends_neither_on_the_rows_order_nor_on_the_weights_scale():
    deffcube.register_statistic("mine", fit=weighted_mean)
    changed = students().sample(frac=1, random_state=1).assign(TOTWGT=lambda rows: rows["TOTWGT"] / 7.3)
    plain, other = (results(rows, "ASDAGE", statistic="mine", design=JK2) for rows in (students(), changed))
    assert other["var_srs"].item() == pytest.approx(plain["var_srs"].item(), rel=1e-9)
