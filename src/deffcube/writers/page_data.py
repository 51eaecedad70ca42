"""A listing as data in the page, from which its script makes views: all of it, one question, one country."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from deffcube.effects.columns import COLUMNS
from deffcube.exhibits.chapter import Chapter
from deffcube.exhibits.country_columns import drivers, standing
from deffcube.exhibits.exhibit import TableExhibit
from deffcube.exhibits.grid import Grid
from deffcube.exhibits.listings import flag_legend, precision_columns
from deffcube.exhibits.questions import first_results
from deffcube.language import say

FIRST_ROWS, MOST_ROWS = 100, 50_000  # shown at first, and held for sorting and filtering


@dataclass(frozen=True)
class PageListing:
    key: str  # in the page
    table: TableExhibit
    grid: Grid  # the rows that are held
    shown: int  # the leading columns, which its own table has
    views: dict[str, list[int]] = field(default_factory=dict)  # the columns of further tables that the script makes
    legend: dict[str, list[str]] = field(default_factory=dict)  # the notes for each text in its column of flags

    @property
    def first_rows(self) -> int:
        return max(FIRST_ROWS, len(self.grid)) if self.table.printed else FIRST_ROWS

    @property
    def omission(self) -> str:
        held, total = len(self.grid), len(self.table.grid)
        if held == total:
            return ""
        return say(
            "This page holds {held} of {total} rows, and sorts and filters only those. All are in {file}.",
            held=held,
            total=total,
            file=f"tables/{self.table.lists}.csv" if self.table.lists in COLUMNS else "tables.xlsx",
        )

    def columns(self) -> list[dict[str, Any]]:
        """The columns as the script reads them: each one's distinct texts, and which of them each row has."""
        columns = []
        for column in self.grid.columns:
            at, texts = pd.factorize(np.array(column.cells, dtype=object))
            about = {"key": column.key, "heading": column.heading, "kind": column.kind, "meaning": column.meaning}
            columns.append(about | {"texts": texts.tolist(), "at": at.tolist()})
        return columns


def listings_of(chapter: Chapter) -> dict[str, PageListing]:
    """An analysis's listings, by the names of the CSV tables that they list."""
    listings = {table.lists: listing_of(table) for table in chapter.tables if table.lists}
    if "design_effects" in listings:
        listings["design_effects"] = _with_views(listings["design_effects"], chapter)
    if "trends" in listings:
        listings["trends"] = replace(listings["trends"], legend=flag_legend(chapter.results.trends))
    return listings


def listing_of(table: TableExhibit) -> PageListing:
    grid = table.grid if len(table.grid) <= MOST_ROWS else table.grid.only(np.arange(MOST_ROWS))
    return PageListing(f"{table.lists}-{table.number}", table, grid, len(grid.columns))


def _with_views(listing: PageListing, chapter: Chapter) -> PageListing:
    """The listing of design effects with the columns that paper has no room for, and then those of its views."""
    results, columns = chapter.results, listing.table.grid.columns
    last_number = max(index for index, column in enumerate(columns) if column.kind == "number") + 1
    shown = [*columns[:last_number], *precision_columns(results), *columns[last_number:]]
    against, causes = standing(results), drivers(results)
    grid = replace(listing.table.grid, columns=[*shown, *against, *causes])

    def indices(*keys: str) -> list[int]:
        return [index for key in keys for index, column in enumerate(shown) if column.key == key]

    names = [index for index, column in enumerate(shown) if column.kind == "name"]
    tests = range(len(shown), len(shown) + len(against))
    views = {"standing": [*names, *indices("n", "estimate", "se"), *tests, *indices("deff3", "flags")]}
    if causes:
        factors = range(tests.stop, len(grid.columns))
        views["drivers"] = [*names, *indices("deff3", "icc"), *factors, *indices("deff4", "n_eff2", "n_eff5", "flags")]
    held = first_results(chapter, MOST_ROWS)
    grid = grid if len(held) == len(grid) else grid.only(held)
    return replace(listing, grid=grid, shown=len(shown), views=views, legend=flag_legend(results.effects))
