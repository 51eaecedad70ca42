"""The five design effects and the precision of each result, from its variance components."""

import numpy as np
import pandas as pd
from scipy.special import chdtri, stdtrit

from deffcube.formulas import effective_sample_size


def with_design_effects(rows: pd.DataFrame) -> pd.DataFrame:
    srs, rep, imp, df_rep = (rows[name].to_numpy(float) for name in ("var_srs", "var_rep", "var_imp", "df_rep"))
    estimate, n, pv_count = (rows[name].to_numpy(float) for name in ("estimate", "n", "pv_count"))
    total = rep + imp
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
        df = 1 / ((rep / total) ** 2 / df_rep + (imp / total) ** 2 / np.maximum(pv_count - 1, 1))
        margin = stdtrit(df, 0.975) * np.sqrt(total)
        deff3 = effects["deff3"]
        return rows.assign(
            **effects,
            var_total=total,
            se=np.sqrt(total),
            df=df,
            ci_low=estimate - margin,
            ci_high=estimate + margin,
            deft=np.sqrt(deff3),
            n_eff3=effective_sample_size(n, deff3),
            n_eff5=effective_sample_size(n, effects["deff5"]),
            deff3_low=deff3 * df_rep / chdtri(df_rep, 0.025),
            deff3_high=deff3 * df_rep / chdtri(df_rep, 0.975),
        )
