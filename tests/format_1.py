"""A cube and a provenance file as format 1 stores them, written without the product, with made-up numbers.

Never adapt this layout to the product: it stands for what users have stored, which later releases must open.
"""

import json

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

ANALYSIS = json.loads("""{
    "statistic": "mean", "cuts": [], "percentiles": [], "predictors": [], "categorical": [], "name": "gap",
    "variables": ["S"], "by": ["SEX"], "reference": {"SEX": "2"}, "where": null, "models": null,
    "plan": {"se": 1.0, "cluster_sizes": [10.0]}, "uses": ["HALF", "S", "S1", "S2", "SCHOOL", "SEX", "W", "ZONE"]
}""")
SHARED_FACTS = json.loads("""{
    "study": "", "title": "", "rows": "cases", "synthetic": false, "plausible_values": {"S": ["S1", "S2"]},
    "where": null, "exclude": [], "labels": {"S": "Score", "SEX": "Sex"}, "notes": [],
    "versions": {"deffcube": "0.1.0"},
    "inputs": [{"path": "/data/s.sav", "member": "", "size": 100, "sha256": "00"}],
    "design": {
        "method": "jk2_full", "weight": "W", "zone": "ZONE", "half": "HALF", "replicate_weights": [],
        "replicated_weight": null, "fay": null, "stratum": null, "cluster": "SCHOOL", "country": "CNT",
        "base_weight": [], "variance_stratum": null, "variance_unit": null, "pv_variance": "all",
        "srs": "with_replacement", "per_country": null
    }
}""")
SAMPLE = {"rows_read": 100, "rows_dropped": 0, "rows_deselected": 0, "rows_used": 100}
SAMPLES = dict.fromkeys(("XAA", "XAB"), SAMPLE | {"method": "jk2_full", "replicates": 2, "fay": None})

# In each of the two countries: girls, girls less boys, boys.
CELLS = pd.DataFrame(
    {
        "n": [40, 100, 60, 50, 100, 50],
        "estimate": [510.0, 10, 500, 480, -6, 486],
        "half_gap": [1.0, 0.5, 0.5, 2, 1, 1],  # the two plausible values give estimate ∓ this
        "var_srs": [4.0, 7, 3, 5, 11, 6],
        "var_rep": [12.0, 8, 9, 10, 9, 15],
        "df_rep": [5.0, 6, 7, 8, 9, 10],
    }
)
IS_GROUP = np.tile([True, False, True], 2)
PARTS = {"deff_weights": 1.25, "clusters": 10, "b_mean": 5, "b_holt": 5.5, "b_weighted": 6, "icc": 0.2}
PARTS |= {"deff_stratification": 0.9, "deff_allocation": 1.1, "deff_crossclass": 2.4, "deff_chen_rust": 2.7}
# The first country has two strata and the second one.
STRATA = pd.DataFrame(
    {
        "stratum_n": [30, 70, 100, 0],
        "deff_w": [1.1, 1.2, 1.3, np.nan],
        "deff_c": [2.1, 2.2, 2.3, np.nan],
        "rho": [0.1, 0.2, 0.3, np.nan],
        "deff_s": [0.4, 0.5, 0.9, np.nan],
    }
)


def write_cube(path):
    cell = ("country", "group", "variable", "term")

    def stored(values):
        return np.asarray(values).reshape(2, 3, 1, 1)

    def per_value(name, spread):
        return stored(CELLS[name])[..., None] + stored(spread)[..., None] * [-1, 1]

    values = {name: per_value(name, np.ones(6)) for name in ("var_srs", "var_rep")}
    values["estimate"] = per_value("estimate", CELLS["half_gap"])
    replicates = values["estimate"][..., None] + np.sqrt(values["var_rep"])[..., None] * [1, -1]
    variables = {name: ((*cell, "pv"), array) for name, array in values.items()}
    variables["replicate_estimate"] = (*cell, "pv", "replicate"), replicates
    variables |= {name: (cell, stored(CELLS[name])) for name in ("n", "df_rep")}
    variables |= {name: (cell, stored([0] * 6)) for name in ("flags", "base")}
    variables |= {name: (cell, stored(np.where(IS_GROUP, value, np.nan))) for name, value in PARTS.items()}
    variables |= {
        name: (("country", "variable", "stratum"), STRATA[name].to_numpy().reshape(2, 1, 2)) for name in STRATA
    }
    coordinates = {
        "stratum_code": (("country", "stratum"), [["7", "8"], ["7", ""]]),
        "country": list(SAMPLES),
        "group": ["SEX=1", "SEX=1 - SEX=2", "SEX=2"],
        "variable": ["S"],
        "term": [""],
        "pv": [1, 2],
        "replicate": [1, 2],
        "country_name": ("country", ["A", "B"]),
        "group_key": ("group", ["SEX=1", "SEX=1", "SEX=2"]),
        "group_label": ("group", ["Girl", "Girl", "Boy"]),
        "reference": ("group", ["", "SEX=2", ""]),
        "reference_label": ("group", ["", "Boy", ""]),
        "variable_label": ("variable", ["Score"]),
        "term_label": (("variable", "term"), [[""]]),
        "pv_count": (("variable", "term"), [[2]]),
    }
    facts = SHARED_FACTS | {"analysis": ANALYSIS, "derive": {}, "bases": [""], "samples": SAMPLES}
    attributes = {name: fact if isinstance(fact, str) else json.dumps(fact) for name, fact in facts.items()}
    xr.Dataset(variables, coordinates, {"format_version": 1} | attributes).to_netcdf(path, engine="netcdf4")
    return path


def write_provenance(path):
    own = {"format_version": 1, "configuration": {"data": ["/data/s.sav"]}, "analyses": [ANALYSIS], "plugins": {}}
    path.write_text(json.dumps(SHARED_FACTS | own | {"countries": SAMPLES, "tables": {"tables/plan.csv": "00"}}))
    return path


def _satterthwaite(variance, df):
    return variance.groupby(df.index % 3).sum() ** 2 / (variance**2 / df).groupby(df.index % 3).sum()


def tables():
    """The numeric columns that the cube must give, by the manual's formulas."""
    countries = CELLS.assign(var_imp=1.5 * 2 * CELLS["half_gap"] ** 2).drop(columns="half_gap")
    sums = countries.groupby(countries.index % 3).sum()
    averages = (sums / 4).assign(n=sums["n"], estimate=sums["estimate"] / 2, df_rep=np.nan, countries=2)
    rows = pd.concat([countries, averages], ignore_index=True)
    n, srs, rep, imp, df_rep = (rows[name] for name in ("n", "var_srs", "var_rep", "var_imp", "df_rep"))
    total = rep + imp
    df = total**2 / (rep**2 / df_rep + imp**2)
    df_rep, df = (
        pd.concat([own[:6], _satterthwaite(v[:6], own[:6])], ignore_index=True)
        for v, own in ((rep, df_rep), (total, df))
    )
    low, high = stats.t.interval(0.95, df, rows["estimate"], total**0.5)
    effects = rows[["n", "estimate", "countries"]].assign(
        se=total**0.5,
        ci_low=low,
        ci_high=high,
        deff1=(srs + imp) / srs,
        deff2=total / (srs + imp),
        deff3=rep / srs,
        deff4=total / rep,
        deff5=total / srs,
        deft=(rep / srs) ** 0.5,
        n_eff3=n * srs / rep,
        n_eff5=n * srs / total,
        deff3_low=rep / srs * df_rep / stats.chi2.ppf(0.975, df_rep),
        deff3_high=rep / srs * df_rep / stats.chi2.ppf(0.025, df_rep),
    )
    deff3 = effects["deff3"][:6][IS_GROUP]
    roh = (deff3 / 1.25 - 1) / 4
    pooled = effects[:6].filter(regex=r"^def(f\d|t)$").assign(roh=roh).groupby(countries.index % 3)
    summary = pooled.agg(["min", "median", "mean", "max"])
    planned = 1.25 * (0.8 + 10 * (deff3 / 1.25 - 0.8) / 5)
    needed = np.ceil((n * (planned * srs + imp)).dropna().round(6))
    expected = {
        "design_effects": effects,
        "variance_components": rows.filter(regex="^(var|df)_").assign(var_total=total, df_rep=df_rep, df=df),
        "decomposition": deff3.to_frame().assign(**PARTS, deff_clustering=deff3 / 1.25, roh=roh, deff_ghl=2.5),
        "strata": STRATA.iloc[[0, 1, 2]].rename(columns={"stratum_n": "n"}).assign(stratum=[7, 8, 7]),
        "summary": summary.set_axis(list(map("_".join, summary.columns)), axis=1).assign(countries=2),
        "plan": pd.DataFrame({"cluster_size": 10, "target_se": 1, "deff3": planned, "n": needed}).assign(
            clusters=np.ceil(needed / 10)
        ),
    }
    return {name: table.assign(synthetic=0) for name, table in expected.items()}
