"""The rows, handed to another library."""

import numpy as np
import pandas as pd
import pytest
from kit import JK2, students

import deffcube
from deffcube.api import rows as rows_module

SCORES = [f"ASMMAT0{pv}" for pv in range(1, 6)]
CLUSTERS = {"weight": "TOTWGT", "cluster": "IDSCHOOL"}
SUPPLIED = CLUSTERS | {"replicate_weights": "R#"}
DESIGNS = {
    "jk2_full": JK2,
    "jk2_half": JK2 | {"method": "jk2_half"},
    "jk1": CLUSTERS | {"method": "jk1"},
    "jkn": CLUSTERS | {"method": "jkn", "stratum": "IDSTRATE"},
    "fay": SUPPLIED | {"method": "fay", "fay": 0.3},
    "brr": SUPPLIED | {"method": "brr"},
    "bootstrap": SUPPLIED | {"method": "bootstrap"},
    "supplied jk2_half": SUPPLIED | {"method": "jk2_half"},
    "factors": CLUSTERS | {"method": "bootstrap", "replicate_weights": "F#", "replicate_factors": True},
    "supplied jk1": SUPPLIED | {"method": "jk1"},
}


@pytest.fixture(scope="module")
def two_countries():
    """With different numbers of schools, and so of replicates."""
    frame = pd.concat([students(0, 20).assign(CNT="AAA"), students(1, 12).assign(CNT="BBB")], ignore_index=True)
    factors = np.random.default_rng(0).uniform(0.5, 1.5, (8, len(frame)))
    frame = frame.assign(**{f"F{number}": factor for number, factor in enumerate(factors, 1)})
    return frame.assign(**{f"R{number}": frame["TOTWGT"] * factor for number, factor in enumerate(factors, 1)})


@pytest.mark.parametrize("design", DESIGNS)
def test_plain_numpy_gets_our_standard_error_from_the_rows(two_countries, design):
    study = deffcube.open_study(two_countries, design=DESIGNS[design] | {"country": "CNT"}, where="ITSEX == 1")
    rows = study.rows("ASMMAT", replicates=True, where="ASDAGE > 10")
    table = study.table("ASMMAT", where="ASDAGE > 10").set_index("country")
    for country in ("AAA", "BBB"):
        chosen = rows[rows["country"] == country]
        means = np.average(chosen[SCORES], axis=0, weights=chosen["weight"])
        weights = chosen.filter(like="replicate_").to_numpy()
        replicated = weights.T @ chosen[SCORES].to_numpy() / weights.sum(axis=0)[:, None]
        variance = (rows.attrs["scales"][country] @ (replicated - means) ** 2).mean() + 1.2 * means.var(ddof=1)
        assert np.sqrt(variance) == pytest.approx(table.loc[country, "se"], rel=1e-10)


def test_the_rows_are_those_with_a_weight_with_their_clusters_texts_and_derived_values():
    frame = students().assign(TEXT=lambda rows: np.where(rows["ITSEX"] == 1, "girl", "boy"))
    frame.loc[:2, "TOTWGT"] = 0
    rows = deffcube.open_study(frame, design=JK2).rows(["TEXT", "HIGH"], derive={"HIGH": "ASMMAT > 500"})
    assert list(rows) == ["country", "weight", "cluster", "TEXT", *(f"HIGH0{pv}" for pv in range(1, 6))]
    expected = frame[3:].assign(HIGH=frame["ASMMAT04"] > 500)[["TOTWGT", "IDSCHOOL", "TEXT", "HIGH"]]
    assert rows[["weight", "cluster", "TEXT", "HIGH04"]].to_numpy().tolist() == expected.to_numpy().tolist()


def test_clusters_whose_codes_repeat_across_strata_stay_apart():
    design = {"method": "taylor", "weight": "TOTWGT", "stratum": "JKZONE", "cluster": "JKREP"}
    rows = deffcube.open_study(students(), design=design).rows("IDSCHOOL")
    assert len(rows.drop_duplicates(["cluster", "IDSCHOOL"])) == rows["cluster"].nunique() == 20


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"replicates": True, "design": {"method": "taylor"}}, "no replicate weights.*jkn"),
        ({"where": "ASMMAT > 500"}, "other rows for each plausible value.*derive"),
        ({"by": "ITSEX"}, "rows takes no `by`"),
    ],
)
def test_what_rows_cannot_hold_is_refused_with_the_way_out(keys, message):
    with pytest.raises(deffcube.InputError, match=message):
        deffcube.open_study(students(), design=DESIGNS["jkn"]).rows("ASDAGE", **keys)


def test_a_request_too_large_for_memory_is_refused_with_the_way_out(monkeypatch):
    study = deffcube.open_study(students(), design=JK2)
    monkeypatch.setattr(rows_module, "free_memory", lambda: 100 * len(students()))
    assert len(study.rows("ASDAGE")) == len(students())
    with pytest.raises(deffcube.InputError, match=r"20 replicate weights would take .* leave out `replicates`"):
        study.rows("ASDAGE", replicates=True)
