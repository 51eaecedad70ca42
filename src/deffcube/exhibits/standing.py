"""Where a country's result stands: against the average, and against its earlier cycles."""

import math
from collections.abc import Iterator

import pandas as pd

from deffcube.cube.layout import Flag
from deffcube.exhibits.cycles import cycle_names
from deffcube.exhibits.digits import number
from deffcube.exhibits.marked import marked_effects
from deffcube.exhibits.results import Results
from deffcube.language import phrase, say
from deffcube.studies.countries import AVERAGE

_AGAINST_THE_AVERAGE = {
    1: phrase("It is significantly above the average, which is {average}."),
    -1: phrase("It is significantly below the average, which is {average}."),
    0: phrase("It is not significantly different from the average, which is {average}."),
}
_CHANGES = {  # by whether it is a rise, and whether it is significant
    (True, True): phrase("Since {cycle} the estimate rose by {change}, which is significant."),
    (True, False): phrase("Since {cycle} the estimate rose by {change}, which is not significant."),
    (True, None): phrase("Since {cycle} the estimate rose by {change}."),
    (False, True): phrase("Since {cycle} the estimate fell by {change}, which is significant."),
    (False, False): phrase("Since {cycle} the estimate fell by {change}, which is not significant."),
    (False, None): phrase("Since {cycle} the estimate fell by {change}."),
}
_CAUTIONS = {
    Flag.link_error_omitted: phrase("That test leaves out the link error."),
    Flag.population_changed: phrase("The two cycles tested different grades."),
}


def standing_sentences(results: Results, rows: pd.DataFrame) -> dict[int, list[str]]:
    """The sentences on some countries' rows of one result, by their positions among the effects."""
    effects, marked = results.effects, marked_effects(results)
    same = (effects["country"] == AVERAGE) & (effects["cell"] == rows["cell"].iloc[0]) & effects["estimate"].notna()
    compared = results.comparisons[results.comparisons["other"] == AVERAGE].set_index("position")["significant"]
    sentences = {}
    for position in rows.index:
        estimate, se = marked.estimate_text[position], number(marked.se[position], marked.se_decimals[position])
        relation = _AGAINST_THE_AVERAGE.get(compared.get(position), phrase("The average is {average}."))
        sentences[position] = [
            say("The estimate is {estimate}, with a standard error of {se}.", estimate=estimate, se=se),
            *(say(relation, average=marked.estimate_text[average]) for average in effects.index[same]),
        ]
    trends = results.trends[results.trends["position"].isin(rows.index) & results.trends["estimate"].notna()]
    for _, trend in trends.iterrows():
        position = trend["position"]
        sentences[position] += change_sentences(
            trend, number(abs(trend["estimate"]), marked.decimals[position]), results
        )
        if math.isfinite(trend["deff3_ratio"]):
            then, now = number(trend["deff3_then"]), number(trend["deff3_now"])
            sentences[position].append(say("Deff3 went from {then} to {now}.", then=then, now=now))
    return sentences


def change_sentences(trend: pd.Series, size: str, results: Results) -> Iterator[str]:
    """One row of the trends in words, with its test and its cautions. `size` is the change without its sign."""
    is_significant = bool(trend["significant"]) if math.isfinite(trend["significant"]) else None
    cycle = cycle_names(results.provenance)[trend["since"]]
    yield say(_CHANGES[trend["estimate"] >= 0, is_significant], cycle=cycle, change=size)
    yield from trend_cautions(Flag.listed_in(trend["flags"]))


def trend_cautions(flags: Flag) -> list[str]:
    return [say(caution) for flag, caution in _CAUTIONS.items() if flag in flags]
