"""Each family of studies on a synthetic file of its shape, against a loop over its replicates."""

import numpy as np
import pandas as pd
import pytest
from input_kit import (
    MATH,
    SCORES,
    found,
    looped_mean,
    pupils,
    recipe,
    refusal,
    table,
    timss_mean,
    write,
    zone_weights,
)
from kit import JK2

from deffcube.studies.preset import presets

ROWS = 48


def sample(values, seed=0, **columns):
    """Rows in twelve schools, with random `values`."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame({name: rng.normal(500, 90, ROWS) for name in values} | columns)


SCHOOL = np.arange(ROWS) // 4
WEIGHT = np.linspace(5, 40, ROWS)


def paired(values, weight, zone, half):
    return sample(values, IDCNTRY=40, IDSCHOOL=SCHOOL, **{weight: WEIGHT, zone: SCHOOL // 2 + 1, half: SCHOOL % 2})


def paired_mean(frame, values, *, full=False, first=False):
    replicates = zone_weights(WEIGHT, SCHOOL // 2, SCHOOL % 2, full=full)
    return looped_mean(frame[values], pd.Series(WEIGHT), replicates, 0.5 if full else 1, first=first)


def replicated(prefix, count, factors=(0.5, 1.5)):
    rng = np.random.default_rng(count)
    return {f"{prefix}{number}": WEIGHT * rng.choice(factors, 12)[SCHOOL] for number in range(1, count + 1)}


def numbered(pattern, count):
    return [pattern.format(number) for number in range(1, count + 1)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "study", "stem", "modern"),
    [
        ("bsgautm1", "timss-1995-g8", "BSMMAT", False),
        ("asgautm5", "timss-2011-g4", "ASSSCI", False),
        ("bsgautm6", "timss-2015-g8", "BSSSCI", True),
        ("asgautm8", "timss-2023-g4", "ASMMAT", True),
        ("asgautr3", "pirls-2011", "ASRREA", False),
        ("asgautr5", "pirls-2021", "ASRREA", True),
    ],
)
def test_timss_and_pirls_use_both_halves_and_all_values_since_2015(tmp_path, name, study, stem, modern):
    values = numbered(stem + "{:02}", 5)
    write(frame := paired(values, "TOTWGT", "JKZONE", "JKREP"), tmp_path / "data" / f"{name}.sav")
    assert recipe(tmp_path).study == study
    effects = table(tmp_path)
    assert found(effects) == paired_mean(frame, values, full=modern, first=not modern)
    assert ("IDGRADER" in effects.attrs["notes"]) == (study == "timss-1995-g8")


def test_every_cycle_of_timss_and_pirls_has_the_method_of_its_year():
    for name, preset in presets().items():
        if "timss" in name or "pirls" in name:
            expected = ("jk2_full", "all") if preset.cycle >= 2015 else ("jk2_half", "first")
            assert (preset.design["method"], preset.design.get("pv_variance", "all")) == expected


@pytest.mark.parametrize(("name", "stem", "cut"), [("b{}auti2", "CIL", 492.001), ("I{}AUTC3", "CIV", 311)])
def test_icils_and_iccs_have_a_design_for_students_teachers_and_schools(tmp_path, name, stem, cut):
    values = numbered("PV{}" + stem, 5)
    students = paired(values, "TOTWGTS", "JKZONES", "JKREPS")
    teachers = paired(["AGE"], "TOTWGTT", "JKZONET", "JKREPT")
    schools = paired(["SIZE"], "TOTWGTC", "JKZONEC", "JKREPC").assign(IDSCHOOL=np.arange(ROWS))
    for kind, frame in (("sg", students), ("tg", teachers), ("cg", schools)):
        write(frame, tmp_path / "data" / f"{name.format(kind)}.sav")
    assert found(table(tmp_path), variable=stem) == paired_mean(students, values)
    assert cut in recipe(tmp_path, analyses={"first": {"statistic": "benchmark", "variables": stem}}).analyses[0].cuts
    effects = table(tmp_path, level="teacher", analyses={"first": {"variables": ["AGE", "SIZE"]}})
    assert found(effects, variable="AGE") == paired_mean(teachers, ["AGE"])
    assert found(effects, variable="SIZE") == paired_mean(schools.iloc[SCHOOL].reset_index(), ["SIZE"])
    effects = table(tmp_path, level="school", analyses={"first": {"variables": "SIZE"}})
    assert found(effects) == paired_mean(schools, ["SIZE"])


def pisa(count=10, prefix="W_FSTURWT", school="CNTSCHID"):
    return sample(numbered("PV{}READ", count), CNT="AUT", W_FSTUWT=WEIGHT, **{school: SCHOOL}, **replicated(prefix, 80))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "study", "count", "prefix", "school"),
    [
        ("INT_STU12_DEC03", "pisa-2012", 5, "W_FSTR", "SCHOOLID"),
        ("CY08MSP_STU_QQQ", "pisa-2022", 10, "W_FSTURWT", "CNTSCHID"),
    ],
)
def test_pisa_uses_fays_method_and_joins_its_school_file(tmp_path, name, study, count, prefix, school):
    write(frame := pisa(count, prefix, school), tmp_path / "data" / f"{name}.sav")
    weight = "W_FSCHWT" if count == 5 else "W_SCHGRNRABWT"
    schools = pd.DataFrame({"CNT": "AUT", school: [f"{n:05}" for n in range(12)], weight: 1.0, "SIZE": range(12)})
    write(schools, tmp_path / "data" / f"{name.replace('STU', 'SCQ')}.sav")
    assert recipe(tmp_path).study == study
    effects = table(tmp_path, analyses={"first": {"variables": ["READ", "SIZE"]}})
    for variable, values in (("READ", frame[numbered("PV{}READ", count)]), ("SIZE", frame[[school]])):
        expected = looped_mean(values, frame["W_FSTUWT"], replicated(prefix, 80).values(), 1 / 20)
        assert found(effects, country="AUT", variable=variable) == expected


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda frame: frame.drop(columns="W_FSTURWT80"), "79 of 80 replicate weights: it lacks W_FSTURWT80"),
        (lambda frame: frame.drop(columns="W_FSTURWT7"), "79 of 80 replicate weights: it lacks W_FSTURWT7"),
        (lambda frame: frame.drop(columns="PV10READ"), "has 9 plausible values of READ"),
        (lambda frame: frame.assign(W_FSTURWT3=np.nan), "W_FSTURWT3 is missing in 48 rows"),
        (lambda frame: frame.assign(W_FSTURWT3=-1), "W_FSTURWT3 is negative"),
    ],
)
def test_pisa_with_less_than_the_study_has_is_refused(tmp_path, change, cause):
    write(change(pisa()), tmp_path / "data" / "students.sav")
    message = refusal(tmp_path, study="pisa-2018")
    assert "students.sav" in message
    assert cause in message


def test_a_studys_replicate_weights_are_not_compared_with_an_unweighted_estimate(tmp_path):
    write(pisa(), tmp_path / "data" / "students.sav")
    assert "`weight: none` does not go with" in refusal(tmp_path, study="pisa-2018", design={"weight": "none"})


@pytest.mark.parametrize(("level", "weight", "prefix"), [(None, "TCHWGT", "TRWGT"), ("school", "SCHWGT", "SRWGT")])
def test_talis_has_a_hundred_weights_for_teachers_and_for_schools(tmp_path, level, weight, prefix):
    teachers = sample(["X"], CNTRY="AUT", IDSCHOOL=SCHOOL, TCHWGT=WEIGHT, **replicated("TRWGT", 100))
    schools = sample(["X"], 1, CNTRY="AUT", IDSCHOOL=range(ROWS), SCHWGT=WEIGHT, **replicated("SRWGT", 100))
    write(teachers, tmp_path / "data" / "BTGINTT3.sav")
    write(schools, tmp_path / "data" / "BCGINTT3.sav")
    frame = schools if level else teachers
    expected = looped_mean(frame[["X"]], frame[weight], replicated(prefix, 100).values(), 1 / 25)
    assert found(table(tmp_path, level=level, analyses={"first": {"variables": "X"}}), country="AUT") == expected


def adults(country, method, count, fay=np.nan):
    design = {"CNTRYID": country, "VEMETHODN": method, "VENREPS": count, "VEFAYFAC": fay, "SPFWT0": WEIGHT}
    return sample(numbered("PVLIT{}", 10), country, **design, **replicated("SPFWT", count))


@pytest.mark.slow
def test_piaac_replicates_each_country_by_its_own_method(tmp_path):
    countries = {
        "AUT": (adults(40, 1, 80), 79 / 80),
        "AUS": (adults(36, 1, 60), 59 / 60),
        "NOR": (adults(578, 2, 80), 1),
        "DEU": (adults(276, 3, 80), 1 / 80),
        "FRA": (adults(250, 4, 80, 0.3), 1 / (80 * 0.7**2)),
    }
    for country, (frame, _) in countries.items():
        write(frame, tmp_path / "data" / f"prg{country.lower()}p1.csv")
    effects = table(tmp_path)
    for country, (frame, factor) in countries.items():
        replicates = replicated("SPFWT", frame["VENREPS"][0]).values()
        expected = looped_mean(frame[numbered("PVLIT{}", 10)], frame["SPFWT0"], replicates, factor)
        assert found(effects, country=country, variable="PVLIT") == expected


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"VEMETHODN": 7}, "VEMETHODN is 7"),
        ({"VEMETHODN": SCHOOL % 2 + 1}, "VEMETHODN must have one value"),
        ({"VENREPS": 80}, "VENREPS is 80, but there are 20"),
        ({"VEMETHODN": 4}, "VEFAYFAC must have one value"),
    ],
)
def test_piaac_with_an_unclear_method_is_refused(tmp_path, change, cause):
    write(adults(40, 1, 20).assign(**change), tmp_path / "data" / "prgautp1.csv")
    assert cause in refusal(tmp_path)


def test_piaacs_full_weight_is_no_replicate_beside_another_weight(tmp_path):
    write(adults(40, 1, 20).assign(OWN=WEIGHT), tmp_path / "data" / "prgautp1.csv")
    assert recipe(tmp_path, design={"weight": "OWN"}).design.replicate_weights == numbered("SPFWT{}", 20)


def test_zones_that_the_user_names_replace_piaacs_weights(tmp_path):
    write(frame := adults(40, 1, 20).assign(Z=SCHOOL // 2, H=SCHOOL % 2), tmp_path / "data" / "prgautp1.csv")
    effects = table(tmp_path, design={"method": "jk2_half", "zone": "Z", "half": "H"})
    assert found(effects) == paired_mean(frame, numbered("PVLIT{}", 10))


@pytest.mark.parametrize(
    ("other", "choice"),
    [("asgnorm6", "timss-2015-g4"), ("bsgnorm7", "timss-2019-g8")],
)
def test_two_cycles_or_grades_need_a_study_and_are_never_pooled(tmp_path, other, choice):
    write(pupils(), tmp_path / "data" / "asgautm7.sav")
    write(pupils(578), tmp_path / "data" / f"{other}.sav")
    for design in ({}, JK2):
        message = refusal(tmp_path, design=design)
        assert "Set `study` to one of" in message
        assert choice in message
    assert [source.file.name for source in recipe(tmp_path, study="TIMSS 2019 G4").sources] == ["asgautm7.sav"]


@pytest.mark.parametrize(
    ("study", "cause"),
    [("timms-2019-g4", "Did you mean timss-2019-g4"), ("pirls-2016", "The files are of timss-2019-g4")],
)
def test_an_unknown_or_wrong_study_is_refused(tmp_path, study, cause):
    write(pupils(), tmp_path / "data" / "asgautm7.sav")
    assert cause in refusal(tmp_path, study=study)


def test_a_renamed_file_needs_its_cycle_because_the_method_depends_on_it(tmp_path):
    write(pupils(), tmp_path / "data" / "mine.sav")
    assert "timss-2011-g4, timss-2015-g4" in refusal(tmp_path)
    assert found(table(tmp_path, study="timss-2019-g4"), variable="ASMMAT") == timss_mean(pupils())


def test_a_study_that_a_renamed_file_contradicts_is_taken_with_a_warning(tmp_path):
    write(pisa(), tmp_path / "data" / "pisa2018.sav")
    assert recipe(tmp_path, study="pisa-2018").notes == []
    assert "look like pisa-2018, but are taken as pisa-2015" in str(recipe(tmp_path, study="pisa-2015").notes[0])


def test_a_survey_of_no_study_needs_a_design(tmp_path):
    write(pupils().rename(columns={"TOTWGT": "W"}).drop(columns="IDCNTRY"), tmp_path / "data" / "mine.sav")
    assert "describe the sample under `design`" in refusal(tmp_path)
    assert found(table(tmp_path, design=JK2 | {"weight": "W"}, analyses=SCORES), country="all") == timss_mean(pupils())


def test_a_key_of_the_design_overrides_only_itself(tmp_path):
    write(frame := pupils().eval("SENWGT = TOTWGT * ASDAGE"), tmp_path / "data" / "asgautm5.sav")
    replicates = zone_weights(frame["SENWGT"], frame["JKZONE"], frame["JKREP"], full=False)
    expected = looped_mean(frame[MATH], frame["SENWGT"], replicates, 1, first=True)
    assert found(table(tmp_path, design={"weight": "senwgt"}), variable="ASMMAT") == expected
