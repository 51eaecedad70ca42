"""The schools that each group needs as a stratum of the next cycle."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from deffcube import formulas
from deffcube.config.settings import Allocate
from deffcube.cube.cube import Cube
from deffcube.cube.layout import Flag
from deffcube.keys import WHOLE_SAMPLE, Keys

_FEW_SCHOOLS = 10


def allocation_rows(cube: Cube, rows: pd.DataFrame, target: Allocate) -> pd.DataFrame | None:
    """The rows of allocation.csv, from the countries' groups. None if a user has selected some groups of the cube."""
    keys = cube.about.keys
    strata = {key for key, categories in keys.groups.items() if len(categories) == len(cube.about.analysis.by)}
    if not strata <= set(rows["group"]):
        return None
    results = rows[rows["n"] > 0].groupby(["country", "variable", "term"], sort=False)
    parts = [part for _, groups in results for part in _allocated(groups, target, keys)]
    return pd.concat(parts, ignore_index=True) if parts else None


def _allocated(groups: pd.DataFrame, target: Allocate, keys: Keys) -> Iterator[pd.DataFrame]:
    """One result's rows for the groups, and then the row for all."""
    now, share = groups["clusters"].to_numpy(), groups["sum_w"].to_numpy() / groups["sum_w"].sum()
    price = np.array([target.cost.get(str(keys.group(key)[-1].code), 1) for key in groups["group"]])
    variance = formulas.stratum_variances(groups["var_total"], now)
    schools = formulas.allocate_schools(target.se, share, variance, target.group_se, price)
    of_any = int(np.bitwise_or.reduce(groups["flags"].to_numpy()))
    # Each group's numbers rest on every other's variance, and so would give a hidden one away.
    flags = groups["flags"] | of_any & int(Flag.suppressed) | int(Flag.few_clusters) * (now < _FEW_SCHOOLS)
    counts = {"share": 100 * share, "clusters_now": now, "clusters": schools, "cost": price * schools}
    yield groups.assign(**counts, se=np.sqrt(variance / schools), flags=flags)
    yield groups.iloc[:1].assign(
        **{name: values.sum() for name, values in counts.items()} | {"share": 100.0},
        group=WHOLE_SAMPLE,
        group_label="",
        se=np.sqrt(share**2 @ (variance / schools)),
        flags=of_any & ~int(Flag.few_cases | Flag.few_clusters) | Flag.few_clusters * int(now.sum() < _FEW_SCHOOLS),
    )
