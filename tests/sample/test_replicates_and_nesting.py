"""Replicate columns as they come, and countries that are analysed as one."""

import numpy as np
import pandas as pd
import pytest
from input_kit import found, looped_mean, pupils, refusal, table, write
from kit import JK2, results, school_file

import deffcube

RANDOM = np.random.default_rng(0)
ROWS = pd.DataFrame({"ID": range(200), "Y": RANDOM.normal(size=200), "W": RANDOM.uniform(10, 50, 200)})
FACTORS = pd.DataFrame({f"R{number}": RANDOM.choice([0.5, 1.5], 200) for number in range(1, 21)})
WHOLE = FACTORS.mul(ROWS["W"], axis=0)
FAY = {"method": "fay", "fay": 0.5, "weight": "W", "replicate_weights": "R#"}
Y = {"first": {"variables": "Y"}}


def fays_mean(weight):
    return looped_mean(ROWS[["Y"]], weight, [weight * FACTORS[name] for name in FACTORS], 1 / 5)


@pytest.mark.parametrize("weight", [ROWS["W"], ROWS["W"] / ROWS["W"].mean(), ROWS["W"] * 0 + 30], ids=range(3))
def test_factors_are_refused_until_they_are_declared_whatever_the_weights_scale(weight):
    rows = ROWS.assign(W=weight).join(FACTORS)
    with pytest.raises(deffcube.InputError, match=r"Set `design\.replicate_factors: true`"):
        results(rows, "Y", design=FAY)
    assert found(results(rows, "Y", design=FAY | {"replicate_factors": True})) == fays_mean(weight)


@pytest.mark.parametrize("scale", [1 / ROWS["W"].mean(), 100])
def test_whole_weights_on_another_scale_run_with_a_warning(tmp_path, scale):
    write(ROWS.join(WHOLE * scale), tmp_path / "data" / "rows.csv")
    effects = table(tmp_path, design=FAY, analyses=Y)
    assert found(effects) == fays_mean(ROWS["W"])
    assert "times the full weight" in effects.attrs["notes"]


def test_whole_weights_that_are_declared_factors_are_refused():
    with pytest.raises(deffcube.InputError, match=r"Remove `design\.replicate_factors`"):
        results(ROWS.join(WHOLE), "Y", design=FAY | {"replicate_factors": True})


@pytest.mark.slow
@pytest.mark.parametrize("data", ["data", ["data/rows.csv", "data/replicates.csv"]])
@pytest.mark.parametrize("beside", [["ID"], ["ID", "W"]])
def test_replicate_weights_in_a_file_of_their_own_are_refused_until_it_is_joined(tmp_path, data, beside):
    write(ROWS, tmp_path / "data" / "rows.csv")
    write(ROWS[beside].join(WHOLE)[::-1], tmp_path / "data" / "replicates.csv")
    keys = {"data": data, "design": FAY, "analyses": Y}
    assert "`join: {data: replicates.csv, key: ID}`" in refusal(tmp_path, **keys)
    assert found(table(tmp_path, join={"data": "data/replicates.csv", "key": "ID"}, **keys)) == fays_mean(ROWS["W"])


BOTH = pd.concat([pupils(40), pupils(578)], ignore_index=True)
RENUMBERED = BOTH.assign(**{name: BOTH[name] + 1000 * BOTH["IDCNTRY"] for name in ("IDSCHOOL", "IDSTRATE")})
STRATIFIED = {"weight": "TOTWGT", "stratum": "IDSTRATE", "cluster": "IDSCHOOL"}


@pytest.mark.parametrize(
    "design",
    [JK2, STRATIFIED | {"method": "taylor"}, {"method": "jk1", "weight": "TOTWGT", "cluster": "IDSCHOOL"}],
    ids=lambda design: design["method"],
)
@pytest.mark.slow
def test_schools_and_strata_of_countries_analysed_as_one_are_as_if_numbered_through(design):
    nested, renumbered = (
        deffcube.tabulate(deffcube.estimate(rows, "ASMMAT", design=design | {"country": "none"}))
        for rows in (BOTH, RENUMBERED.drop(columns="IDCNTRY"))
    )
    assert nested["decomposition"]["clusters"].item() == RENUMBERED["IDSCHOOL"].nunique()
    assert nested["decomposition"]["icc"].item() == pytest.approx(renumbered["decomposition"]["icc"].item())
    assert nested["design_effects"]["se"].item() == pytest.approx(renumbered["design_effects"]["se"].item())
    assert design["method"] == "jk1" or nested["strata"]["stratum"].iloc[-1].startswith("578/")


def test_a_count_that_is_called_cnt_splits_no_school():
    rows = pupils().rename(columns={"IDCNTRY": "CNT"}).assign(CNT=lambda rows: rows.index % 3)
    cube = deffcube.estimate(rows, "ASMMAT", design=JK2 | {"country": "none"})
    assert deffcube.tabulate(cube)["decomposition"]["clusters"].item() == rows["IDSCHOOL"].nunique()


def test_countries_analysed_as_one_join_their_own_schools(tmp_path):
    write(BOTH, tmp_path / "data" / "asgintm7.csv")
    schools = [school_file(0, 8).assign(IDCNTRY=country, X=country) for country in (40, 578)]
    write(pd.concat(schools), tmp_path / "data" / "acgintm7.csv")
    effects = table(tmp_path, design={"country": "none"}, analyses={"first": {"variables": "X"}})
    assert effects["estimate"].item() == pytest.approx(np.average(BOTH["IDCNTRY"], weights=BOTH["TOTWGT"]))
