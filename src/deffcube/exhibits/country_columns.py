"""The columns that only the page's views show. They have a cell for each of an analysis's effects."""

import pandas as pd

from deffcube.effects.columns import COLUMNS
from deffcube.exhibits.characters import one_line
from deffcube.exhibits.grid import GridColumn
from deffcube.exhibits.listings import shown, verdicts
from deffcube.exhibits.marked import against_zero, signs
from deffcube.exhibits.results import CELL, Results
from deffcube.language import phrase, say
from deffcube.studies.countries import AVERAGE

_LEVEL = phrase("Two-sided, at the 5% level")


def standing(results: Results) -> list[GridColumn]:
    """Columns of each result's test against 0, of each average, and of the difference where `compare` gives one."""
    effects, comparisons, decimals, columns = results.effects, results.comparisons, results.decimals, []
    if any(from_zero := verdicts(against_zero(results), say("▲ above 0"), say("▼ below 0"))):
        columns.append(GridColumn(say("Test against 0"), from_zero, "text", say(_LEVEL)))
    for code, rows in effects[effects["kind"] == "average"].groupby("country", sort=False):
        name = say("Average") if code == AVERAGE else say("Average of {group}", group=one_line(code))
        columns.append(GridColumn(name, shown(_aligned(rows.set_index("cell"), effects["cell"]), "estimate", decimals)))
        compared = comparisons[comparisons["other"] == code]
        if compared.empty:
            continue
        differences = _aligned(compared.set_index("position"), effects.index)
        texts = shown(differences, "estimate", decimals)
        if code == AVERAGE:
            from_average = verdicts(differences["significant"], say("▲ above"), say("▼ below"))
            columns += [
                GridColumn(say("Difference from the average"), texts, meaning=say("The country less the average")),
                GridColumn(
                    say("Its SE"),
                    shown(differences, "se", decimals),
                    meaning=say("The standard error of that difference"),
                ),
                GridColumn(say("Test against the average"), from_average, "text", say(_LEVEL)),
            ]
        else:
            marked = [
                f"{text} {mark}".strip()
                for text, mark in zip(texts, signs(differences["significant"], "▲▼"), strict=True)
            ]
            columns.append(
                GridColumn(
                    say("Against {group}", group=one_line(code)),
                    marked,
                    meaning=say("The difference; ▲▼ if significant"),
                )
            )
    return columns


def drivers(results: Results) -> list[GridColumn]:
    """Columns that explain each result's Deff3: the countries' median, weighting and clustering."""
    if results.almanac or not results.statistic.srs_source:
        return []
    effects, columns = results.effects, []
    if len(results.summary):
        medians = _aligned(results.summary.set_index(CELL), pd.MultiIndex.from_frame(effects[CELL]))
        meaning = say("The median Deff3 of the countries in the average")
        columns.append(GridColumn(say("Median Deff3"), shown(medians, "deff3_median"), meaning=meaning))
    parts = {
        "deff_weights": (say("Weighting"), 2),
        "deff_clustering": (say("Clustering"), 2),
        "b_mean": (say("Cluster size"), 1),
        "roh": ("roh", 3),
    }
    return columns + [
        GridColumn(heading, shown(effects, name, decimals), meaning=say(COLUMNS["decomposition"][name]))
        for name, (heading, decimals) in parts.items()
    ]


def _aligned(rows: pd.DataFrame, keys: pd.Index | pd.Series) -> pd.DataFrame:
    return rows.reindex(keys).assign(hidden=rows["hidden"].reindex(keys, fill_value=False).to_numpy())
