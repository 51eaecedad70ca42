"""An analysis's news in words, for those who read no table: of each variable its trends, then its main result."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from deffcube.exhibits.cycles import cycle_names
from deffcube.exhibits.digits import number
from deffcube.exhibits.flags import flags_among
from deffcube.exhibits.forms import common_base, is_scale_difference, restates_slope, with_forms_of_scales
from deffcube.exhibits.items import item_lead, telling_effects
from deffcube.exhibits.marked import MarkedResults, against_average, against_zero
from deffcube.exhibits.names import NAMES, capitalised, of_countries
from deffcube.exhibits.phrases import in_country, percent, statistic_name
from deffcube.exhibits.results import Results
from deffcube.exhibits.standing import change_sentences, trend_cautions
from deffcube.language import phrase, say, say_plural, series
from deffcube.statistics.item import CORRECT
from deffcube.studies.countries import AVERAGE

_MOST_LISTED = 6  # results of a single country
_MOST_CHANGES = 3  # significant ones that are each told
_MOST_GROUPS = 3  # whose means are each told
_STRENGTHS = {
    1: phrase("Significantly above {scale}: {results}."),
    -1: phrase("Significantly below {scale}: {results}."),
    0: phrase("Not significantly different from {scale}: {results}."),
}


def lead(results: Results, marked: MarkedResults) -> list[str]:
    """A short paragraph for each variable, which starts with its name unless the title has told it."""
    if results.statistic.scores_items and len(results.analysis.variables) > 1:
        return list(item_lead(results))
    if results.almanac:
        return []
    rows, news = of_countries(telling_effects(results)).dropna(subset="estimate"), _News(results, marked)
    paragraphs, is_alone = [], len(results.analysis.variables) == 1
    if (base := common_base(results)) and rows["country"].nunique() == 1:
        is_difference = is_scale_difference(results)[rows.index]
        profile = with_forms_of_scales(results, rows[is_difference])
        return [*news.of_trends(rows[~is_difference]), *news.of_strengths(profile, base)]
    for of_variable in sorted((part for _, part in rows.groupby("variable", sort=False)), key=news.rank):
        if sentences := " ".join([*news.of_trends(of_variable), *news.of_results(of_variable)]):
            name = of_variable["Variable"].iloc[0]
            is_in_title = is_alone and re.search(rf"(?i)(?<!\w){re.escape(name)}(?!\w)", results.title)
            paragraphs.append(sentences if is_in_title else say("{variable}: {news}", variable=name, news=sentences))
    return paragraphs


class _News:
    """Sentences on one analysis. `rows` are the countries' effects of one variable that have an estimate."""

    def __init__(self, results: Results, marked: MarkedResults) -> None:
        self._results, self._marked, self._effects = results, marked, results.effects
        self._significant = pd.Series(against_zero(results))

    def rank(self, rows: pd.DataFrame) -> tuple[float, float]:
        """A key that puts one country's largest significant change first, and then its largest such difference."""
        if rows["country"].nunique() > 1 or not self._results.statistic.in_score_points:
            return 0, 0
        trends, sizes = self._results.trends, rows["estimate"].abs()
        if len(trends):
            trends = trends[trends["position"].isin(rows.index) & (trends["significant"].abs() > 0)]
        change = trends["estimate"].abs().max() if len(trends) else 0
        return -change, -sizes.where(self._significant[rows.index].abs() > 0, 0).max()

    def of_trends(self, rows: pd.DataFrame) -> Iterator[str]:
        """The changes since each earlier cycle, the latest first."""
        trends = self._results.trends
        trends = trends[trends["position"].isin(self._telling_terms(rows).index) & trends["estimate"].notna()]
        for since in reversed(cycle_names(self._results.provenance)) if len(trends) else ():
            if len(changes := trends[trends["since"] == since]) == 1:
                change = changes.iloc[0]
                yield from change_sentences(change, self._change(change, abs(change["estimate"])), self._results)
            elif len(changes):
                yield from self._of_many_changes(changes, cycle_names(self._results.provenance)[since])

    def _of_many_changes(self, changes: pd.DataFrame, cycle: str) -> Iterator[str]:
        rises, falls = int((changes["significant"] > 0).sum()), int((changes["significant"] < 0).sum())
        if not rises + falls:
            yield say(
                "Since {cycle}, none of {count} results has changed significantly.", cycle=cycle, count=len(changes)
            )
        elif rises + falls <= _MOST_CHANGES and changes["country"].nunique() == 1:
            yield from self._of_few_changes(changes, cycle)
        else:
            largest = changes.loc[changes["estimate"].abs().where(changes["significant"].abs() > 0).idxmax()]
            yield say(
                "Since {cycle}, {rises} of {count} results rose significantly, and {falls} fell.",
                cycle=cycle,
                count=len(changes),
                rises=rises,
                falls=falls,
            )
            yield say("The largest significant change is {change}.", change=self._named_change(largest, changes))
        yield from trend_cautions(flags_among(changes))

    def _of_few_changes(self, changes: pd.DataFrame, cycle: str) -> Iterator[str]:
        significant = changes[changes["significant"].abs() > 0].sort_values("estimate", key=abs, ascending=False)
        yield say_plural(
            "Since {cycle}, there is a significant change of {changes}.",
            "Since {cycle}, there are significant changes of {changes}.",
            len(significant),
            cycle=cycle,
            changes=series([self._named_change(change, changes) for _, change in significant.iterrows()]),
        )
        if (changes["significant"] == 0).any():
            yield say("No other change is significant.")

    def _named_change(self, change: pd.Series, among: pd.DataFrame) -> str:
        return _named(_signed(self._change(change, change["estimate"]), change["estimate"]), change, among)

    def of_results(self, rows: pd.DataFrame) -> Iterator[str]:
        """This cycle's differences, or without any its main terms."""
        if (is_difference := rows["reference"] != "").any():
            rows = rows[is_difference]
        rows = self._telling_terms(rows)
        if len(rows) == 1:
            yield from self._of_one_result(rows.iloc[0])
        elif rows["country"].nunique() > 1:
            yield from self._of_groups_on_average(rows) or self._across_countries(self._main_result(rows))
        elif self._significant[rows.index].notna().any():
            yield from self._of_tested_results(rows)
        elif len(rows) <= (_MOST_GROUPS if self._results.statistic.is_mean else _MOST_LISTED):
            yield say("The results are {results}.", results=series([self._named(row, rows) for row in rows.index]))
        else:
            low, high = (self._named(end, rows) for end in (rows["estimate"].idxmin(), rows["estimate"].idxmax()))
            yield say("The results run from {low} to {high}.", low=low, high=high)

    def of_strengths(self, rows: pd.DataFrame, base: str) -> Iterator[str]:
        """One country's differences between several scales and the same other one, the largest first."""
        rows = rows.loc[rows["estimate"].abs().sort_values(ascending=False).index]
        tests = self._significant[rows.index].dropna()
        for test in sorted(tests.unique(), key=lambda test: test == 0):
            found = series([self._named(row, rows, signed=True) for row in tests.index[tests == test]])
            yield say(_STRENGTHS[test], scale=base, results=found)

    def _telling_terms(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Of a model the slopes, or without any the ICC. Of percentiles in several countries the median.

        Of an item the percentage correct.
        """
        rows = rows[~restates_slope(self._results)[rows.index]] if self._results.statistic.is_model else rows
        traits = [lambda term: term.is_coefficient, lambda term: term.is_variance_share]
        if self._results.statistic.scores_items:
            traits.append(lambda term: term.name == CORRECT)
        if rows["country"].nunique() > 1:
            traits.append(lambda term: term.is_median)
        for trait in traits:
            if (chosen := self._results.has_terms(trait)[rows.index]).any():
                return rows[chosen]
        return rows

    def _main_result(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The countries' rows of one result: the largest of some differences, or else the first."""
        if self._results.analysis.quantiles and rows["term"].nunique() == 1:  # the last is that between the ends
            return rows[rows["cell"] == rows["cell"].iloc[-1]]
        if (rows["reference"] != "").all() and not self._results.statistic.is_model:
            return rows[rows["cell"] == rows["estimate"].groupby(rows["cell"]).mean().abs().idxmax()]
        return rows[rows["cell"] == rows["cell"].iloc[0]]

    def _of_one_result(self, row: pd.Series) -> Iterator[str]:
        error = number(row["se"], self._marked.se_decimals[row.name])
        if self._is_icc(row):
            error = say("{value} points", value=number(100 * row["se"], 1))
        yield say(
            "{result} is {value}, with a standard error of {se}.",
            result=capitalised(self._what(row)),
            value=self._value(row.name),
            se=error,
        )
        if self._significant[row.name] == 0:
            yield say("That is not significantly different from 0.")
        elif not np.isnan(self._significant[row.name]):
            yield say("That is significantly different from 0.")

    def _of_tested_results(self, rows: pd.DataFrame) -> Iterator[str]:
        """Several differences, coefficients or correlations in one country."""
        tested = rows[self._significant[rows.index].notna()]
        significant, rest = (tested[(self._significant[tested.index] == 0) == side] for side in (False, True))
        if significant.empty:
            yield say("None of the {count} results is significantly different from 0.", count=len(tested))
            return
        # A model's coefficients have different units, so its clearest goes first.
        order = significant["t" if self._results.statistic.is_model else "estimate"].abs().sort_values(ascending=False)
        first, *others = (self._named(position, rows) for position in order.index)
        if self._results.statistic.is_model:
            yield say("The clearest significant result is {result}.", result=first)
        elif (significant["reference"] != "").all():
            yield say("The largest significant difference is {result}.", result=first)
        else:
            yield say("The largest significant result is {result}.", result=first)
        if 0 < len(others) < _MOST_LISTED:
            yield say("Also significant: {results}.", results=series(others))
        elif others:
            yield say("{count} more results are significant.", count=len(others))
        if 0 < len(rest) < _MOST_LISTED:
            yield say("Not significant: {results}.", results=series([self._named(row, rows) for row in rest.index]))
        elif len(rest):
            yield say("{count} results are not significant.", count=len(rest))

    def _of_groups_on_average(self, rows: pd.DataFrame) -> list[str]:
        """The lowest and the highest group, where there are groups and no difference between them."""
        averages = self._averages(rows)
        if len(averages) < 2 or averages["term"].nunique() > 1 or (averages["reference"] != "").any():
            return []
        low, high = (
            say("{result} in the group “{group}”", result=self._value(end), group=averages.at[end, "Group"])
            for end in (averages["estimate"].idxmin(), averages["estimate"].idxmax())
        )
        what = self._what(averages.assign(Group="").iloc[0])
        return [
            say("On average over the countries, {result} runs from {low} to {high}.", result=what, low=low, high=high)
        ]

    def _across_countries(self, rows: pd.DataFrame) -> Iterator[str]:
        low, high = (
            in_country(self._value(end), rows.at[end, "Country"])
            for end in (rows["estimate"].idxmin(), rows["estimate"].idxmax())
        )
        what = capitalised(self._what(rows.iloc[0]))
        if len(rows) > 1:
            yield say("{result} runs from {low} to {high}.", result=what, low=low, high=high)
        else:
            yield say("{result} is {value}.", result=what, value=low)
        for average in self._averages(rows).index:
            yield say("The average is {average}.", average=self._value(average))
        if len(tests := self._significant[rows.index].dropna()):
            yield _tally(tests, "0")
        elif len(tests := pd.Series(against_average(self._results)[rows.index]).dropna()):
            yield _tally(tests, say("the average"))

    def _averages(self, rows: pd.DataFrame) -> pd.DataFrame:
        effects = self._effects
        return effects[(effects["country"] == AVERAGE) & effects["cell"].isin(rows["cell"])].dropna(subset="estimate")

    def _what(self, row: pd.Series) -> str:
        """A result's name in a sentence, such as 'the difference “Girl − Boy”'."""
        statistic, term = self._results.statistic, row["Term"]
        if row["reference"] and term:
            return say("the difference “{groups}” in “{term}”", groups=row["Group"], term=term)
        if row["reference"]:
            return say("the difference “{groups}”", groups=row["Group"])
        if self._is_icc(row):
            what = say("the share of the variance that lies between schools")
        elif self._results.keys.term(row["term"]).is_median:
            what = say("the median")
        elif not term:
            what = say("the {statistic}", statistic=statistic_name(self._results.analysis))
        elif statistic.is_model:
            what = say("the coefficient for “{term}”", term=term)
        elif statistic.is_percentage:
            what = say("the percentage for “{term}”", term=term)
        else:
            what = say("the result for “{term}”", term=term)
        return say("{result} in the group “{group}”", result=what, group=row["Group"]) if row["Group"] else what

    def _is_icc(self, row: pd.Series) -> bool:
        return self._results.keys.term(row["term"]).is_variance_share and not row["reference"]

    def _named(self, position: int, among: pd.DataFrame, *, signed: bool = False) -> str:
        row, value = among.loc[position], self._value(position)
        return _named(_signed(value, row["estimate"]) if signed else value, row, among)

    def _value(self, position: int) -> str:
        """One of the effects as a number with its unit."""
        row, text = self._effects.loc[position], str(self._marked.estimate_text[position])
        if self._is_icc(row):
            return percent(number(100 * row["estimate"], 0))
        if self._results.statistic.is_percentage:
            return say("{value} points", value=text) if row["reference"] else percent(text)
        return text

    def _change(self, trend: pd.Series, size: float) -> str:
        if self._is_icc(trend):
            return say("{value} points", value=number(100 * size, 1))
        text = number(size, self._marked.decimals[trend["position"]])
        return say("{value} points", value=text) if self._results.statistic.is_percentage else text


def _named(value: str, row: pd.Series, among: pd.DataFrame) -> str:
    """A row's value with the names that tell it from the others."""
    *names, country = (row[name] if among[name].nunique() > 1 else "" for name in NAMES)
    if any(names):
        value = say("{value} for “{name}”", value=value, name=" · ".join(filter(None, names)))
    return in_country(value, country)


def _signed(text: str, value: float) -> str:
    return f"+{text}" if value > 0 else text


def _tally(significant: pd.Series, against: str) -> str:
    above, below = int((significant > 0).sum()), int((significant < 0).sum())
    slots = {"countries": len(significant), "against": against, "below": below or say("none")}
    if not above:
        return say("Of {countries} countries, none is significantly above {against}, and {below} below.", **slots)
    return say_plural(
        "Of {countries} countries, {count} is significantly above {against}, and {below} below.",
        "Of {countries} countries, {count} are significantly above {against}, and {below} below.",
        above,
        **slots,
    )
