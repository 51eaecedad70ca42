"""What the rows may look like: missing codes, merged countries, zones, weights and plausible values."""

import json

import numpy as np
import pandas as pd
import pytest
from input_kit import MATH, SCORES, found, looped_mean, provenance, pupils, refusal, table, timss_mean, write
from kit import JK2, results, run, students

from deffcube.ingest.missing import missing_codes

EFFECTS = ["estimate", "se", "deff1", "deff2", "deff3", "deff4", "deff5"]


def saved(folder, frame, name="asgautm7.sav", **options):
    write(frame, folder / "data" / name, **options)
    return folder


def changed(name, value, rows=3):
    frame = pupils()
    frame.loc[: rows - 1, name] = value
    return frame


@pytest.mark.parametrize(
    ("code", "label"),
    [(9, "Omitted or invalid"), (999999, "Not administered"), (6, "NOT REACHED"), (96, "Logically not applicable")],
)
def test_a_labelled_missing_code_is_missing_though_undeclared_and_is_named(tmp_path, code, label):
    saved(tmp_path, pupils().fillna({"ASBG04": code}), variable_value_labels={"ASBG04": {1: "Few", code: label}})
    effects = table(tmp_path, analyses={"books": {"variables": "ASBG04"}})
    assert found(effects) == timss_mean(pupils(), ["ASBG04"])
    assert (
        effects.attrs["notes"]
        == f'ASBG04: code {code} is not declared missing, but counts as missing because of its label "{label}".'
    )


def test_a_labelled_missing_code_is_missing_in_text_too(tmp_path):
    frame = pupils().fillna({"ASBG04": 9}).astype({"ASBG04": int}).astype({"ASBG04": str})
    saved(tmp_path, frame, variable_value_labels={"ASBG04": {"9": "Omitted"}})
    assert found(table(tmp_path, analyses={"books": {"variables": "ASBG04"}})) == timss_mean(pupils(), ["ASBG04"])


@pytest.mark.parametrize(
    ("labels", "missing"),
    [
        ({"9": "Not applicable", "99": "Omitted or invalid"}, ["99"]),
        ({"5": "Valid Skip", "7": "Not Applicable", "8": "Invalid", "9": "No Response"}, ["5", "7", "8", "9"]),
        ({"9996": "Valid skip", "9997": "Don't know", "9998": "Refused"}, ["9996", "9997", "9998"]),
        ({"3": "Not applicable", "9": "No response"}, ["9"]),
        ({"3": "No response", "8": "Don't know", "9": "September", "4": "Missing teachers"}, []),
    ],
)
def test_a_label_that_may_be_an_answer_is_missing_only_under_a_missing_code(labels, missing):
    assert missing_codes(labels) == missing


def test_countries_merged_in_any_order_give_their_own_results(tmp_path):
    numbers = {"AUT": 40, "ENG": 926, "ADU": 7841, "9999": 9999}
    merged = pd.concat(map(pupils, numbers.values())).sample(frac=1, random_state=0)
    effects = table(saved(tmp_path, merged, "asgallm7.sav"), analyses=SCORES)
    for country, number in numbers.items():
        assert found(effects, country=country) == timss_mean(pupils(number))


@pytest.mark.parametrize("zones", [3, 75, 125])
@pytest.mark.slow
def test_zones_are_those_in_the_data_whatever_their_numbers(zones):
    frame = students()
    frame = frame.assign(JKZONE=np.arange(len(frame)) // 2 % zones * 7 + 100, JKREP=np.arange(len(frame)) % 2)
    assert found(results(frame, "ASMMAT", design=JK2)) == timss_mean(frame)


@pytest.mark.parametrize("scale", [1e-7, 1e9])
@pytest.mark.slow
def test_the_scale_of_the_weights_changes_nothing(scale):
    scaled = results(pupils().eval("TOTWGT = TOTWGT * @scale", local_dict={"scale": scale}), "ASMMAT", design=JK2)
    np.testing.assert_allclose(scaled[EFFECTS], results(pupils(), "ASMMAT", design=JK2)[EFFECTS], rtol=1e-9)


@pytest.mark.slow
def test_rows_without_weight_are_dropped_and_counted_even_without_a_zone(tmp_path):
    frame = changed("TOTWGT", [0, 0, np.nan])
    frame.loc[:2, ["JKZONE", "JKREP", "IDCNTRY"]] = [[np.nan, np.nan, 40], [99, 9, 40], [np.nan, 1, 40]]
    assert found(run(saved(tmp_path, frame), data="data", analyses=SCORES)) == timss_mean(pupils()[3:])
    assert f"AUT: 3 of {len(frame)} rows have a weight of 0 or none" in provenance(tmp_path)["notes"][0]
    assert '"rows_dropped": 3' in json.dumps(provenance(tmp_path))


def test_numbers_stored_as_text_are_numbers(tmp_path):
    frame = pupils().map(lambda value: "" if np.isnan(value) else f" {value!r}")
    effects = table(saved(tmp_path, frame, "asgallm7.sav"), analyses={"first": {"variables": ["ASMMAT", "ASBG04"]}})
    assert found(effects, country="AUT", variable="ASMMAT") == timss_mean(pupils())
    assert found(effects, country="AUT", variable="ASBG04") == timss_mean(pupils(), ["ASBG04"])


@pytest.mark.parametrize(
    "keys", [{}, {"statistic": "sd"}, {"statistic": "regression", "predictors": "ASDAGE"}], ids=["mean", "sd", "model"]
)
@pytest.mark.slow
def test_scores_shifted_by_a_billion_give_the_same_variances(keys):
    shifted = pupils()
    shifted[MATH] += 1e9
    plain, moved = (results(frame, "ASMMAT", design=JK2, **keys) for frame in (pupils(), shifted))
    variances = ["var_srs", "var_rep", "var_imp"]
    np.testing.assert_allclose(moved[variances], plain[variances], rtol=1e-6)


@pytest.mark.parametrize("name", ["ASDAGE", "ASMMAT"])
def test_a_country_without_a_variable_gets_no_data_and_the_others_are_complete(tmp_path, name):
    columns = MATH if name == "ASMMAT" else [name]
    saved(tmp_path, pupils().drop(columns=columns))
    saved(tmp_path, pupils(276).assign(**dict.fromkeys(columns, np.nan)), "asgdeum7.sav")
    saved(tmp_path, pupils(578), "asgnorm7.sav")
    effects = table(tmp_path, analyses={"first": {"variables": name}})
    lacking = effects[effects["country"].isin(["AUT", "DEU"])]
    assert list(lacking["flags"]) == ["no_data", "no_data"]
    assert lacking[EFFECTS].isna().all(axis=None)
    assert found(effects, country="NOR") == timss_mean(pupils(578), columns)


def test_a_zone_with_one_half_is_flagged_and_replicated_as_it_is():
    frame = pupils().query("not (JKZONE == 1 and JKREP == 0)")
    effects = results(frame, "ASMMAT", design=JK2)
    assert found(effects) == timss_mean(frame)
    assert "lonely_cluster" in effects["flags"].item()


def test_a_stratum_with_one_cluster_is_flagged_and_centred_on_all_clusters():
    frame = pd.DataFrame({"H": [1, 1, 2], "Y": [0, 3, 9], "W": 1})
    effects = results(frame, "Y", design={"method": "taylor", "weight": "W", "stratum": "H"})
    # The clusters' scores are −4/3, −1/3 and 5/3: stratum 1 gives 2 · (1/4 + 1/4), and stratum 2 gives (5/3)².
    assert effects["var_rep"].item() == pytest.approx(1 + 25 / 9)
    assert "lonely_cluster" in effects["flags"].item()


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("TOTWGT", -1, "the weight TOTWGT is negative in 3 rows"),
        ("TOTWGT", np.inf, "TOTWGT has infinite values"),
        ("ASMMAT03", -np.inf, "ASMMAT has infinite values"),
        ("JKZONE", np.nan, "JKZONE is missing in 3 rows that have a weight"),
        ("JKREP", np.nan, "JKREP is missing in 3 rows that have a weight"),
        ("JKREP", 2, "JKREP must be 0 or 1, but has 2"),
        ("IDCNTRY", np.nan, "IDCNTRY is missing in 3 rows that have a weight"),
    ],
)
def test_an_impossible_value_is_refused_with_its_file_and_variable(tmp_path, name, value, cause):
    message = refusal(saved(tmp_path, changed(name, value), "asgautm7.parquet"))
    assert message.startswith("asgautm7.parquet: " if name == "IDCNTRY" else "asgautm7.parquet, AUT: ")
    assert cause in message


def test_a_weight_that_is_nowhere_positive_is_refused(tmp_path):
    assert "no row of asgautm7.sav has a positive TOTWGT" in refusal(saved(tmp_path, pupils().assign(TOTWGT=0.0)))


@pytest.mark.parametrize(
    ("dropped", "cause"),
    [
        ("ASMMAT03", "asgautm7.sav has a gap in the plausible values of ASMMAT: number 3"),
        ("ASMMAT05", "asgautm7.sav has 4 plausible values of ASMMAT, but TIMSS 2019 grade 4 has 5"),
        ("JKZONE", "asgautm7.sav has no variable JKZONE"),
    ],
)
def test_a_lacking_plausible_value_or_design_variable_is_refused(tmp_path, dropped, cause):
    assert cause in refusal(saved(tmp_path, pupils().drop(columns=dropped)))


@pytest.mark.parametrize("dropped", ["ASMMAT05", "TOTWGT", "JKREP"])
def test_one_country_lacking_a_plausible_value_or_design_variable_is_refused(tmp_path, dropped):
    message = refusal(saved(saved(tmp_path, pupils()), pupils(578).drop(columns=dropped), "asgnorm7.sav"))
    assert "asgnorm7.sav" in message
    assert dropped in message


def test_declared_sets_may_be_shorter_but_not_of_unequal_length_in_one_analysis(tmp_path):
    keys = {"plausible_values": {"FEW": MATH[:3]}}
    effects = table(saved(tmp_path, pupils()), analyses={"first": {"variables": "FEW"}}, **keys)
    assert found(effects) == timss_mean(pupils(), MATH[:3])
    both = {"first": {"statistic": "correlation", "variables": ["FEW", "ASSSCI"]}}
    assert "FEW has 3 and ASSSCI has 5" in refusal(tmp_path, analyses=both, **keys)


def test_replicate_weights_are_taken_by_their_pattern_without_the_full_weight():
    frame = pupils().eval("W0 = TOTWGT")
    replicates = {f"W{r}": frame["W0"] * np.random.default_rng(r).exponential(size=len(frame)) for r in range(1, 12)}
    design = {"method": "bootstrap", "weight": "W0", "replicate_weights": "w#"}
    expected = looped_mean(frame[MATH], frame["W0"], replicates.values(), 1 / 11)
    assert found(results(frame.assign(**replicates), "ASMMAT", design=design)) == expected
