"""What was found, in plain sentences made from the numbers."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from deffcube.cube.layout import Flag
from deffcube.effects.frames import terms_where
from deffcube.exhibits.digits import number
from deffcube.exhibits.expressions import in_words
from deffcube.exhibits.flags import meaning
from deffcube.exhibits.names import capitalised, of_countries
from deffcube.exhibits.phrases import in_country, in_sentence, rows_noun, statistic_name
from deffcube.exhibits.results import Results, sample_name
from deffcube.exhibits.standing import standing_sentences
from deffcube.exhibits.suppression import reporting_rules
from deffcube.language import headed, phrase, say, say_plural
from deffcube.provenance.record import Provenance

_NOTHING = phrase(
    "No effective sample size could be computed: "
    "every result lacks data, is hidden, or has a variance that is 0 or unknown."
)
_NO_SRS = phrase("These statistics have no effective sample size. Add an analysis of means to get one.")


def findings(analyses: Sequence[Results], provenance: Provenance) -> list[str]:
    """The headline, then the sentences that explain it. They are about one estimate, in its middle country."""
    if not (leading := _leading(analyses)):
        has_srs = any(results.statistic.srs_source for results in analyses)
        return [say(_NOTHING if has_srs else _NO_SRS), *_caution(analyses)]
    results, rows = leading
    row, provenance = rows.iloc[(len(rows) - 1) // 2], results.provenance
    return [
        _headline(row, rows_noun(provenance)),
        _subject(results, row, provenance),
        *_effective_sizes(row),
        *_spread(rows, row, len(provenance.countries)),
        _inflation(row),
        *_causes(row, provenance),
        *_flags(row),
        *(sentence for almanac in analyses if almanac.almanac for sentence in _typical(almanac)),
        *_caution(analyses),
    ]


def country_findings(analyses: Sequence[Results]) -> dict[str, list[str]]:
    """The findings of each country that has the leading estimate, with its standing and its trend."""
    if not (leading := _leading(analyses)):
        return {}
    results, rows = leading
    provenance, standings = results.provenance, standing_sentences(results, rows)
    return {
        row["country"]: [
            _headline(row, rows_noun(provenance)),
            _subject(results, row, provenance),
            *_effective_sizes(row),
            _inflation(row),
            *_causes(row, provenance),
            *standings[position],
            *_flags(row),
        ]
        for position, row in rows.iterrows()
    }


def _leading(analyses: Sequence[Results]) -> tuple[Results, pd.DataFrame] | None:
    """The analysis nearest to a plain mean that has a sound result, or failing that a flagged one."""
    flagged = None
    for results in sorted(analyses, key=_distance_from_mean):
        rows = _leading_cell(results)
        if (rows["flags"] == "").any():
            return results, rows
        if len(rows) and not flagged:
            flagged = results, rows
    return flagged


def _distance_from_mean(results: Results) -> tuple[bool, ...]:
    is_further = results.provenance.samples and results.analysis.name not in results.provenance.samples[0].analyses
    return (
        bool(is_further),
        bool(results.analysis.where),
        any(results.analysis.groupings),
        not results.statistic.is_mean,
    )


def _leading_cell(results: Results) -> pd.DataFrame:
    """The countries' rows of the first sound estimate, in the order of Deff5."""
    rows = of_countries(results.effects)
    rows = rows[np.isfinite(rows["n_eff5"]) & (rows["reference"] == "")]
    if rows.empty:
        return rows
    cell = ["variable", "group", "term"]
    first = ((rows["flags"] != "") * 2 + terms_where(rows, results.keys, lambda term: term.is_intercept)).idxmin()
    return rows[(rows[cell] == rows.loc[first, cell]).all(axis=1)].sort_values("deff5", kind="stable")


def _headline(row: pd.Series, noun: str) -> str:
    sample = in_country(say("{count} {rows}", count=int(row["n"]), rows=noun), row["Country"])
    return say("{sample} give the precision of {count} drawn at random.", sample=sample, count=_size(row["n_eff5"]))


def _size(effective: float) -> str:
    return number(effective, 0 if effective >= 10 else 1)


def _subject(results: Results, row: pd.Series, provenance: Provenance) -> str:
    estimate = say(
        "the {statistic} of {variable}", statistic=statistic_name(results.analysis), variable=row["Variable"]
    )
    if row["Term"]:
        estimate = say("“{term}” in {result}", term=row["Term"], result=estimate)
    if row["Group"]:
        group = headed(row["Question"], row["Group"])
        estimate = say("{result} in the group {group}", result=estimate, group=group)
    conditions = [
        say("where {condition}", condition=in_words(text, provenance))
        for text in (provenance.where, results.analysis.where)
        if text
    ]
    estimate = ", ".join([estimate, *conditions])
    if provenance.samples:
        estimate = f"{estimate} ({sample_name(provenance)})"
    if _imputed(row):
        return say("That holds for {result}, against a random sample measured without error.", result=estimate)
    return say("That holds for {result}.", result=estimate)


def _effective_sizes(row: pd.Series) -> list[str]:
    """The sentence that tells the two effective sample sizes apart; they are equal without plausible values."""
    sentence = say(
        "It is the overall effective sample size, n/Deff5; the IEA's technical reports use n/Deff2, here {size}.",
        size=_size(row["n_eff2"]),
    )
    return [sentence] if _imputed(row) else []


def _spread(rows: pd.DataFrame, row: pd.Series, countries: int) -> list[str]:
    if len(rows) < 2:
        return []
    low, high = (in_country(number(end["deff5"]), end["Country"]) for end in (rows.iloc[0], rows.iloc[-1]))
    among = say("{count} countries", count=len(rows))
    if len(rows) < countries:
        among = say("{count} countries with this result", count=len(rows))
    place = phrase("{country} is in the middle of {countries}, whose Deff5 runs from {low} to {high}.")
    if len(rows) == 2:
        place = phrase("{country} is one of {countries}, whose Deff5 runs from {low} to {high}.")
    return [say(place, country=capitalised(in_sentence(row["Country"])), countries=among, low=low, high=high)]


def _inflation(row: pd.Series) -> str:
    design = phrase("The sample design multiplies the sampling variance by {deff3} (Deff3).")
    if round(row["deff3"], 2) < 1:
        design = phrase(
            "The sample design multiplies the sampling variance by {deff3} (Deff3), so it does better than simple "
            "random sampling."
        )
    error = phrase("The standard error is {factor} times one that ignores the design.")
    if _imputed(row):
        error = phrase(
            "With the uncertainty of measurement, the factor is {deff5} (Deff5). The standard error is {factor} times "
            "one that ignores both."
        )
    factors = {"deff3": number(row["deff3"]), "deff5": number(row["deff5"]), "factor": number(math.sqrt(row["deff5"]))}
    return f"{say(design, **factors)} {say(error, **factors)}"


def _causes(row: pd.Series, provenance: Provenance) -> list[str]:
    if not provenance.design.weight or not math.isfinite(row["deff_clustering"]):
        return []
    causes = phrase("Of Deff3, a factor of {weights} is due to the weights, and {rest} to the rest of the design.")
    if provenance.design.cluster:
        causes = phrase(
            "Of Deff3, a factor of {weights} is due to the weights, and {rest} to clustering and any stratification."
        )
    return [say(causes, weights=number(row["deff_weights"]), rest=number(row["deff_clustering"]))]


def _flags(row: pd.Series) -> list[str]:
    return [say("Caution: {reason}.", reason=meaning(flag)) for flag in Flag.listed_in(row["flags"])]


def _typical(results: Results) -> list[str]:
    rows = results.typical.dropna(subset="deft_mean").iloc[::-1]
    if rows.empty:
        return []
    low, high = (in_country(number(end["deft_mean"]), end["Country"]) for end in (rows.iloc[0], rows.iloc[-1]))
    typical = phrase("Over all questions of “{title}”, the mean deft is {low}.")
    if len(rows) > 1:
        typical = phrase("Over all questions of “{title}”, the mean deft runs from {low} to {high}.")
    return [say(typical, title=results.title, low=low, high=high)]


def _caution(analyses: Sequence[Results]) -> Iterator[str]:
    total = say_plural("{count} result", "{count} results", sum(len(results.effects) for results in analyses))
    if flagged := sum(int((results.effects["flags"] != "").sum()) for results in analyses):
        yield say_plural(
            "Of {results} in all, {count} is flagged.",
            "Of {results} in all, {count} are flagged.",
            flagged,
            results=total,
        )
    if hidden := sum(int(results.effects["hidden"].sum()) for results in analyses):
        yield say_plural(
            "Of those, {count} is not shown, since it rests on {too_few}.",
            "Of those, {count} are not shown, since they rest on {too_few}.",
            hidden,
            too_few=reporting_rules(results.provenance for results in analyses if results.effects["hidden"].any()),
        )


def _imputed(row: pd.Series) -> bool:
    return bool(row["deff5"] > row["deff3"])
