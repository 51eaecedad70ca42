"""A cube's cells as the rows of a data frame, with their keys and labels."""

import numpy as np
import pandas as pd

from deffcube.arrays import Column, Indices
from deffcube.cube.cube import Cube
from deffcube.cube.layout import PARTS, PRESENT_DESIGN, WEIGHTS, Flag
from deffcube.effects.components import components
from deffcube.effects.traits import traits_of


def cell_places(cube: Cube) -> tuple[Indices, Indices, Indices, Indices]:
    """The country, group, variable and term of each result, as positions in the cube."""
    arrays = cube.arrays
    countries, groups = arrays["n"].shape[:2]
    of_country = np.nonzero(
        np.broadcast_to(arrays["pv_count"][:, None] > 0, (len(arrays["variable"]), groups, len(arrays["term"])))
    )
    variable, group, term = (np.tile(index, countries) for index in of_country)
    return np.arange(countries).repeat(len(of_country[0])), group, variable, term


def cell_rows(cube: Cube) -> pd.DataFrame:
    """A row for each result of a cube. `cell` numbers them within a country, and so pairs them across countries."""
    arrays, about = cube.arrays, cube.about
    country, group, variable, term = place = cell_places(cube)
    pair = variable * len(arrays["term"]) + term

    pv_count = arrays["pv_count"][variable, term]
    estimates, srs, rep = (arrays[name][place] for name in ("estimate", "var_srs", "var_rep"))
    numbers = components(estimates, srs, rep, pv_count, about.design)
    numbers |= {name: arrays[name][place] for name in ("n", "df_rep", "flags")}
    optional = PARTS | WEIGHTS | (PRESENT_DESIGN if about.analysis.plan else {})
    numbers |= {name: arrays[name][place] if name in arrays else np.full(len(term), np.nan) for name in optional}
    if traits_of(about.analysis).is_rough() and about.design.method != "taylor":  # which is Woodruff's already
        numbers["flags"] |= Flag.rough_percentile * ~np.isnan(numbers["estimate"])

    words = {name: _spelt(arrays[name], country) for name in ("country", "country_name")}
    words |= {name: _spelt(arrays[name], variable) for name in ("variable", "variable_label")}
    words |= {name: _spelt(arrays[name], group) for name in ("group_label", "reference", "reference_label")}
    words |= {"group": _spelt(arrays["group_key"], group), "base": _spelt(np.array(about.bases), arrays["base"][place])}
    words |= {"term": _spelt(arrays["term"], term), "term_label": _spelt(arrays["term_label"].ravel(), pair)}
    return pd.DataFrame(
        words | numbers | {"pv_count": pv_count, "cell": np.arange(len(country)) - np.searchsorted(country, country)}
    )


def _spelt(texts: Column, positions: Indices) -> pd.Index:
    return pd.Index(texts.tolist(), dtype=str).take(positions)
