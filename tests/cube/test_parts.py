"""What users make of a cube with xarray gives the right tables, or is refused."""

import pandas as pd
import pytest
import xarray as xr
from kit import JK2, countries, students

import deffcube

DESIGN = JK2 | {"country": "CNT"}
KEYS = ["country", "variable", "term", "group", "reference"]


@pytest.fixture(scope="module")
def cube():
    keys = {"by": "ITSEX", "reference": {"ITSEX": 1}, "tests": "groups"}
    return deffcube.estimate(countries(), ["ASMMAT", "ASDAGE"], design=DESIGN, **keys)


@pytest.mark.parametrize(
    ("select", "query"),
    [
        (lambda cube: cube.sel(variable="ASMMAT"), "variable == 'ASMMAT'"),
        (lambda cube: cube.sel(variable=["ASDAGE"]).isel(pv=[0]), "variable == 'ASDAGE'"),
        (
            lambda cube: cube.sel(country="XAB", group="ITSEX=2"),
            "country == 'XAB' and group == 'ITSEX=2' and reference == ''",
        ),
        (lambda cube: cube.isel(country=[2, 0, 1], replicate=0).transpose("pv", ...), "n > 0"),
        (lambda cube: cube.drop_vars("replicate_estimate").squeeze(), "n > 0"),
    ],
)
def test_a_selection_gives_its_rows_of_the_whole_table(cube, select, query):
    whole, part = (deffcube.tabulate(given)["design_effects"].sort_values(KEYS) for given in (cube, select(cube)))
    pd.testing.assert_frame_equal(part.reset_index(drop=True), whole.query(query).reset_index(drop=True))


def test_the_average_of_some_countries_is_theirs(cube):
    rows = deffcube.tabulate(cube.sel(country=["XAA", "XAC"], variable="ASMMAT", group="ITSEX=1"))["design_effects"]
    first, second, average = rows["estimate"]
    assert average == pytest.approx((first + second) / 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda cube: cube.isel(pv=[0, 1]), "5 plausible values"),
        (lambda cube: cube.isel(pv=0), "5 plausible values"),
        (lambda cube: cube.isel(pv=slice(None, None, -1)), "in order"),
        (lambda cube: cube.mean("pv", keep_attrs=True), "has the dimensions"),
        (lambda cube: cube.isel(country=0, drop=True), "has the dimensions"),
        (lambda cube: xr.concat([cube, cube], "run", data_vars="all"), "has the dimensions"),
        (lambda cube: cube.drop_vars("var_srs"), "lacks var_srs"),
        (lambda cube: cube.drop_vars("test_df1"), "lacks test_df1"),
        (lambda cube: cube.reindex(country=["XAA", "XZZ"]), "whole numbers"),
        (lambda cube: cube.isel(country=[0, 0, 1]), "country twice"),
        (lambda cube: cube.isel(group=[]), "no result"),
        (lambda cube: [cube["estimate"]], "not a DataArray"),
    ],
)
def test_a_part_that_would_give_wrong_tables_is_refused(cube, change, message):
    with pytest.raises(deffcube.InputError, match=message):
        deffcube.tabulate(change(cube))


def test_an_odds_ratio_is_refused_without_its_coefficient():
    keys = {"statistic": "logistic", "predictors": "ASDAGE", "also": "odds", "derive": {"GIRL": "ITSEX == 1"}}
    cube = deffcube.estimate(students(), "GIRL", design=JK2, **keys)
    with pytest.raises(deffcube.InputError, match="Keep the term ASDAGE"):
        deffcube.tabulate(cube.drop_sel(term="ASDAGE"))


def test_joined_cubes_with_bases_of_their_own_are_refused():
    keys = {"statistic": "regression", "predictors": "ASBG04", "categorical": "ASBG04", "design": DESIGN}
    cubes = [deffcube.estimate(countries(), "ASMMAT", countries=[code], **keys) for code in ("XAA", "XAB")]
    joined = xr.concat(cubes, "country", join="outer", data_vars="minimal", coords="minimal", compat="override")
    with pytest.raises(deffcube.InputError, match="joined from several"):
        deffcube.tabulate(joined)
