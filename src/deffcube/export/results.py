"""The tables cut into analyses, with names for their rows."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from deffcube.effects.columns import KEYS
from deffcube.export.names import with_names
from deffcube.recipe.analysis import Analysis
from deffcube.studies.countries import AVERAGE

_PARTS = ["deff_weights", "deff_clustering"]


@dataclass(frozen=True)
class Results:
    analysis: Analysis
    effects: pd.DataFrame  # design_effects, with Deff3's two factors from the decomposition
    summary: pd.DataFrame  # empty unless it pools several countries
    plan: pd.DataFrame


def results_of(analysis: Analysis, tables: Mapping[str, pd.DataFrame]) -> Results:
    def own(name: str) -> pd.DataFrame:
        return tables[name][tables[name]["analysis"] == analysis.name].reset_index(drop=True)

    parts = own("decomposition")[[*KEYS, *_PARTS]].astype(dict.fromkeys(_PARTS, float))
    effects = own("design_effects").merge(parts.drop_duplicates(list(KEYS)), on=list(KEYS), how="left")
    averages = effects["country"] == AVERAGE
    effects.loc[averages, "country_name"] = [f"Average of {count:.0f}" for count in effects["countries"][averages]]
    summary = own("summary")
    pooled = summary if (summary["countries"] > 1).any() else summary.iloc[:0]
    return Results(analysis, *(with_names(_differences_last(rows)) for rows in (effects, pooled, own("plan"))))


def _differences_last(rows: pd.DataFrame) -> pd.DataFrame:
    """After the groups that they compare."""
    order = 2 * rows.groupby(["country", "variable"], sort=False).ngroup() + (rows["reference"] != "")
    return rows.iloc[order.argsort(kind="stable")].reset_index(drop=True)
