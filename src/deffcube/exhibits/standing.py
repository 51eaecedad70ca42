"""Where a country's result stands: against the average, and against its earlier cycles."""

import math

import pandas as pd

from deffcube.cube.layout import Flag
from deffcube.exhibits.cycles import cycle_names
from deffcube.exhibits.digits import number
from deffcube.exhibits.marked import marked_effects
from deffcube.exhibits.results import Results
from deffcube.studies.countries import AVERAGE

_CAUTIONS = {
    Flag.link_error_omitted: "That test leaves out the link error.",
    Flag.population_changed: "The two cycles tested different grades.",
}


def standing_sentences(results: Results, rows: pd.DataFrame) -> dict[int, list[str]]:
    """For some of the effects, all of one cell, by their positions."""
    effects, marked, names = results.effects, marked_effects(results), cycle_names(results.provenance)
    same = (effects["country"] == AVERAGE) & (effects["cell"] == rows["cell"].iloc[0]) & effects["estimate"].notna()
    compared = results.comparisons[results.comparisons["other"] == AVERAGE].set_index("position")["significant"]
    sentences = {}
    for position in rows.index:
        error = number(marked.se[position], marked.se_decimals[position])
        sentence = f"The estimate is {marked.estimate_text[position]}, with a standard error of {error}"
        for average in effects.index[same]:
            words = {1: "significantly above", -1: "significantly below", 0: "not significantly different from"}
            relation = words.get(compared.get(position))
            sentence += f". It is {relation} the average, which is" if relation else ". The average is"
            sentence += f" {marked.estimate_text[average]}"
        sentences[position] = [f"{sentence}."]
    trends = results.trends[results.trends["position"].isin(rows.index) & results.trends["estimate"].notna()]
    for trend in trends.itertuples():
        change = number(abs(trend.estimate), marked.decimals[trend.position])
        sentence = f"Since {names[trend.since]} the estimate {'fell' if trend.estimate < 0 else 'rose'} by {change}"
        if math.isfinite(trend.significant):
            sentence += ", which is significant" if trend.significant else ", which is not significant"
        if math.isfinite(trend.deff3_ratio):
            sentence += f", and Deff3 went from {number(trend.deff3_then)} to {number(trend.deff3_now)}"
        cautions = [caution for flag, caution in _CAUTIONS.items() if flag in Flag.listed_in(trend.flags)]
        sentences[trend.position] += [f"{sentence}.", *cautions]
    return sentences
