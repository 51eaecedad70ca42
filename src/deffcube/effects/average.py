"""Averages over countries."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from deffcube.arrays import Floats, Mask
from deffcube.cube.about import About
from deffcube.cube.layout import Flag
from deffcube.effects.columns import KEYS, LABELS
from deffcube.effects.design_effects import with_design_effects
from deffcube.effects.frames import for_each, with_columns
from deffcube.effects.inference import satterthwaite, uncertainty
from deffcube.recipe.analysis import POOLED
from deffcube.studies.countries import AVERAGE

_INHERITED = (
    *(Flag.few_cases, Flag.few_clusters, Flag.undefined_replicates, Flag.lonely_cluster),
    *(Flag.rough_percentile, Flag.simulated_srs, Flag.on_boundary, Flag.aliased),
)


def is_pooled(rows: pd.DataFrame, about: About) -> Mask:
    """Which rows are of all countries as one sample, and so no country's."""
    return for_each(rows["country"], lambda code: bool(about.pooled) and code == POOLED)


def memberships(rows: pd.DataFrame, about: About) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each average's name and the countries' rows that go into it, that of all countries first."""

    def among(codes: list[str]) -> Mask:
        return for_each(rows["country"], lambda code: code.upper() in codes)

    yield AVERAGE, _comparable(rows[~(among(about.exclude) | is_pooled(rows, about))])
    for name, members in about.averages.items():
        yield name, _comparable(rows[among(members)])


def _comparable(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that may be pooled: defined and, for a coefficient, with the most common base."""
    rows = rows[rows["estimate"].notna()]
    if (rows["base"] == "").all():
        return rows
    counts = rows.groupby(["cell", "base"]).size().sort_values(ascending=False, kind="stable").reset_index()
    return rows[rows["base"] == rows["cell"].map(counts.drop_duplicates("cell").set_index("cell")["base"])]


def average(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The plain mean of K ≥ 2 countries' estimates. Each variance is their sum over K², and n their sum."""
    _, first, cell, count = np.unique(rows["cell"], return_index=True, return_inverse=True, return_counts=True)
    if not (count >= 2).any():
        return rows.iloc[:0].assign(countries=0)

    def total(values: pd.Series | Floats) -> Floats:
        return np.bincount(cell, np.asarray(values, dtype=float), len(count)).astype(float)

    result = rows.iloc[first][[key for key in (*KEYS, *LABELS, "base", "pv_count", "cell") if key in rows]]
    numbers = {part: total(rows[part]) / count**2 for part in ("var_srs", "var_rep", "var_imp")}
    for df, part in (("df_rep", "var_rep"), ("df", "var_total")):
        numbers[df] = satterthwaite(total(rows[part]), total(uncertainty(rows[part].to_numpy(), rows[df].to_numpy())))
    flags = sum(int(flag) * (total(rows["flags"] & int(flag)) > 0) for flag in _INHERITED)
    flags += int(Flag.suppressed) * (total(rows["flags"] & int(Flag.suppressed) > 0) == count)
    # A two-level model has no var_srs in any country, and that is no fault.
    lacks_srs = ~(numbers["var_srs"] > 0) & (total(rows["var_srs"].notna() | (rows["n"] < 2)) > 0)
    flags += int(Flag.zero_variance) * (lacks_srs | ~(numbers["var_rep"] > 0))
    result = with_columns(
        result,
        **numbers,
        country=name,
        country_name="Average" if name == AVERAGE else name,
        countries=count,
        n=total(rows["n"]).astype(np.int64),
        estimate=total(rows["estimate"]) / count,
        flags=flags,
    )
    return with_design_effects(result[count >= 2])
