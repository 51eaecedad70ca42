"""The tables that explain design effects, pool them and plan with them."""

import numpy as np
import pandas as pd
import xarray as xr

from deffcube import formulas
from deffcube.cube.layout import STRATA
from deffcube.effects.columns import KEYS, LABELS, POOLED
from deffcube.recipe.analysis import Plan
from deffcube.studies.countries import ALL


def with_decomposition(rows: pd.DataFrame) -> pd.DataFrame:
    """The parts that follow from Deff3 and those in the cube."""
    return rows.assign(
        deff_clustering=rows["deff3"] / rows["deff_weights"],
        roh=formulas.roh(rows["deff3"], rows["b_mean"], rows["deff_weights"]),
        deff_ghl=formulas.ghl_effect(rows["deff_weights"], rows["b_weighted"], rows["icc"]),
    )


def strata(cube: xr.Dataset, rows: pd.DataFrame) -> pd.DataFrame:
    if "stratum_n" not in cube:
        return rows.iloc[:0]
    country, variable, stratum = np.nonzero(cube["stratum_n"].values)
    factors = pd.DataFrame({name: cube[name].values[country, variable, stratum] for name in STRATA}).assign(
        country=cube["country"].values[country],
        variable=cube["variable"].values[variable],
        stratum=cube["stratum_code"].values[country, stratum],
    )
    keys = rows[[name for name in rows if name in (*KEYS, *LABELS)]].drop_duplicates(["country", "variable"])
    return factors.merge(keys, on=["country", "variable"], how="left").assign(n=lambda table: table["stratum_n"])


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """Each design effect's range and centre over the countries."""
    rows = rows[rows["deff3"].notna()]
    cells = rows.groupby("cell")
    pooled = cells[list(POOLED)].agg(["min", "median", "mean", "max"])
    pooled.columns = [f"{name}_{measure}" for name, measure in pooled.columns]
    keys = rows.drop_duplicates("cell").set_index("cell").loc[pooled.index]
    return keys.join(pooled).assign(country=ALL, country_name="", countries=cells.size())


def plan(rows: pd.DataFrame, target: Plan | None) -> pd.DataFrame:
    """The sample that reaches the target error at each cluster size, if weights and roh stay as they are."""
    if target is None:
        return rows.iloc[:0]
    size = np.tile(target.cluster_sizes, len(rows))
    rows = rows.loc[rows.index.repeat(len(target.cluster_sizes))]
    deff3 = rows["deff_weights"].to_numpy() * formulas.clustering_effect(rows["roh"], size)
    deff3[~(deff3 > 0)] = np.nan  # a negative roh does not carry over to larger clusters
    n = formulas.sample_size(target.se, rows["n"] * rows["var_srs"], deff3, rows["n"] * rows["var_imp"])
    return rows.assign(cluster_size=size, target_se=target.se, deff3=deff3, n=n, clusters=np.ceil(n / size))
