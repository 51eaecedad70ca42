"""Warnings that weights, schools or students are not what the design takes them for."""

import numpy as np
import pandas as pd
import pytest
from input_kit import offered, pupils, table, write
from kit import JK2
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

AGE = {"first": {"variables": "ASDAGE"}}
SCHOOL_MODEL = {"statistic": "two_level", "variables": "ASMMAT01"}


def notes_of(folder, rows, name="asgautm7.csv", **keys):
    write(rows, folder / "data" / name)
    return table(folder, **keys).attrs["notes"]


@pytest.mark.parametrize("supplied", [False, True])
@pytest.mark.parametrize(("by_sex", "warned"), [(0.2, True), (0, False)])
def test_a_weight_that_is_not_the_studys_times_a_factor_has_only_rescaled_replicates(
    tmp_path, supplied, by_sex, warned
):
    rows = pupils().assign(MINE=lambda rows: (rows["TOTWGT"] * (3 + by_sex * rows["ITSEX"])).round(3))
    name = "CY07_MSU_STU_QQQ.csv" if supplied else "asgautm7.csv"
    if supplied:
        rows = rows.join(pd.DataFrame({f"W_FSTURWT{number}": rows["TOTWGT"] for number in range(1, 81)}))
        rows = rows.rename(columns={"TOTWGT": "W_FSTUWT"}).assign(CNT="AUT")
    notes = notes_of(tmp_path, rows, name, design={"weight": "MINE"}, analyses=AGE)
    assert "MINE is not a weight of the study, so the study's replicates" in notes if warned else not notes


def test_so_has_one_that_a_design_without_a_study_puts_beside_the_studys_zones(tmp_path):
    rows = pupils().assign(MINE=pupils()["TOTWGT"] * pupils()["ITSEX"])
    assert "by MINE / TOTWGT" in notes_of(tmp_path, rows, "mine.csv", design=JK2 | {"weight": "MINE"}, analyses=AGE)


def test_the_studys_own_weights_get_no_warning(tmp_path):
    assert not notes_of(tmp_path, pupils().assign(HOUWGT=1 + pupils()["ITSEX"]), design={"weight": "HOUWGT"})


def test_the_factor_may_differ_between_countries_that_are_analysed_as_one(tmp_path):
    rows = pd.concat([pupils(40), pupils(578)]).assign(MINE=lambda rows: rows["TOTWGT"] / rows["IDCNTRY"])
    assert not notes_of(tmp_path, rows, "asgintm7.csv", design={"weight": "MINE", "country": "none"})


@pytest.mark.parametrize(
    ("keys", "warned"),
    [
        ({"analyses": {"first": SCHOOL_MODEL}}, True),
        ({"analyses": {"first": {"variables": "M"}}, "derive": {"M": "school_mean(ASDAGE)"}}, True),
        ({"analyses": AGE}, False),
    ],
)
def test_schools_in_several_zones_get_a_warning_where_a_result_rests_on_them(tmp_path, keys, warned):
    rows = pupils().assign(IDSCHOOL=pupils()["IDSCHOOL"].rank(method="dense") % 4)
    notes = notes_of(tmp_path, rows, **keys)
    assert "4 of the 4 schools in IDSCHOOL lie in several zones of JKZONE" in notes if warned else not notes


def test_schools_within_their_zones_get_none(tmp_path):
    assert not notes_of(tmp_path, pupils(), analyses={"first": SCHOOL_MODEL})


@pytest.mark.parametrize("identifier", ["IDSTUD", "CNTSTUID", "SEQID"])
@pytest.mark.parametrize("copies", [1, 2])
def test_a_known_identifier_that_repeats_gets_a_warning_under_any_design(tmp_path, identifier, copies):
    rows = pupils()[["IDSTUD", "TOTWGT", "ASDAGE"]].set_axis([identifier, "W", "ASDAGE"], axis=1)
    design = {"method": "taylor", "weight": "W"}
    notes = notes_of(tmp_path, pd.concat([rows] * copies), "mine.csv", design=design, analyses=AGE)
    assert (f"{identifier}=" in notes) == (copies > 1)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("astautm7.csv", {"level": "teacher", "design": {"srs": "idb"}}),
        ("asgautm7.csv", {"design": {"weight": "TCHWGT"}}),
    ],
)
@pytest.mark.parametrize("teachers", [1, 2])
def test_n_is_said_to_count_links_only_where_a_student_has_several(tmp_path, name, keys, teachers):
    links = pd.concat(pupils().assign(IDTEACH=number, IDLINK=1, TCHWGT=1) for number in range(teachers))
    assert ("once for each teacher" in notes_of(tmp_path, links, name, **keys)) == (teachers > 1)


def test_the_way_to_the_ordinary_mixed_model_gives_its_maximum_likelihood(tmp_path):

    rows = pupils().groupby("IDSCHOOL").apply(lambda school: school.head(3 + int(school.name) % 5 * 3)).reset_index(0)
    rows["ASMMAT01"] += 40 * (rows["IDSCHOOL"] % 3)
    design = JK2 | {"weight": "none"}
    note = notes_of(tmp_path, rows, design=design, analyses={"first": SCHOOL_MODEL})
    assert note.startswith("first weights each school by its number of rows")
    *_, derive, option = offered(note)
    effects = table(tmp_path, design=design, analyses={"first": SCHOOL_MODEL | option}, **derive)
    assert not effects.attrs["notes"]

    def deviance(parameters):
        mean, between, within = parameters[0], *np.exp(parameters[1:])
        schools = [school.to_numpy() for _, school in rows.groupby("IDSCHOOL")["ASMMAT01"]]
        return -sum(multivariate_normal.logpdf(y - mean, cov=between + within * np.eye(len(y))) for y in schools)

    best = minimize(deviance, [500, 7, 8], method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-10}).x
    assert effects["estimate"][:3].tolist() == pytest.approx([best[0], *np.exp(best[1:])], rel=1e-5)
