"""The average over countries."""

import numpy as np
import pandas as pd

from deffcube.cube.layout import Flag
from deffcube.effects.columns import KEYS, LABELS
from deffcube.studies.countries import AVERAGE

_INHERITED = (Flag.few_cases, Flag.few_clusters, Flag.undefined_replicates, Flag.lonely_cluster)


def comparable(rows: pd.DataFrame, exclude: list[str]) -> pd.DataFrame:
    """The rows that may be pooled: defined, not excluded and, for a coefficient, with the most common base."""
    rows = rows[rows["estimate"].notna() & ~rows["country"].str.upper().isin(exclude)]
    if not rows["base"].any():
        return rows
    return rows[rows["base"] == rows.groupby("cell")["base"].transform(lambda bases: bases.mode().iloc[0])]


def average(rows: pd.DataFrame) -> pd.DataFrame:
    """The plain mean of K ≥ 2 countries' estimates. Each variance is their sum over K², and n their sum."""
    cells = rows.groupby("cell")
    count = cells.size()
    result = rows.drop_duplicates("cell").set_index("cell").loc[count.index]
    result = result[[name for name in (*KEYS, *LABELS, "base", "pv_count") if name in result]].assign(
        country=AVERAGE, country_name="Average", countries=count, n=cells["n"].sum(), estimate=cells["estimate"].mean()
    )
    for name in ("var_srs", "var_rep", "var_imp"):
        result[name] = cells[name].sum().where(cells[name].count() == count) / count**2
    result["flags"] = sum((rows["flags"] & int(flag)).groupby(rows["cell"]).max() for flag in _INHERITED)
    result["flags"] += np.where((result["var_srs"] > 0) & (result["var_rep"] > 0), 0, int(Flag.zero_variance))
    return result[count >= 2]
