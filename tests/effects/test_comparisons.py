"""Countries against each other and against averages, by the sum over their coefficients."""

import numpy as np
import pandas as pd
import pytest
from kit import JK2, students
from scipy import stats

import deffcube
from deffcube import limits

CODES = {"AUT": 40, "CHL": 152, "NOR": 578, "TUR": 792}
KEYS = {"design": JK2, "average": {"exclude": "TUR", "groups": {"South": ["CHL", "TUR"]}}}


def four():
    return pd.concat([students(number).assign(IDCNTRY=code) for number, code in enumerate(CODES.values())])


@pytest.mark.parametrize(
    ("country", "other", "coefficients"),
    [
        ("AUT", "NOR", [1, 0, -1, 0]),
        ("AUT", "average", [2 / 3, -1 / 3, -1 / 3, 0]),
        ("TUR", "average", [-1 / 3, -1 / 3, -1 / 3, 1]),
        ("TUR", "South", [0, -1 / 2, 0, 1 / 2]),
    ],
)
def test_a_comparison_is_a_linear_combination_of_independent_countries(country, other, coefficients):
    keys = {"by": "ITSEX", "reference": {"ITSEX": 2}, "compare": ["countries", "average"]}
    tables = deffcube.tabulate(deffcube.estimate(four(), "ASMMAT", **KEYS, **keys))
    effects, parts = (tables[name].query("reference != ''")[:4] for name in ("design_effects", "variance_components"))
    variances = np.square(coefficients) * parts["var_total"]
    estimate, se = coefficients @ effects["estimate"], variances.sum() ** 0.5
    df = se**4 / (variances**2 / parts["df"]).sum()
    p = 2 * stats.t.sf(abs(estimate / se), df)
    row = tables["comparisons"].query("reference != '' and country == @country and other == @other")
    assert row[["estimate", "se", "df", "p", "significant"]].squeeze().tolist() == pytest.approx(
        [estimate, se, df, p, np.sign(estimate) * (p < 0.05)]
    )
    assert len(tables["comparisons"]) == 4 * 3 * (3 + 2)


def test_a_country_without_a_result_or_with_another_base_is_not_compared():
    frame = (
        four()
        .query("not (IDCNTRY == 40 and ASBG04 == 1)")
        .assign(ASBG04=lambda f: f["ASBG04"].where(f["IDCNTRY"] != 152))
    )
    keys = {"predictors": "ASBG04", "categorical": "ASBG04", "compare": "countries", "design": JK2}
    rows = deffcube.tabulate(deffcube.estimate(frame, "ASMMAT", statistic="regression", **keys))["comparisons"]
    assert set(rows.query("term == 'ASBG04=3'")["country"]) == {"NOR", "TUR"}
    assert set(rows.query("term == 'r2'")["country"]) == {"AUT", "NOR", "TUR"}


def test_too_many_comparisons_are_refused_before_anything_is_fitted(monkeypatch):
    monkeypatch.setattr(limits, "COMPARISONS", 20)
    monkeypatch.setattr("deffcube.estimation.workspace.Workspace.compute", lambda *_: pytest.fail("it was fitted"))
    with pytest.raises(deffcube.InputError, match="4 countries with each other would make more than 20 rows"):
        deffcube.estimate(four(), "ASMMAT", by="ITSEX", compare="countries", design=JK2)
