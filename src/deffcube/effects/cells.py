"""A cube's cells as the rows of a data frame, with their keys and labels."""

import numpy as np
import pandas as pd
import xarray as xr

from deffcube.arrays import Column
from deffcube.cube.layout import PARTS, About
from deffcube.effects.components import components

_ORDER = ("country", "variable", "group", "term")
_TEXTS = ("country_name", "variable_label", "term_label", "group_label", "reference", "reference_label")


def cell_rows(cube: xr.Dataset, about: About) -> pd.DataFrame:
    """`cell` numbers the rows within a country, so that it pairs them across countries."""
    cells = components(cube, about.design.pv_variance)
    sizes = {dim: cube.sizes[dim] for dim in _ORDER}

    def flat(variable: xr.Variable) -> Column:
        return np.ravel(variable.set_dims(sizes).transpose(*_ORDER).values)

    columns = {str(name): flat(cells.variables[name]) for name in cells.data_vars}
    columns |= {name: flat(cube.variables[name]) for name in ("country", "variable", "term", "pv_count", *_TEXTS)}
    columns |= {name: flat(cube.variables[name]) if name in cube else np.nan for name in PARTS}  # type: ignore[misc]
    columns["group"] = flat(cube.variables["group_key"])
    columns["base"] = np.array(about.bases, dtype=object)[columns["base"]]
    rows = pd.DataFrame(columns)
    rows["cell"] = rows.index % (len(rows) // sizes["country"])
    return rows[rows["pv_count"] > 0].reset_index(drop=True)
