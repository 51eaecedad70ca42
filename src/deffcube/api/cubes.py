"""One question to the files, and the tables of its answer."""

from collections.abc import Iterable
from contextlib import closing
from typing import Unpack

import pandas as pd
import xarray as xr

from deffcube.api.keywords import Data, Names, QuestionKeys, spelled_out
from deffcube.api.workbench import Workbench
from deffcube.cube.dataset import cubes_in
from deffcube.effects.tables import tables_of


@spelled_out
def estimate(
    data: Data,
    variables: Names,
    *,
    statistic: str = "mean",
    by: Names = (),
    name: str = "analysis",
    **keys: Unpack[QuestionKeys],
) -> xr.Dataset:
    """The cube of one analysis. `tabulate` turns it into tables.

    `data` is a data frame, or what the configuration's `data` takes. The keywords are the keys of an analysis and of
    the configuration. A fault in them or in the data raises InputError. Nothing is printed: warnings are in the
    cube's `attrs["notes"]`. For several questions, `open_study` is faster.

    >>> cube = deffcube.estimate("T19_G4", "ASMMAT", by="ITSEX")
    >>> cube["group_label"].values.tolist()
    ['Girl', 'Boy']
    """
    with closing(Workbench({"data": data})) as workbench:
        return workbench.estimate({"statistic": statistic, "variables": variables, "by": by, **keys}, name)


def tabulate(cubes: xr.Dataset | Iterable[xr.Dataset]) -> dict[str, pd.DataFrame]:
    """The tables of a cube, or of several one below the other. An earlier cycle's cube gives trends.

    They go by the names of the workflow's CSV files, such as design_effects, decomposition and comparisons.

    >>> tables = deffcube.tabulate(deffcube.estimate("T19_G4", "ASMMAT"))
    >>> tables["design_effects"]["country"].tolist()
    ['XAA', 'XAB', 'XAC', 'average']
    """
    datasets = [cubes] if isinstance(cubes, xr.Dataset) else cubes
    return tables_of([cube for dataset in datasets for cube in cubes_in(dataset)])
