"""Results as a table prints them: an estimate, its error in brackets, and the marks of its tests."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from deffcube.arrays import Column, Indices, Mask
from deffcube.cube.layout import Flag
from deffcube.effects.frames import terms_where
from deffcube.exhibits.cycles import link_errors
from deffcube.exhibits.digits import decimals_for, numbers, typical_error
from deffcube.exhibits.flags import flagged, meaning
from deffcube.exhibits.forms import is_scale_difference, scale_differences
from deffcube.exhibits.phrases import IN_BOTH_CYCLES, IN_BRACKETS, UNADJUSTED
from deffcube.exhibits.results import Results
from deffcube.exhibits.suppression import HIDDEN, footnote
from deffcube.language import phrase, say
from deffcube.studies.countries import AVERAGE

LEVEL = 0.05
RISE_OR_FALL = phrase("▲▼ A significant rise or fall.")
NO_RESULT = phrase("– No result.")
_LEAST_ERROR_OF_A_SCORE = 0.3  # plausible values with a smaller one are on a finer scale, such as logits
_UNROUNDED = phrase("Differences are taken before rounding.")
_CAUTIONS = (
    *(Flag.few_cases, Flag.few_clusters, Flag.many_missing, Flag.many_ungrouped),
    *(Flag.undefined_replicates, Flag.lonely_cluster, Flag.on_boundary, Flag.aliased),
)
_OF_AVERAGES_TOO = (Flag.link_error_omitted, Flag.population_changed)


class MarkedResults(NamedTuple):
    """Some results with their digits and marks. Each array has an element for each result."""

    estimate: Column
    se: Column
    decimals: Column
    se_decimals: Column
    estimate_text: Column
    se_text: Column  # with its brackets
    filled: Column  # ▲ or ▼ for the result's main test, or nothing
    outlined: Column  # △ or ▽ for a second one
    cautious: Mask  # which get a dagger
    notes: dict[str, Mask]  # with the results that need each
    outline_note: str = ""  # the one of them that explains the second test, which figures do not show

    @property
    def marks(self) -> Column:
        return np.asarray(self.filled + self.outlined + np.where(self.cautious, "†", "").astype(object))

    def notes_for(self, positions: Indices) -> list[str]:
        needed = [note for note, results in self.notes.items() if results[positions].any()]
        return [say(IN_BRACKETS), *needed]


def marked_effects(results: Results) -> MarkedResults:
    rows, against = results.effects, against_average(results)
    from_zero, outline = against_zero(results), in_outline(results)
    compared, tested, difference = ~np.isnan(against), ~np.isnan(from_zero), (rows["reference"] != "").to_numpy()
    difference = difference | is_scale_difference(results)
    filled, outlined = signs(np.where(outline, from_zero, against), "▲▼"), np.where(outline, signs(against, "△▽"), "")
    filled_note = say("▲▼ Significantly above or below the average.")
    outline_note = say("△▽ Significantly above or below that of the average.")
    if results.provenance.averages:
        filled_note = say("▲▼ Significantly above or below the overall average.")
        outline_note = say("△▽ Significantly above or below that of the overall average.")
    notes = {
        filled_note: compared & ~outline,
        say("▲▼ beside a difference: significantly above or below 0."): tested & difference,
        say("▲▼ beside a coefficient: significantly above or below 0."): tested & ~difference,
        outline_note: compared & outline,
        say(UNADJUSTED): compared | tested,
        say(_UNROUNDED): difference,
    }
    marked = _marked(rows, results, filled, np.arange(len(rows)), notes | _bases(results))
    return marked._replace(outlined=outlined, outline_note=outline_note)


def marked_cycles(results: Results, rows: pd.DataFrame) -> MarkedResults:
    """The rows of `by_cycle` with their digits and marks."""
    change = rows["step"].isna().to_numpy()
    notes = {say(RISE_OR_FALL): change, say(UNADJUSTED): change, say(_UNROUNDED): change}
    linked = rows["variable"].isin([name for cycle in results.provenance.earlier for name in cycle.link_errors])
    complete, cancelled = change & ~rows["omitted"], linked & (rows["link_error"] == 0)
    for since, sentence in link_errors(results.provenance, results.analysis.named).items():
        notes[sentence] = (complete & ~cancelled & (rows["since"] == since)).to_numpy()
    notes[say("The link error cancels in a difference or a gap.")] = (complete & cancelled).to_numpy()
    notes[say(IN_BOTH_CYCLES)] = (rows["kind"] == "average").to_numpy()
    marks = signs(rows["significant"].where(change), "▲▼")
    return _marked(rows, results, marks, rows["position"].to_numpy(), notes)


def against_zero(results: Results) -> Column:
    """For each of the effects, 1 or −1 if it is significantly above or below 0; NaN without a test."""
    rows = results.effects
    p = rows["p"].to_numpy(float)
    if results.statistic.is_model and not results.analysis.predictors:
        p = np.where(rows["reference"] == "", np.nan, p)  # its intercept is a mean, which nobody takes for 0
    significant = np.where(np.isnan(p), np.nan, np.sign(rows["estimate"].to_numpy(float)) * (p < LEVEL))
    # The tables have no p for a difference of two scales, but its interval makes the same test.
    low, high = rows["ci_low"].to_numpy(float), rows["ci_high"].to_numpy(float)
    return np.where(is_scale_difference(results) & (low < high), 1.0 * (low > 0) - (high < 0), significant)


def against_average(results: Results) -> Column:
    """For each of the effects, 1 or −1 if it is significantly above or below the average; NaN without a test."""
    compared = results.comparisons[results.comparisons["other"] == AVERAGE]
    significant = np.full(len(results.effects), np.nan)
    significant[compared["position"]] = compared["significant"]
    return significant


def in_outline(results: Results) -> Mask:
    """Which effects have their test against the average in outline, since a filled mark is read as one against 0."""
    rows = results.effects
    tested = rows["p"].notna().groupby(rows["cell"]).transform("any") | (rows["reference"] != "")
    return np.asarray(tested | is_scale_difference(results) | results.statistic.is_model)


def signs(significant: pd.Series | Column, marks: str) -> Column:
    return np.select([significant > 0, significant < 0], list(marks), "").astype(object)


def _bases(results: Results) -> dict[str, Mask]:
    """The notes on base categories. A country that lacks the usual one has coefficients that mean something else."""
    rows = results.effects
    based = rows[rows["base"] != ""]
    if based.empty:
        return {}
    usual = based.groupby("cell")["base"].transform(lambda bases: bases.mode().iloc[0]) == based["base"]
    notes: dict[str, Mask] = {}
    # A pooled sample's intercept also has a base among the countries.
    usual |= (based["kind"] == "pooled") & terms_where(based, results.keys, lambda term: term.is_intercept)
    for position, country, group, bases in based[["Country", "Group", "base"]].itertuples():
        sample = f"{country} ({group})" if group else country
        for base in results.base_names(bases):
            note = say("Categories are set against “{base}”.", base=base)
            if not usual[position]:
                note = say("In {sample}, categories are set against “{base}”.", sample=sample, base=base)
            notes.setdefault(note, np.zeros(len(rows), bool))[position] = True
    return dict(sorted(notes.items()))


def _marked(
    rows: pd.DataFrame, results: Results, filled: Column, positions: Indices, notes: dict[str, Mask]
) -> MarkedResults:
    """The rows with their digits and marks. `positions` are those in `results.effects`, whose digits the rows take."""
    decimals, se_decimals = (places[positions] for places in _decimals(results))
    estimate, se, hidden = rows["estimate"].to_numpy(float), rows["se"].to_numpy(float), rows["hidden"].to_numpy(bool)
    shown, average = ~np.isnan(estimate), (rows["kind"] == "average").to_numpy()
    # An average inherits the cautions of any member, which say little of it.
    cautions = {flag: flagged(rows, flag) & shown & ~average for flag in _CAUTIONS}
    cautions |= {flag: flagged(rows, flag) & shown for flag in _OF_AVERAGES_TOO}
    notes = notes | {f"† {meaning(flag)}.": concerned for flag, concerned in cautions.items()}
    notes[footnote(results.provenance)] = hidden
    notes[say("Hidden results still count in an average.")] = hidden & average.any()
    notes[say(NO_RESULT)] = ~shown & ~hidden
    return MarkedResults(
        estimate,
        se,
        decimals,
        se_decimals,
        np.where(hidden, HIDDEN, np.array(numbers(estimate, decimals), dtype=object)),
        np.where(shown, "(" + np.array(numbers(se, se_decimals), dtype=object) + ")", ""),
        filled,
        np.full(len(rows), "", object),
        np.any([*cautions.values()], axis=0),
        notes,
    )


def _decimals(results: Results) -> tuple[Indices, Indices]:
    """The decimals of estimates and of errors. The studies print whole scores, and errors of two digits."""
    rows, statistic = results.effects, results.statistic
    if statistic.is_percentage:
        decimals = np.maximum(decimals_for(typical_error(rows, ["variable"]).fillna(1), 1), 1)
        return decimals, decimals
    error = typical_error(rows, ["variable"] if statistic.in_score_points else ["variable", "term"])
    decimals = decimals_for(error, 2)
    is_score = rows["variable"].isin([*results.provenance.plausible_values, *scale_differences(results)]) & (
        error >= _LEAST_ERROR_OF_A_SCORE
    )
    is_score &= statistic.in_score_points
    return np.where(is_score, 0, decimals), np.where(is_score, 1, decimals)
