"""The columns that only the page's views show. They have a cell for each of an analysis's effects."""

import pandas as pd

from deffcube.effects.columns import COLUMNS
from deffcube.exhibits.characters import one_line
from deffcube.exhibits.grid import GridColumn
from deffcube.exhibits.listings import shown, verdicts
from deffcube.exhibits.marked import against_zero, signs
from deffcube.exhibits.results import CELL, Results
from deffcube.studies.countries import AVERAGE

_LEVEL = "Two-sided, at the 5% level"


def standing(results: Results) -> list[GridColumn]:
    """Columns of each result's test against 0, of each average, and of the difference where `compare` gives one."""
    effects, comparisons, decimals, columns = results.effects, results.comparisons, results.decimals, []
    if any(from_zero := verdicts(against_zero(results), "▲ above 0", "▼ below 0")):
        columns.append(GridColumn("Test against 0", from_zero, "text", _LEVEL))
    for code, rows in effects[effects["kind"] == "average"].groupby("country", sort=False):
        name = "Average" if code == AVERAGE else f"Average of {one_line(code)}"
        columns.append(GridColumn(name, shown(_aligned(rows.set_index("cell"), effects["cell"]), "estimate", decimals)))
        compared = comparisons[comparisons["other"] == code]
        if compared.empty:
            continue
        differences = _aligned(compared.set_index("position"), effects.index)
        texts = shown(differences, "estimate", decimals)
        if code == AVERAGE:
            from_average = verdicts(differences["significant"], "▲ above", "▼ below")
            columns += [
                GridColumn("Difference from the average", texts, meaning="The country less the average"),
                GridColumn(
                    "Its SE", shown(differences, "se", decimals), meaning="The standard error of that difference"
                ),
                GridColumn("Test against the average", from_average, "text", _LEVEL),
            ]
        else:
            marked = [
                f"{text} {mark}".strip()
                for text, mark in zip(texts, signs(differences["significant"], "▲▼"), strict=True)
            ]
            columns.append(GridColumn(f"Against {one_line(code)}", marked, meaning="The difference; ▲▼ if significant"))
    return columns


def drivers(results: Results) -> list[GridColumn]:
    """Columns that explain each result's Deff3: the countries' median, weighting and clustering."""
    if results.almanac or not results.statistic.srs_source:
        return []
    effects, columns = results.effects, []
    if len(results.summary):
        medians = _aligned(results.summary.set_index(CELL), pd.MultiIndex.from_frame(effects[CELL]))
        meaning = "The median Deff3 of the countries in the average"
        columns.append(GridColumn("Median Deff3", shown(medians, "deff3_median"), meaning=meaning))
    parts = {
        "deff_weights": ("Weighting", 2),
        "deff_clustering": ("Clustering", 2),
        "b_mean": ("Cluster size", 1),
        "roh": ("roh", 3),
    }
    return columns + [
        GridColumn(heading, shown(effects, name, decimals), meaning=COLUMNS["decomposition"][name])
        for name, (heading, decimals) in parts.items()
    ]


def _aligned(rows: pd.DataFrame, keys: pd.Index | pd.Series) -> pd.DataFrame:
    return rows.reindex(keys).assign(hidden=rows["hidden"].reindex(keys, fill_value=False).to_numpy())
