"""A listing as data in the page, from which its script makes views: all of it, one question, one country."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from deffcube.exhibits.chapter import Chapter
from deffcube.exhibits.country_columns import drivers, standing
from deffcube.exhibits.exhibit import TableExhibit
from deffcube.exhibits.grid import Grid
from deffcube.exhibits.listings import precision_columns
from deffcube.exhibits.questions import first_results

FIRST_ROWS, MOST_ROWS = 100, 50_000  # shown at first, and held for sorting and filtering


@dataclass(frozen=True)
class PageListing:
    key: str  # in the page
    table: TableExhibit
    grid: Grid  # the rows that are held
    shown: int  # the leading columns, which its own table has
    views: dict[str, list[int]] = field(default_factory=dict)  # the columns of the tables in a country's view

    @property
    def first_rows(self) -> int:
        return max(FIRST_ROWS, len(self.grid)) if self.table.printed else FIRST_ROWS

    @property
    def omission(self) -> str:
        held, total = len(self.grid), len(self.table.grid)
        if held == total:
            return ""
        return (
            f"This page holds {held:,} of {total:,} rows, and sorts and filters only those. "
            f"All are in tables/{self.table.lists}.csv."
        )

    def columns(self) -> list[dict[str, Any]]:
        """Each column's distinct texts, and which one each row has."""
        columns = []
        for column in self.grid.columns:
            at, texts = pd.factorize(np.array(column.cells, dtype=object))
            about = {"heading": column.heading, "kind": column.kind, "meaning": column.meaning}
            columns.append(about | {"texts": texts.tolist(), "at": at.tolist()})
        return columns


def listings_of(chapter: Chapter) -> dict[str, PageListing]:
    """By the CSV tables that they list."""
    return {
        table.lists: _effects(table, chapter) if table.lists == "design_effects" else listing_of(table)
        for table in chapter.tables
        if table.lists
    }


def listing_of(table: TableExhibit) -> PageListing:
    grid = table.grid if len(table.grid) <= MOST_ROWS else table.grid.only(np.arange(MOST_ROWS))
    return PageListing(f"{table.lists}-{table.number}", table, grid, len(grid.columns))


def _effects(table: TableExhibit, chapter: Chapter) -> PageListing:
    """With the columns for which paper has no room, and then those that only a country's view shows."""
    results, columns = chapter.results, table.grid.columns
    last_number = max(index for index, column in enumerate(columns) if column.kind == "number") + 1
    shown = [*columns[:last_number], *precision_columns(results), *columns[last_number:]]
    against, causes = standing(results), drivers(results)
    grid = replace(table.grid, columns=[*shown, *against, *causes])
    views = {
        "standing": _indices(grid, ["n", "Estimate", "SE", *(column.heading for column in against), "Deff3", "Flags"])
    }
    if causes:
        headings = ["Deff3", "ICC", *(column.heading for column in causes), "Deff4", "Effective n"]
        views["drivers"] = _indices(grid, headings)
    held = first_results(chapter, MOST_ROWS)
    held_grid = grid if len(held) == len(grid) else grid.only(held)
    return PageListing(f"{table.lists}-{table.number}", table, held_grid, len(shown), views)


def _indices(grid: Grid, headings: list[str]) -> list[int]:
    """Of the names, and then of those of these headings that it has."""
    known = {column.heading: index for index, column in enumerate(grid.columns) if column.kind != "name"}
    names = [index for index, column in enumerate(grid.columns) if column.kind == "name"]
    return names + [known[heading] for heading in headings if heading in known]
