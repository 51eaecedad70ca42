"""An analysis's main result in words, for those who read no table."""

from functools import partial

import numpy as np
import pandas as pd

from deffcube.exhibits.digits import number
from deffcube.exhibits.marked import LEVEL, MarkedResults, against_average
from deffcube.exhibits.names import NAMES, capitalised, of_countries
from deffcube.exhibits.phrases import in_country, series, statistic_name
from deffcube.exhibits.results import Results
from deffcube.studies.countries import AVERAGE

_MOST_LISTED = 6  # results of a single country


def lead(results: Results, marked: MarkedResults) -> list[str]:
    """About the first variable: a difference, or else its main term."""
    if results.almanac:
        return []
    rows = of_countries(results.effects).dropna(subset="estimate")
    if rows.empty:
        return []
    rows = _main_results(rows[rows["variable"] == rows["variable"].iloc[0]], results)
    sentences = _sentences(rows, results, marked)
    if sentences and len(results.analysis.variables) > 1:
        return [f"{rows['Variable'].iloc[0]}:", *sentences]
    return sentences


def _sentences(rows: pd.DataFrame, results: Results, marked: MarkedResults) -> list[str]:
    if rows["country"].nunique() == 1:
        return _in_one_country(rows, results, marked)
    # Of the differences between parts of equal weight, the last is that between the ends.
    cell = rows["cell"].iloc[-1 if results.analysis.quantiles and rows["term"].nunique() == 1 else 0]
    return _groups_on_average(rows, results, marked) or _across_countries(rows[rows["cell"] == cell], results, marked)


def _main_results(rows: pd.DataFrame, results: Results) -> pd.DataFrame:
    """The rows that tell most: differences, then slopes, then the ICC or the median."""
    preferred = [
        (results.effects["reference"] != "").to_numpy(),
        results.has_terms(lambda term: term.is_coefficient),
        results.has_terms(lambda term: term.is_variance_share),
    ]
    if rows["country"].nunique() > 1:
        preferred.append(results.has_terms(lambda term: term.is_median))
    for chosen in preferred:
        if chosen[rows.index].any():
            rows = rows[chosen[rows.index]]
    return rows


def _groups_on_average(rows: pd.DataFrame, results: Results, marked: MarkedResults) -> list[str]:
    """The lowest and the highest, where there are groups and no difference between them."""
    effects = results.effects
    averages = effects[(effects["country"] == AVERAGE) & effects["cell"].isin(rows["cell"])].dropna(subset="estimate")
    if len(averages) < 2 or averages["term"].nunique() > 1 or (averages["reference"] != "").any():
        return []
    low, high = (
        f"{_value(end, results, marked)} in the group “{effects.at[end, 'Group']}”"
        for end in (averages["estimate"].idxmin(), averages["estimate"].idxmax())
    )
    what = _what(averages.assign(Group="").iloc[0], results)
    return [f"On average over the countries, {what} runs from {low} to {high}."]


def _across_countries(rows: pd.DataFrame, results: Results, marked: MarkedResults) -> list[str]:
    effects = results.effects
    low, high = (
        _value(end, results, marked) + in_country(effects.at[end, "Country"])
        for end in (rows["estimate"].idxmin(), rows["estimate"].idxmax())
    )
    what = capitalised(_what(rows.iloc[0], results))
    sentences = [f"{what} runs from {low} to {high}." if len(rows) > 1 else f"{what} is {low}."]
    same_cell = (effects["cell"] == rows["cell"].iloc[0]) & effects["estimate"].notna()
    for average in effects.index[same_cell & (effects["country"] == AVERAGE)]:
        sentences.append(f"The average is {_value(average, results, marked)}.")
    if rows["p"].notna().any():
        return [*sentences, _tally((np.sign(rows["estimate"]) * (rows["p"] < LEVEL))[rows["p"].notna()], "0")]
    compared = pd.Series(against_average(results)[rows.index]).dropna()
    return [*sentences, _tally(compared, "the average")] if len(compared) else sentences


def _in_one_country(rows: pd.DataFrame, results: Results, marked: MarkedResults) -> list[str]:
    value = partial(_value, results=results, marked=marked)
    if len(rows) == 1:
        (position, row), verdict = next(rows.iterrows()), ""
        if not np.isnan(row["p"]):
            verdict = f" That is {'' if row['p'] < LEVEL else 'not '}significantly different from 0."
        error = number(row["se"], marked.se_decimals[position])
        if _is_icc(row, results):
            error = f"{number(100 * row['se'], 1)} points"
        return [f"{capitalised(_what(row, results))} is {value(position)}, with a standard error of {error}.{verdict}"]
    names = [name for name in NAMES if rows[name].nunique() > 1]

    def named(position: int) -> str:
        return f"{value(position)} for “{' · '.join(rows.loc[position, names])}”"

    if len(rows) <= _MOST_LISTED:
        return [f"The results are {series([named(position) for position in rows.index])}."]
    if results.statistic.is_model:  # whose coefficients have different units
        return []
    return [f"The results run from {named(rows['estimate'].idxmin())} to {named(rows['estimate'].idxmax())}."]


def _what(row: pd.Series, results: Results) -> str:
    """Such as 'the difference “Girl − Boy”'."""
    if row["reference"]:
        what = f"the difference “{row['Group']}”" + (row["Term"] and f" in “{row['Term']}”")
    else:
        what = f"the {statistic_name(results.analysis)}"
        if _is_icc(row, results):
            what = "the share of the variance that lies between schools"
        elif results.keys.term(row["term"]).is_median:
            what = "the median"
        elif row["Term"]:
            noun = "percentage" if results.statistic.is_percentage else "result"
            what = f"the {'coefficient' if results.statistic.is_model else noun} for “{row['Term']}”"
        what += row["Group"] and f" in the group “{row['Group']}”"
    return what


def _is_icc(row: pd.Series, results: Results) -> bool:
    return results.keys.term(row["term"]).is_variance_share and not row["reference"]


def _value(position: int, results: Results, marked: MarkedResults) -> str:
    """Of one of the effects, with its unit."""
    row, text = results.effects.loc[position], str(marked.estimate_text[position])
    if _is_icc(row, results):
        return f"{number(100 * row['estimate'], 0)}%"
    if results.statistic.is_percentage:
        return text + (" points" if row["reference"] else "%")
    return text


def _tally(significant: pd.Series, against: str) -> str:
    above, below = int((significant > 0).sum()), int((significant < 0).sum())
    return (
        f"Of {len(significant)} countries, {above or 'none'} {'are' if above > 1 else 'is'} significantly above "
        f"{against}, and {below or 'none'} below."
    )
