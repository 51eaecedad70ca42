"""The field's standard table: each cell an estimate, its error in brackets, and the marks of its tests."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from deffcube.arrays import Column, Indices, Mask
from deffcube.effects.columns import FLAGS
from deffcube.effects.traits import for_each
from deffcube.export.characters import one_line
from deffcube.export.crosstabs import Crosstab, crosstabs
from deffcube.export.cycles import by_cycle, link_errors
from deffcube.export.digits import PERCENTAGES, UNDEFINED, decimals_for, numbers, typical_error
from deffcube.export.names import MODELS
from deffcube.export.phrases import UNADJUSTED, statistic_name
from deffcube.export.results import Results
from deffcube.export.suppression import HIDDEN, footnote
from deffcube.studies.countries import AVERAGE

BELOW_THE_LINE = "Not in the average"
_LEVEL = 0.05
_UNROUNDED = "Differences are taken before rounding."
_CAUTIONS = (
    "few_cases",
    "few_clusters",
    "many_missing",
    "undefined_replicates",
    "lonely_cluster",
    "link_error_omitted",
)
_UNRANKED = ("percentage", "proficiency_level", "percentile", *MODELS)


class Cells(NamedTuple):
    """An array for each, over the results."""

    estimate: Column
    se: Column
    decimals: Column
    se_decimals: Column
    estimate_text: Column
    se_text: Column  # with its brackets
    marks: Column


@dataclass(frozen=True)
class StandardTable:
    layout: Crosstab
    cells: Cells
    ranked_by: int | None  # a column
    notes: list[str]

    def texts(self) -> list[list[tuple[str, str, str]]]:
        """The estimate, the error and the marks, by row and column."""
        parts = (
            self.layout.of(part, "").tolist()
            for part in (self.cells.estimate_text, self.cells.se_text, self.cells.marks)
        )
        return [list(zip(*row, strict=True)) for row in zip(*parts, strict=True)]

    def spans(self) -> list[tuple[str, int]]:
        """The upper headings, if there are any, with the number of columns under each."""
        over = [heading for heading, _ in self.layout.headings]
        return [(heading, len(list(run))) for heading, run in groupby(over)] if any(over) else []


def standard_tables(results: Results, most: int, among: Mask | None = None) -> Iterator[StandardTable]:
    """Of at most so many columns each, with all of `results.effects` or those `among` them."""
    rows = results.effects
    cells, notes = marked_cells(results)
    difference = (rows["reference"] != "").to_numpy()
    plain = results.analysis.statistic not in _UNRANKED and not any(results.analysis.groupings)
    for layout in crosstabs(rows if among is None else rows[among], most, apart=kept_apart(results)):
        differences = np.flatnonzero(difference[layout.columns]).tolist()
        ranked = differences[0] if len(differences) == 1 else 0 if plain or len(layout.headings) == 1 else None
        yield _table(results, layout, cells, ranked, notes)


def trend_tables(results: Results, most: int) -> Iterator[StandardTable]:
    """Each cycle's result and the changes side by side, which may take more than `most` columns."""
    if results.trends.empty:
        return
    rows = by_cycle(results)
    change = rows["step"].isna().to_numpy()
    marks = signs(rows["significant"].where(change), "▲▼")
    cells, notes = _cells(rows, results, marks, rows["position"].to_numpy())
    notes = {f"▲▼ A significant rise or fall. {UNADJUSTED}": change, _UNROUNDED: change} | notes
    linked = rows["variable"].isin([name for cycle in results.provenance.earlier for name in cycle.link_errors])
    whole = rows["step"].isna() & ~rows["omitted"]
    cancelled = linked & (rows["link_error"] == 0)
    for since, sentence in link_errors(results.provenance, results.analysis.named).items():
        notes[sentence] = (whole & ~cancelled & (rows["since"] == since)).to_numpy()
    notes["The link error cancels in a difference or a gap."] = (whole & cancelled).to_numpy()
    notes["An average is over the countries in both cycles."] = rows["average"].to_numpy()
    now = (rows["step"] == rows["step"].max()).to_numpy()
    for layout in crosstabs(rows, max(most, rows["Cycle"].nunique()), apart=kept_apart(results)):
        latest = np.flatnonzero(now[layout.columns]).tolist()
        yield _table(results, layout, cells, latest[0] if len(latest) == 1 else None, notes)


def marked_cells(results: Results) -> tuple[Cells, dict[str, Mask]]:
    """The cells of `results.effects`, and the notes with the results that need them."""
    rows, comparisons = results.effects, results.comparisons
    compared = comparisons[comparisons["other"] == AVERAGE]
    against = np.full(len(rows), np.nan)
    against[compared["own"]] = compared["significant"]
    p, known = rows["p"].to_numpy(float), ~np.isnan(against)
    tested = ~np.isnan(p)
    own = signs(np.sign(rows["estimate"]) * (p < _LEVEL), "▲▼")
    outline = in_outline(results)
    marks = np.where(outline, own + signs(against, "△▽"), signs(against, "▲▼"))
    cells, notes = _cells(rows, results, marks, np.arange(len(rows)))
    difference = (rows["reference"] != "").to_numpy()
    average = "the overall average" if results.provenance.averages else "the average"
    tests = {
        f"▲▼ Significantly above or below {average}.": known & ~outline,
        "▲▼ beside a difference: significantly above or below 0.": tested & difference,
        "▲▼ beside a coefficient: significantly above or below 0.": tested & ~difference,
        f"△▽ Significantly above or below that of {average}.": known & outline,
        UNADJUSTED: known | tested,
        _UNROUNDED: difference,
    }
    return cells, tests | _bases(rows) | notes


def in_outline(results: Results) -> Mask:
    """Where a filled mark is read as a test against 0, so that the one against the average needs another."""
    rows = results.effects
    tested = rows["p"].notna().groupby(rows["cell"]).transform("any") | (rows["reference"] != "")
    return np.asarray(tested | (results.analysis.statistic in MODELS))


def kept_apart(results: Results) -> list[str]:
    """The names whose results never share a table: each has groups or terms of its own."""
    own_terms = results.analysis.statistic in ("percentage", "proficiency_level", "benchmark")
    return ["Question", *(["Variable"] if own_terms or results.almanac == "Variable" else [])]


def signs(significant: pd.Series | Column, marks: str) -> Column:
    return np.select([significant > 0, significant < 0], list(marks), "").astype(object)


def _bases(rows: pd.DataFrame) -> dict[str, Mask]:
    """A country that lacks the usual base has coefficients that mean something else."""
    based = rows[rows["base"] != ""]
    usual = based.groupby("cell")["base"].transform(lambda bases: bases.mode().iloc[0]) == based["base"]
    places = (based["Country"] + based["Group"].where(based["Group"] == "", " (" + based["Group"] + ")"))[~usual]
    starts = ("In " + places + ", categories").reindex(based.index, fill_value="Categories")
    notes = (starts + " are set against " + based["base"].str.replace(";", " and ") + ".").reindex(rows.index)
    return {one_line(note): (notes == note).to_numpy() for note in sorted(notes.dropna().unique())}


def _cells(rows: pd.DataFrame, results: Results, marks: Column, positions: Indices) -> tuple[Cells, dict[str, Mask]]:
    """`positions` are those in `results.effects`, whose digits the rows take."""
    decimals, se_decimals = (places[positions] for places in _decimals(results))
    estimate, se, hidden = rows["estimate"].to_numpy(float), rows["se"].to_numpy(float), rows["hidden"].to_numpy(bool)
    shown = ~np.isnan(estimate)
    # An average inherits the cautions of any member, which say little of it.
    own = shown & ~rows["average"].to_numpy(bool)
    cautions = {flag: for_each(rows["flags"], lambda flags: flag in flags.split(";")) for flag in _CAUTIONS}  # noqa: B023
    cautions = {flag: found & (shown if flag == "link_error_omitted" else own) for flag, found in cautions.items()}
    cells = Cells(
        estimate,
        se,
        decimals,
        se_decimals,
        np.where(hidden, HIDDEN, np.array(numbers(estimate, decimals), dtype=object)),
        np.where(shown, "(" + np.array(numbers(se, se_decimals), dtype=object) + ")", ""),
        marks + np.where(np.any([*cautions.values()], axis=0), "†", "").astype(object),
    )
    notes = {f"† {FLAGS[flag]}.": found for flag, found in cautions.items()}
    notes[footnote(results.provenance)] = hidden
    notes["Hidden results still count in an average."] = hidden & rows["average"].any()
    return cells, notes | {f"{UNDEFINED} No result.": ~shown & ~hidden}


def _decimals(results: Results) -> tuple[Indices, Indices]:
    """Of estimates and of errors. The studies print whole scores, and errors of two digits."""
    rows, statistic = results.effects, results.analysis.statistic
    if statistic in PERCENTAGES:
        decimals = np.maximum(decimals_for(typical_error(rows, ["variable"]).fillna(1), 1), 1)
        return decimals, decimals
    error = typical_error(rows, ["variable"] if statistic == "percentile" else ["variable", "term"])
    decimals = decimals_for(error, 2)
    score = rows["variable"].isin(list(results.provenance.plausible_values)) & (error >= 1)
    score &= statistic in ("mean", "percentile", "sd")
    return np.where(score, 0, decimals), np.where(score, 1, decimals)


def _table(
    results: Results, layout: Crosstab, cells: Cells, ranked: int | None, notes: dict[str, Mask]
) -> StandardTable:
    if ranked is not None and layout.side == "Country" and len(layout.rows) > 1:
        layout = layout.ranked(layout.of(cells.estimate)[:, ranked])
    else:
        ranked = None
    if layout.headings == [("", "")]:
        name = statistic_name(results.analysis)
        layout = replace(layout, headings=[("", name[0].upper() + name[1:])])
    positions = layout.at[layout.at >= 0]
    needed = [note for note, mask in notes.items() if mask[positions].any()]
    return StandardTable(layout, cells, ranked, ["Standard errors are in brackets.", *needed])
