"""The columns that only a country's own view shows. They have a cell for each of an analysis's effects."""

import pandas as pd

from deffcube.effects.columns import COLUMNS
from deffcube.export.characters import one_line
from deffcube.export.grids import Column, estimate_decimals, shown, verdicts
from deffcube.export.results import CELL, Results
from deffcube.export.standard import signs
from deffcube.studies.countries import AVERAGE


def against_average(results: Results) -> list[Column]:
    """Each average, and the difference from it where `compare` gives one."""
    effects, comparisons, columns = results.effects, results.comparisons, []
    decimals = estimate_decimals(effects)
    for code, rows in effects[effects["average"]].groupby("country", sort=False):
        name = "Average" if code == AVERAGE else f"Average of {one_line(code)}"
        columns.append(Column(name, shown(_aligned(rows.set_index("cell"), effects["cell"]), "estimate", decimals)))
        compared = comparisons[comparisons["other"] == code]
        if compared.empty:
            continue
        own = _aligned(compared.set_index("own"), effects.index)
        differences = shown(own, "estimate", decimals)
        if code == AVERAGE:
            columns += [
                Column("Difference", differences, meaning="The country less the average"),
                Column("Its SE", shown(own, "se", decimals), meaning="The standard error of that difference"),
                Column("Test", verdicts(own["significant"], "▲ above", "▼ below"), "text", "At the 5% level"),
            ]
        else:
            marked = [
                f"{text} {mark}".strip()
                for text, mark in zip(differences, signs(own["significant"], "▲▼"), strict=True)
            ]
            columns.append(Column(f"Against {one_line(code)}", marked, meaning="The difference; ▲▼ if significant"))
    return columns


def drivers(results: Results) -> list[Column]:
    effects, columns = results.effects, []
    if len(results.summary):
        pooled = _aligned(results.summary.set_index(CELL), pd.MultiIndex.from_frame(effects[CELL]))
        columns.append(
            Column("Countries' median", shown(pooled, "deff3_median"), meaning="The median Deff3 of the countries")
        )
    parts = {
        "deff_weights": ("Weighting", 2),
        "deff_clustering": ("Clustering", 2),
        "b_mean": ("Cluster size", 1),
        "roh": ("roh", 3),
    }
    return columns + [
        Column(heading, shown(effects, name, decimals), meaning=COLUMNS["decomposition"][name])
        for name, (heading, decimals) in parts.items()
    ]


def _aligned(rows: pd.DataFrame, keys: pd.Index | pd.Series) -> pd.DataFrame:
    return rows.reindex(keys).assign(hidden=rows["hidden"].reindex(keys, fill_value=False).to_numpy())
