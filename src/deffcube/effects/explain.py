"""The tables that explain design effects and pool them."""

import numpy as np
import pandas as pd

from deffcube import formulas
from deffcube.cube.cube import Cube
from deffcube.cube.layout import STRATA, Flag
from deffcube.effects.columns import KEYS, LABELS, SUMMARISED
from deffcube.studies.countries import ALL


def with_decomposition(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with those parts of Deff3 that follow from the parts in the cube."""
    return rows.assign(
        deff_clustering=rows["deff3"] / rows["deff_weights"],
        roh=formulas.roh(rows["deff3"], rows["b_mean"], rows["deff_weights"]),
        deff_ghl=formulas.ghl_effect(rows["deff_weights"], rows["b_weighted"], rows["icc"]),
    )


def strata(cube: Cube, rows: pd.DataFrame) -> pd.DataFrame:
    country, variable, stratum = np.nonzero(cube.arrays["stratum_n"])
    factors = pd.DataFrame({name: cube.arrays[name][country, variable, stratum] for name in STRATA}).assign(
        country=cube.arrays["country"][country],
        variable=cube.arrays["variable"][variable],
        stratum=cube.arrays["stratum_code"][country, stratum],
    )
    keys = rows[[name for name in rows if name in (*KEYS, *LABELS)]].drop_duplicates(["country", "variable"])
    return factors.merge(keys, on=["country", "variable"], how="left").assign(n=lambda table: table["stratum_n"])


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """Each design effect's range and centre over the countries."""
    rows = rows[rows["deff3"].notna()]
    cells = rows.groupby("cell")
    effects = cells[list(SUMMARISED)]
    measures = [effects.agg(measure).add_suffix(f"_{measure}") for measure in ("min", "median", "mean", "max")]
    pooled = pd.concat(measures, axis=1)
    keys = rows.drop_duplicates("cell").set_index("cell").loc[pooled.index]
    return keys.join(pooled).assign(country=ALL, country_name="", countries=cells.size())


def typical(rows: pd.DataFrame) -> pd.DataFrame:
    """Each country's design effects pooled over its results without a flag, to carry them to another survey (Kish)."""
    # That many are in no group makes no group's design effect less sound.
    sound = (
        rows[["deft", "deff3", "roh"]]
        .where(rows["flags"] & ~int(Flag.many_ungrouped) == 0)
        .groupby(rows["country"], sort=False)
    )
    pooled = sound.median().add_suffix("_median").assign(results=sound["deff3"].count(), deft_mean=sound["deft"].mean())
    return rows[["country", "country_name"]].drop_duplicates("country").join(pooled, on="country")
