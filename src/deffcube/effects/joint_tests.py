"""A cube's joint tests as a table."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from deffcube.cube.cube import Cube
from deffcube.cube.layout import HYPOTHESES, TESTS


def joint_test_rows(cube: Cube, results: pd.DataFrame) -> pd.DataFrame:
    """The rows of tests.csv, for the variables and terms that are still among the cube's `results`."""
    arrays = cube.arrays
    country, test = np.indices(arrays["test_f"].shape).reshape(2, -1)
    words = {name.removeprefix("test_"): arrays[name][test] for name in HYPOTHESES}
    words |= {name: arrays[name][country] for name in ("country", "country_name")}
    numbers = {name.removeprefix("test_"): arrays[name].ravel() for name in TESTS}
    rows = pd.DataFrame(words, dtype=str).rename(columns={"name": "test"}).assign(**numbers)

    variables = results[["variable", "variable_label"]].drop_duplicates()
    terms = results[["variable", "term", "term_label"]].drop_duplicates()
    terms = pd.concat([terms, variables[["variable"]].assign(term="", term_label="")]).drop_duplicates(
        ["variable", "term"]
    )
    rows = rows.merge(variables, on="variable").merge(terms, on=["variable", "term"])
    return rows.assign(p=fdtrc(rows["df1"], rows["df2"], rows["f"]), reference="", reference_label="")
