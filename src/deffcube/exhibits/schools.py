"""The Deff3 that goes with a two-level model's ICC. Such a model has none itself, so it is that of the mean."""

from collections.abc import Sequence

import pandas as pd

from deffcube.exhibits.results import Results
from deffcube.keys import VARIANCE_SPLIT
from deffcube.language import phrase

DEFF3_NOTE = phrase(
    "Deff3 is that of the mean. The more of the variance lies between schools, the larger it tends to be."
)
_KEYS = ["country", "variable", "group"]


def splits_variance(results: Results) -> bool:
    """Whether an analysis splits all of the variance between and within schools, and not only what predictors leave."""
    return not results.analysis.predictors and has_split_terms(results)


def has_split_terms(results: Results) -> bool:
    """Whether both variances and their ratio are there, which a random slope or a part of a cube may lack."""
    return {results.keys.term(key).kind for key in results.effects["term"].unique()}.issuperset(VARIANCE_SPLIT)


def deff3_of_means(results: Results, analyses: Sequence[Results]) -> pd.DataFrame | None:
    """`deff3` and `hidden` for each of the model's effects, if the run has the means of the same cases."""
    if not splits_variance(results):
        return None
    means = [
        _of_same_samples(other, results)
        for other in analyses
        if other.statistic.is_mean and _selection(other) == _selection(results)
    ]
    if not means:
        return None
    known = pd.concat(means).drop_duplicates(_KEYS)[[*_KEYS, "deff3", "hidden"]]
    rows = results.effects[_KEYS].merge(known, on=_KEYS, how="left")
    return rows.assign(hidden=rows["hidden"].eq(True)) if rows["deff3"].notna().any() else None


def _of_same_samples(means: Results, model: Results) -> pd.DataFrame:
    rows = means.effects[means.effects["reference"] == ""]
    return rows if means.analysis.pool == model.analysis.pool else rows[rows["kind"] != "pooled"]


def _selection(results: Results) -> tuple[object, ...]:
    """What two analyses must share for a country's group to be the same cases in both."""
    analysis = results.analysis
    return analysis.where, analysis.quantiles, results.provenance.sample_numbers.get(analysis.name)
