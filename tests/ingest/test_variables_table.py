"""variables.csv: how each variable in use was read."""

import numpy as np
import pandas as pd
import pytest
from input_kit import MATH, SCORES, pupils, recipe, table, write
from kit import JK2

import deffcube
from deffcube.errors import InputError
from deffcube.ingest import split
from deffcube.sample.rows import Rows
from deffcube.sample.variables import Variables

COUNT = len(pupils())


def readings(folder, **keys):
    return table(folder, "variables", **keys).set_index(["country", "variable"])


@pytest.mark.parametrize("cells", [10**6, 500])
def test_it_counts_each_missing_code_with_its_reason_however_the_file_is_cut_up(tmp_path, monkeypatch, cells):
    monkeypatch.setattr(split, "CHUNK_CELLS", cells)
    ages = np.array([9998, 99, 99, 96, -1, -1, -1, np.nan, *np.resize([9.5, 10, 11], COUNT - 8)])
    rows = pd.concat([pupils().assign(ASDAGE=ages), pupils(276).assign(ASDAGE=10.0)]).sample(frac=1, random_state=1)
    about = {"missing_ranges": {"ASDAGE": [99]}, "variable_value_labels": {"ASDAGE": {96: "Not reached"}}}
    write(rows, tmp_path / "data" / "asgallm7.sav", column_labels={"ASDAGE": "Age"}, **about)
    found = readings(tmp_path, missing={"ASDAGE": -1}, analyses={"a": {"variables": "ASDAGE"}})
    assert found.loc["AUT", "ASDAGE"].to_dict() == {
        **{"cycle": "", "file": "asgallm7.sav", "type": "numbers", "rows_present": COUNT - 7, "rows_missing": 7},
        **{"least": 9.5, "greatest": 9998, "codes": 4, "label": "Age", "stem": "", "role": "", "synthetic": 0},
        "scoring": "",
        "missing_codes": '-1 (3 rows): listed under `missing`; 96 (1 row): labelled "Not reached"; '
        "99 (2 rows): declared in the file",
    }
    assert found.loc[("DEU", "ASDAGE"), ["greatest", "codes", "missing_codes"]].tolist() == [10, 1, ""]


def test_it_has_each_variable_in_use_once_with_its_file_and_role(tmp_path):
    for country, rows in {"aut": pupils().assign(TOWN="Wien"), "deu": pupils(276)}.items():
        write(rows, tmp_path / "data" / f"asg{country}m7.sav", variable_value_labels={"ITSEX": {1: "Girl"}})
    write(pupils()[["IDCNTRY", "IDSCHOOL"]].drop_duplicates().assign(SIZE=30), tmp_path / "data" / "acgautm7.csv")
    analyses = {"one": {"variables": "ASMMAT01"}, "all": {"variables": ["ASMMAT", "BIG"], "by": ["TOWN", "ITSEX"]}}
    found = readings(tmp_path, derive={"BIG": "SIZE > 20"}, analyses=analyses)
    austria = found.loc["AUT"]
    assert found.index.is_unique
    assert {"ASDAGE", "BIG"}.isdisjoint(austria.index)
    assert list(austria.index[austria["stem"] == "ASMMAT"]) == MATH
    assert austria.loc[["TOTWGT", "JKZONE"], "role"].tolist() == ["weight", "zone"]
    assert austria.loc[["ITSEX", "TOWN"], "type"].tolist() == ["labelled", "text"]
    assert austria.loc["SIZE", ["file", "rows_present"]].tolist() == ["acgautm7.csv", pupils()["IDSCHOOL"].nunique()]
    assert found.loc["DEU"].loc[["TOWN", "SIZE"], "type"].tolist() == ["absent", "absent"]


@pytest.mark.slow
def test_it_comes_from_a_saved_cube_with_its_earlier_cycles_and_from_a_part_of_one(tmp_path):
    now = pd.concat([pupils(), pupils(276)])
    cube = deffcube.estimate(now, "ASDAGE", design=JK2, earlier=[{"data": pupils().assign(ASDAGE=7.0)}])
    deffcube.save_cube(cube, tmp_path / "cube.nc")
    ages = deffcube.tabulate(deffcube.open_cube(tmp_path / "cube.nc"))["variables"].query("variable == 'ASDAGE'")
    assert ages["greatest"].tolist() == [*now.groupby("IDCNTRY")["ASDAGE"].max(), 7]
    assert (ages["cycle"] != "").tolist() == [False, False, True]
    part = deffcube.tabulate(cube.sel(country=["DEU"]))["variables"]
    assert set(part.query("cycle == ''")["country"]) == {"DEU"}


def test_a_name_that_was_not_read_is_an_error_and_not_a_column_of_gaps(tmp_path):
    write(pupils(), tmp_path / "data" / "asgautm7.csv")
    variables = Variables(Rows(3, {}), recipe(tmp_path, analyses=SCORES))
    assert np.isnan(variables.get("ASMMAT")).all()  # which this country's file might lack
    with pytest.raises(InputError, match="there is no variable ASDAGE"):
        variables.get("ASDAGE")
