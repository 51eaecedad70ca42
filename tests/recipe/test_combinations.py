"""Keys that mean nothing together are refused with the reason."""

import pytest
from input_kit import pupils, refusal, write

MODEL = {"statistic": "two_level", "predictors": ["ASDAGE", "ITSEX", "ITSEX:ASDAGE"]}


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        (MODEL | {"random": "ITSEX:ASDAGE"}, "is an interaction. Derive the product"),
        (MODEL | {"cluster_weight": "ASDAGE"}, "ASDAGE is analysed too"),
        (MODEL | {"cluster_weight": "ASSSCI"}, "which a weight cannot have"),
        (MODEL | {"predictors": "ITSEX:"}, "write an interaction as A:B"),
        (MODEL | {"predictors": "ASDAGE:ASDAGE"}, "Derive a square"),
        (MODEL | {"predictors": ["ITSEX:ASDAGE", "ASDAGE:ITSEX"]}, "listed twice, in another order"),
        ({"by": ["ASDAGE", "ASBG04"], "quantiles": {"ASDAGE": 2, "ASBG04": 2}}, "takes one variable in quantiles"),
        ({"statistic": "benchmark", "variables": "ASDAGE"}, "has none for ASDAGE"),
    ],
)
def test_the_refusal_says_why(tmp_path, keys, reason):
    write(pupils(), tmp_path / "data/asgautm7.csv")
    assert reason in refusal(tmp_path, analyses={"a": {"variables": "ASMMAT"} | keys})


def test_equal_pooling_has_no_population_to_sample_without_replacement(tmp_path):
    write(pupils(), tmp_path / "data/asgautm7.csv")
    keys = {"design": {"srs": "without_replacement"}, "analyses": {"a": {"variables": "ASMMAT", "pool": "equal"}}}
    assert "Use `pool: population`" in refusal(tmp_path, **keys)


def test_a_named_file_of_no_study_beside_a_studys_is_not_left_out(tmp_path):
    data = [write(pupils(), tmp_path / "asgautm7.csv"), write(pupils()[["IDSTUD", "ASDAGE"]], tmp_path / "mine.csv")]
    assert "name it under `join`" in refusal(tmp_path, data=data)
