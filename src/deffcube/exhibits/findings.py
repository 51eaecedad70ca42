"""What was found, in plain sentences made from the numbers."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from deffcube.cube.layout import Flag
from deffcube.effects.frames import terms_where
from deffcube.errors import counted
from deffcube.exhibits.digits import number
from deffcube.exhibits.flags import meaning
from deffcube.exhibits.names import capitalised, of_countries
from deffcube.exhibits.phrases import in_country, in_sentence, statistic_name
from deffcube.exhibits.results import Results
from deffcube.exhibits.standing import standing_sentences
from deffcube.exhibits.suppression import reporting_rule
from deffcube.provenance.record import Provenance

_NOTHING = (
    "No effective sample size could be computed: "
    "every result lacks data, is hidden, or has a variance that is 0 or unknown."
)
_NO_SRS = "These statistics have no effective sample size. Add an analysis of means to get one."


def findings(analyses: Sequence[Results], provenance: Provenance) -> list[str]:
    """The headline, then the sentences that explain it. They are about one estimate, in its middle country."""
    if not (leading := _leading(analyses)):
        has_srs = any(results.statistic.srs_source for results in analyses)
        return [_NOTHING if has_srs else _NO_SRS, *_caution(analyses)]
    results, rows = leading
    row = rows.iloc[(len(rows) - 1) // 2]
    return [
        _headline(row, provenance.rows),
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
    """The same for each country that has that estimate, with its standing and its trend."""
    if not (leading := _leading(analyses)):
        return {}
    results, rows = leading
    provenance, standings = results.provenance, standing_sentences(results, rows)
    return {
        row["country"]: [
            _headline(row, provenance.rows),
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
    return bool(results.analysis.where), any(results.analysis.groupings), not results.statistic.is_mean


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
    place = in_country(row["Country"])
    effective = number(row["n_eff5"], 0 if row["n_eff5"] >= 10 else 1)
    return f"{number(row['n'], 0)} {noun}{place} give the precision of {effective} drawn at random."


def _subject(results: Results, row: pd.Series, provenance: Provenance) -> str:
    conditions = [f"where {where}" for where in (provenance.where, results.analysis.where) if where]
    term, group = row["Term"] and f"“{row['Term']}” in ", row["Group"] and f" in the group {row['Group']}"
    group += row["Question"] and f" of {row['Question']}"
    estimate = f"{term}the {statistic_name(results.analysis)} of {row['Variable']}{group}"
    subject = f"That holds for {', '.join([estimate, *conditions])}"
    return subject + (", against a random sample measured without error." if _imputed(row) else ".")


def _effective_sizes(row: pd.Series) -> list[str]:
    """The sentence that tells the two effective sample sizes apart; they are equal without plausible values."""
    if not _imputed(row):
        return []
    iea = number(row["n_eff2"], 0 if row["n_eff2"] >= 10 else 1)
    return [f"It is the overall effective sample size, n/Deff5; the IEA's technical reports use n/Deff2, here {iea}."]


def _spread(rows: pd.DataFrame, row: pd.Series, countries: int) -> list[str]:
    if len(rows) < 2:
        return []
    low, high = (number(end["deff5"]) + in_country(end["Country"]) for end in (rows.iloc[0], rows.iloc[-1]))
    place = "is one" if len(rows) == 2 else "is in the middle"
    among = f"{len(rows)} countries" + (" with this result" if len(rows) < countries else "")
    return [f"{capitalised(in_sentence(row['Country']))} {place} of {among}, whose Deff5 runs from {low} to {high}."]


def _inflation(row: pd.Series) -> str:
    design = f"The sample design multiplies the sampling variance by {number(row['deff3'])} (Deff3)"
    if round(row["deff3"], 2) < 1:
        design += ", so it does better than simple random sampling"
    if _imputed(row):
        design += f". With the uncertainty of measurement, the factor is {number(row['deff5'])} (Deff5)"
    ignored = "both" if _imputed(row) else "the design"
    return f"{design}. The standard error is {number(math.sqrt(row['deff5']))} times one that ignores {ignored}."


def _causes(row: pd.Series, provenance: Provenance) -> list[str]:
    if not provenance.design.weight or not math.isfinite(row["deff_clustering"]):
        return []
    weights, rest = number(row["deff_weights"]), number(row["deff_clustering"])
    cause = "clustering and any stratification" if provenance.design.cluster else "the rest of the design"
    return [f"Of Deff3, a factor of {weights} is due to the weights, and {rest} to {cause}."]


def _flags(row: pd.Series) -> list[str]:
    return [f"Caution: {meaning(flag)}." for flag in Flag.listed_in(row["flags"])]


def _typical(results: Results) -> list[str]:
    rows = results.typical.dropna(subset="deft_mean").iloc[::-1]
    if rows.empty:
        return []
    low, high = (number(end["deft_mean"]) + in_country(end["Country"]) for end in (rows.iloc[0], rows.iloc[-1]))
    size = f"runs from {low} to {high}" if len(rows) > 1 else f"is {low}"
    return [f"Over all questions of “{results.title}”, the mean deft {size}."]


def _caution(analyses: Sequence[Results]) -> list[str]:
    flagged = sum(int((results.effects["flags"] != "").sum()) for results in analyses)
    total = counted(sum(len(results.effects) for results in analyses), "result")
    hidden = sum(int(results.effects["hidden"].sum()) for results in analyses)
    sentences = [f"Of {total} in all, {flagged:,} {'is' if flagged == 1 else 'are'} flagged."] if flagged else []
    if hidden:
        verdict = "is not shown, since it rests" if hidden == 1 else "are not shown, since they rest"
        sentences.append(f"Of those, {hidden:,} {verdict} on {reporting_rule(analyses[0].provenance)}.")
    return sentences


def _imputed(row: pd.Series) -> bool:
    return bool(row["deff5"] > row["deff3"])
