"""The Python interface and the stored cube."""

from importlib.util import find_spec

import format_1
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from kit import JK2, results, run, students

import deffcube

ENGINES = ["netcdf4", pytest.param("h5netcdf", marks=pytest.mark.skipif(not find_spec("h5py"), reason="needs h5py"))]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_saved_cube_opens_with_plain_xarray_and_describes_itself(engine, tmp_path):
    cube = deffcube.estimate(students(), ["ASMMAT", "ASDAGE"], by="ITSEX", design=JK2)
    deffcube.save_cube(cube, tmp_path / "a.nc")
    plain = xr.load_dataset(tmp_path / "a.nc", engine=engine)
    assert plain["replicate_estimate"].dims == ("country", "group", "variable", "term", "pv", "replicate")
    assert (
        plain["estimate"].dims == plain["var_rep"].dims == plain["var_srs"].dims == plain["replicate_estimate"].dims[:5]
    )
    assert plain.attrs["format_version"] == 4
    assert '"jk2_full"' in plain.attrs["design"]
    girls = plain.sel(group="ITSEX=1", variable="ASMMAT")
    np.testing.assert_allclose(
        ((girls["replicate_estimate"] - girls["estimate"]) ** 2).sum("replicate") / 2, girls["var_rep"]
    )


@pytest.mark.parametrize("design", [JK2, {"method": "taylor", "weight": "TOTWGT"}])
def test_a_reopened_cube_gives_the_same_tables(design, tmp_path):
    cube = deffcube.estimate(students(), "ASMMAT", design=design)
    deffcube.save_cube(cube, tmp_path / "a.nc")
    reopened = deffcube.tabulate(deffcube.open_cube(tmp_path / "a.nc"))
    for name, table in deffcube.tabulate(cube).items():
        pd.testing.assert_frame_equal(reopened[name], table)


def test_a_cube_of_format_1_gives_its_tables(tmp_path):
    tables = deffcube.tabulate(deffcube.open_cube(format_1.write_cube(tmp_path / "gap.nc")))
    for name in ("design_effects", "variance_components", "decomposition", "strata", "summary", "plan"):
        stored = format_1.tables()[name]
        assert len(stored)
        np.testing.assert_allclose(tables[name][stored.columns].to_numpy(float), stored, rtol=1e-9)
    assert tables["design_effects"][["sum_w", "share_se", "missing_pct"]].isna().all(axis=None)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_workflows_cube_is_the_one_that_estimate_returns(engine, tmp_path):
    keys = {"statistic": "percentage", "variables": ["ITSEX", "ASBG04"], "by": "IDSTRATE"}
    students().to_parquet(tmp_path / "s.parquet")
    run(tmp_path, data="s.parquet", design=JK2, analyses={"a": keys})
    stored = xr.load_dataset(tmp_path / "results/cubes/a.nc", engine=engine)
    xr.testing.assert_equal(stored, deffcube.estimate(students(), design=JK2, **keys))
    assert stored["replicate_estimate"].sel(variable="ITSEX", term="5").isnull().all()


def test_a_cube_of_a_later_format_or_another_file_is_refused(tmp_path):
    deffcube.save_cube(
        deffcube.estimate(students(), "ASMMAT", design=JK2).assign_attrs(format_version=99), tmp_path / "a.nc"
    )
    (tmp_path / "b.nc").write_text("text")
    with pytest.raises(deffcube.InputError, match=r"format 99.*Upgrade"):
        deffcube.open_cube(tmp_path / "a.nc")
    with pytest.raises(deffcube.InputError, match=r"b\.nc cannot be opened"):
        deffcube.open_cube(tmp_path / "b.nc")


def test_a_data_frame_gives_exactly_what_the_workflow_writes(tmp_path):
    students().to_parquet(tmp_path / "s.parquet")
    written = run(tmp_path, data="s.parquet", design=JK2, analyses={"a": {"variables": "ASMMAT", "by": "ASBG04"}})
    direct = results(students(), "asmmat", by="asbg04", design=JK2)
    assert written["deff5"].tolist() == direct["deff5"].tolist()


def test_a_data_frames_categories_and_nullable_columns_are_read():
    frame = students()
    typed = frame.assign(
        ITSEX=pd.Categorical(frame["ITSEX"].map({1: "girl", 2: "boy"})), ASBG04=frame["ASBG04"].astype("Int64")
    )
    found = results(typed, "ASBG04", by="ITSEX", design=JK2)
    assert found["group"].tolist() == ["ITSEX=boy", "ITSEX=girl"]
    assert found["se"].tolist() == results(frame, "ASBG04", by="ITSEX", design=JK2)["se"].tolist()[::-1]


def test_an_unknown_keyword_is_refused_with_the_nearest_key():
    with pytest.raises(deffcube.InputError, match="Did you mean derive"):
        deffcube.estimate(students(), "ASMMAT", design=JK2, derived={})


def test_a_registered_statistic_gets_all_five_effects():
    deffcube.register_statistic("own_mean", columns=lambda y: (y, 1), finish=lambda total, size: total / size)
    columns = ["estimate", "se", "deff1", "deff2", "deff3", "deff4", "deff5"]
    own, built_in = (
        results(students(), "ASMMAT", statistic=name, design=JK2)[columns] for name in ("own_mean", "mean")
    )
    np.testing.assert_allclose(own, built_in, rtol=1e-7)


def test_a_built_in_statistic_cannot_be_replaced():
    with pytest.raises(deffcube.InputError, match="built-in"):
        deffcube.register_statistic("mean", columns=lambda y: (y,), finish=lambda y: y)
