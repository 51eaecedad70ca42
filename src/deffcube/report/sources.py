"""A long table as data in the page, from which its script makes views: all of it, one question, one country."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from deffcube.arrays import Indices
from deffcube.export.grids import Grid

FIRST_ROWS, MOST_ROWS = 100, 50_000  # shown at first, and held for sorting and filtering


class Source(NamedTuple):
    key: str  # in the page
    file: str  # that has all rows
    grid: Grid  # the rows that are held
    total: int
    shown: int  # the leading columns, which its own table has

    def data(self) -> list[dict[str, Any]]:
        """Each column's distinct texts, and which one each row has."""
        columns = []
        for heading, cells, kind, meaning in self.grid.columns:
            at, texts = pd.factorize(np.array(cells, dtype=object))
            columns.append(
                {"heading": heading, "kind": kind, "meaning": meaning, "texts": list(texts), "at": at.tolist()}
            )
        return columns

    def columns(self, headings: list[str]) -> list[int]:
        """The names, and then those of these headings that it has."""
        known = {column.heading: index for index, column in enumerate(self.grid.columns) if column.kind != "name"}
        names = [index for index, column in enumerate(self.grid.columns) if column.kind == "name"]
        return names + [known[heading] for heading in headings if heading in known]


def source_of(key: str, file: str, grid: Grid, held: Indices | None = None, shown: int = 0) -> Source:
    held = np.arange(min(len(grid), MOST_ROWS)) if held is None else held
    return Source(key, file, grid if len(held) == len(grid) else grid.only(held), len(grid), shown or len(grid.columns))
