"""Results before and after a weighting, and the test of their shift."""

from dataclasses import replace

import numpy as np
import pandas as pd

from deffcube.cube.cube import Cube
from deffcube.cube.layout import Flag
from deffcube.effects.average import average, memberships
from deffcube.effects.cells import cell_rows
from deffcube.effects.design_effects import with_design_effects
from deffcube.effects.inference import tests

# The cube's variables that stand in for those of a result.
_BEFORE = {"estimate": "estimate_before", "var_rep": "var_rep_before", "var_srs": "var_srs_before"}
_SHIFT = {"estimate": "shift", "var_rep": "var_rep_shift", "df_rep": "df_rep_shift"}


def weighting_rows(cube: Cube, samples: pd.DataFrame) -> pd.DataFrame:
    """The rows of weighting.csv, from the `samples`' results. An average has the same members before and after."""
    members = list(memberships(samples, cube.about))

    def with_averages(rows: pd.DataFrame) -> pd.DataFrame:
        averages = (average(name, rows.loc[of_average.index]) for name, of_average in members)
        return pd.concat([rows, *(found for found in averages if len(found))], ignore_index=True)

    after = with_averages(samples)
    before, shift = (with_averages(_results(cube, names)) for names in (_BEFORE, _SHIFT))
    estimate, se, df = (shift[name].to_numpy(float) for name in ("estimate", "se", "df"))
    test = tests(estimate, se, df, cube.about.design.intervals)
    return after.assign(
        **{f"{name}_before": before[name] for name in ("estimate", "se", "deff3")},
        shift=shift["estimate"],
        shift_se=shift["se"],
        p=test["p"],
        flags=np.where(after["n"] == 0, after["flags"] & ~int(Flag.suppressed), after["flags"]),  # nothing to hide
    )


def _results(cube: Cube, stand_ins: dict[str, str]) -> pd.DataFrame:
    arrays = cube.arrays | {name: cube.arrays[other] for name, other in stand_ins.items()}
    arrays["df_rep"] = np.where(arrays["df_rep"] > 0, arrays["df_rep"], np.nan)  # 0 for a category that is absent
    return with_design_effects(cell_rows(replace(cube, arrays=arrays)))
