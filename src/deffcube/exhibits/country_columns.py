"""The columns that only a country's own view shows. They have a cell for each of an analysis's effects."""

import pandas as pd

from deffcube.effects.columns import COLUMNS
from deffcube.exhibits.characters import one_line
from deffcube.exhibits.grid import GridColumn
from deffcube.exhibits.listings import shown, verdicts
from deffcube.exhibits.marked import signs
from deffcube.exhibits.results import CELL, Results
from deffcube.studies.countries import AVERAGE


def standing(results: Results) -> list[GridColumn]:
    """Each average, and the difference from it where `compare` gives one."""
    effects, comparisons, columns = results.effects, results.comparisons, []
    decimals = results.decimals
    for code, rows in effects[effects["kind"] == "average"].groupby("country", sort=False):
        name = "Average" if code == AVERAGE else f"Average of {one_line(code)}"
        columns.append(GridColumn(name, shown(_aligned(rows.set_index("cell"), effects["cell"]), "estimate", decimals)))
        compared = comparisons[comparisons["other"] == code]
        if compared.empty:
            continue
        differences = _aligned(compared.set_index("position"), effects.index)
        texts = shown(differences, "estimate", decimals)
        if code == AVERAGE:
            columns += [
                GridColumn("Difference", texts, meaning="The country less the average"),
                GridColumn(
                    "Its SE", shown(differences, "se", decimals), meaning="The standard error of that difference"
                ),
                GridColumn(
                    "Test", verdicts(differences["significant"], "▲ above", "▼ below"), "text", "At the 5% level"
                ),
            ]
        else:
            marked = [
                f"{text} {mark}".strip()
                for text, mark in zip(texts, signs(differences["significant"], "▲▼"), strict=True)
            ]
            columns.append(GridColumn(f"Against {one_line(code)}", marked, meaning="The difference; ▲▼ if significant"))
    return columns


def drivers(results: Results) -> list[GridColumn]:
    """What explains each result's Deff3."""
    if results.almanac or not results.statistic.srs_source:
        return []
    effects, columns = results.effects, []
    if len(results.summary):
        medians = _aligned(results.summary.set_index(CELL), pd.MultiIndex.from_frame(effects[CELL]))
        columns.append(
            GridColumn("Countries' median", shown(medians, "deff3_median"), meaning="The median Deff3 of the countries")
        )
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
