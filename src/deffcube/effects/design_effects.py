"""The five design effects of each result, from its variance components."""

import numpy as np
import pandas as pd
from scipy.special import chdtri

from deffcube.cube.layout import Flag
from deffcube.effects.frames import with_columns
from deffcube.formulas import effective_sample_size


def with_design_effects(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with their errors and design effects. An average brings its own `df`."""
    srs, rep, imp, df_rep, n = (rows[name].to_numpy(float) for name in ("var_srs", "var_rep", "var_imp", "df_rep", "n"))
    total, between = rep + imp, np.maximum(rows["pv_count"].to_numpy(float) - 1, 1)
    with np.errstate(all="ignore"):
        effects = {
            "deff1": (srs + imp) / srs,
            "deff2": total / (srs + imp),
            "deff3": rep / srs,
            "deff4": total / rep,
            "deff5": total / srs,
        }
        effects = {name: np.where(np.isfinite(values), values, np.nan) for name, values in effects.items()}
        # Satterthwaite, in shares so that the squares of large variances do not overflow.
        df = rows["df"] if "df" in rows else 1 / ((rep / total) ** 2 / df_rep + (imp / total) ** 2 / between)
        deff3 = effects["deff3"]
        distinct, position = np.unique(np.where(is_rough(rows), np.nan, df_rep), return_inverse=True)
        return with_columns(
            rows,
            **effects,
            var_total=total,
            se=np.sqrt(total),
            df=df,
            deft=np.sqrt(deff3),
            n_eff2=effective_sample_size(n, effects["deff2"]),
            n_eff3=effective_sample_size(n, deff3),
            n_eff5=effective_sample_size(n, effects["deff5"]),
            deff3_low=deff3 * df_rep / chdtri(distinct, 0.025)[position],
            deff3_high=deff3 * df_rep / chdtri(distinct, 0.975)[position],
        )


def is_rough(rows: pd.DataFrame) -> pd.Series:
    """Whether Deff3 is too noisy for its interval."""
    return rows["flags"] & int(Flag.rough_percentile | Flag.simulated_srs) > 0
