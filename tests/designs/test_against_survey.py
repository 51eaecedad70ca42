"""Designs against R's survey package. survey/make_expected.R made the sample and the values."""

from pathlib import Path

import pandas as pd
import pytest
from kit import results

import deffcube

FOLDER = Path(__file__).with_name("survey")
EXPECTED = pd.read_csv(FOLDER / "expected.csv", dtype={"term": str}).fillna({"term": ""})
CLUSTERED = {"stratum": "uneven", "cluster": "psu"}
DESIGNS = {
    "brr": {"method": "brr", "replicate_weights": "brr_#"},
    "fay": {"method": "fay", "fay": 0.25, "replicate_weights": "fay_#"},
    "jk1": {"method": "jk1", "replicate_weights": "jk1_#"},
    "jk2": {"method": "jk2_half", "replicate_weights": "jk2_#"},
    "boot": {"method": "bootstrap", "replicate_weights": "boot_#"},
    "jk1_own": {"method": "jk1", "cluster": "psu"},
    "jkn": {"method": "jkn", **CLUSTERED},
    "taylor": {"method": "taylor", **CLUSTERED},
    "taylor_rows": {"method": "taylor", "stratum": "uneven"},
    "taylor_lonely": {"method": "taylor", "stratum": "lonely", "cluster": "psu"},
    "unweighted": {"method": "taylor", "weight": "none", **CLUSTERED},
}
ANALYSES = {
    "ratio": {"predictors": "sex"},
    "gap": {"statistic": "mean", "by": "sex", "reference": {"sex": 2}},
    "regression": {"predictors": "x"},
    "logistic": {"predictors": "x"},
    "percentile": {"percentiles": [30, 50]},
}
PAIRS = list(dict.fromkeys(EXPECTED.query("statistic != 'deff'")[["design", "statistic"]].itertuples(False, None)))


@pytest.mark.parametrize(("design", "statistic"), PAIRS)
def test_estimate_and_error_are_those_of_survey(design, statistic):
    deffcube.register_statistic("ratio", columns=lambda y, x: (y, x), finish=lambda y, x: y / x)
    keys = {"statistic": statistic, "design": {"weight": "w"} | DESIGNS[design]} | ANALYSES.get(statistic, {})
    found = results(FOLDER / "sample.csv", "pass" if statistic == "logistic" else "y", **keys)
    expected = EXPECTED[(EXPECTED["design"] == design) & (EXPECTED["statistic"] == statistic)]
    found = found[(found["reference"] != "") == (statistic == "gap")].set_index("term").loc[expected["term"]]
    assert found["estimate"].tolist() == pytest.approx(expected["estimate"].tolist(), rel=1e-8)
    assert found["se"].tolist() == pytest.approx(expected["se"].tolist(), rel=1e-6)
    assert ("lonely_cluster" in found["flags"].iloc[0]) == (design == "taylor_lonely")


@pytest.mark.parametrize("srs", ["with_replacement", "without_replacement"])
def test_both_srs_variances_are_those_of_survey(srs):
    found = results(FOLDER / "sample.csv", "y", design={"weight": "w", "srs": srs} | DESIGNS["taylor"])
    assert found["deff3"].item() == pytest.approx(EXPECTED.set_index("term").loc[srs, "estimate"], rel=1e-10)
