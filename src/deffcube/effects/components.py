"""Variance components, combined over the plausible values."""

import numpy as np
import xarray as xr


def imputation_variance(estimates: xr.DataArray, count: xr.DataArray) -> xr.DataArray:
    """Rubin's between-imputation term, (1 + 1/P) times the variance over `pv`; 0 for a single value."""
    spread = estimates - estimates.isel(pv=0, drop=True)  # so that equal values give exactly 0
    squares = ((spread - mean_over(spread, count)) ** 2).sum("pv", min_count=1)
    return (1 + 1 / count) * squares / np.maximum(count - 1, 1)


def mean_over(values: xr.DataArray, count: xr.DataArray) -> xr.DataArray:
    """The mean over the first `count` plausible values; the cube pads the rest."""
    return values.where(values["pv"] <= count, 0).sum("pv", skipna=False) / count


def components(cube: xr.Dataset, pv_variance: str) -> xr.Dataset:
    """The estimate and its SRS, replicate and imputation variances, for each cell."""
    count = cube["pv_count"].where(cube["pv_count"] > 0)
    used = count.clip(max=1) if pv_variance == "first" else count
    return xr.Dataset(
        {
            "n": cube["n"],
            "estimate": mean_over(cube["estimate"], count),
            "var_srs": mean_over(cube["var_srs"], used),
            "var_rep": mean_over(cube["var_rep"], used),
            "var_imp": imputation_variance(cube["estimate"], count),
            "df_rep": cube["df_rep"],
            "flags": cube["flags"],
            "base": cube["base"],
        }
    )
