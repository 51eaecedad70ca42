"""A country's hardest test items, and those on which it does better or worse than its overall level foretells."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from deffcube.arrays import Floats, Indices
from deffcube.cube.layout import FEW_CASES
from deffcube.exhibits.exhibit import TableExhibit
from deffcube.exhibits.grid import Grid, GridColumn
from deffcube.exhibits.items import correct_rows, item_columns
from deffcube.exhibits.listings import number_column
from deffcube.exhibits.marked import LEVEL
from deffcube.exhibits.names import of_countries
from deffcube.exhibits.results import Results
from deffcube.language import say
from deffcube.studies.countries import AVERAGE

_MOST_HARDEST, _MOST_EACH_WAY = 10, 5
_FEWEST_ITEMS = 5  # that tell a level
_ROUNDS = 50


def item_profiles(analyses: Sequence[Results]) -> dict[str, list[TableExhibit]]:
    """For each country's code, its tables from all analyses of several items."""
    profiles: dict[str, list[TableExhibit]] = {}
    for results in analyses:
        if results.statistic.scores_items and len(results.analysis.variables) > 1:
            for code, rows in against_level(results).groupby("country", sort=False):
                profiles.setdefault(code, []).extend([_hardest(rows, results), *_standing_out(rows, results)])
    return profiles


def against_level(results: Results) -> pd.DataFrame:
    """The countries' percentages correct that rest on enough cases, each with the `average` and what is `expected`.

    `stands_out` marks a `gap` from that which is significant, with Bonferroni's allowance for the number of items.
    """
    correct = correct_rows(results).dropna(subset="estimate")
    rows, averages = of_countries(correct), correct[correct["country"] == AVERAGE].set_index("cell")
    # An item that nobody has right is not hard, but has no code for full credit.
    rows = rows[(rows["n"] >= FEW_CASES) & (rows.groupby("variable")["estimate"].transform("max") > 0)]
    rows = rows.assign(average=rows["cell"].map(averages["estimate"]), expected=np.nan, stands_out=False)
    of_item = rows.groupby("cell")["estimate"]
    compared = rows[(of_item.transform("size") > 1) & of_item.transform("mean").between(0, 100, "neither")]
    compared = compared[compared.groupby(["country", "group"])["cell"].transform("size") >= _FEWEST_ITEMS]
    if len(compared):
        sample = compared.groupby(["country", "group"], sort=False).ngroup().to_numpy()
        estimate = compared["estimate"].to_numpy(float)
        expected = 100 * _expected(estimate / 100, sample, compared["cell"].factorize()[0])
        # An estimate near 0 or 100 has an error near 0, so that of a simple random sample is the least.
        error = np.fmax(compared["se"], np.sqrt(expected * (100 - expected) / compared["n"]))
        bound = ndtri(1 - LEVEL / 2 / np.bincount(sample)[sample])
        rows.loc[compared.index, "expected"] = expected
        rows.loc[compared.index, "stands_out"] = np.abs(estimate - expected) > bound * error
    return rows.assign(gap=rows["estimate"] - rows["expected"])


def _expected(shares: Floats, sample: Indices, item: Indices) -> Floats:
    """The shares whose log odds are a sample's level plus an item's ease, and which keep the sums of both."""
    odds = np.zeros(len(shares))
    for number in [item, sample] * _ROUNDS:  # Newton's steps in turn, kept short so that none overshoots
        fitted = expit(odds)
        step = np.bincount(number, shares - fitted) / np.bincount(number, fitted * (1 - fitted)).clip(1e-12)
        odds += step.clip(-1, 1)[number]
    expected: Floats = expit(odds)
    return expected


def _hardest(rows: pd.DataFrame, results: Results) -> TableExhibit:
    rows = rows.nsmallest(_MOST_HARDEST, "estimate")
    notes = [
        say(
            "Results from fewer than {cases} cases are left out, and so are items that nobody has right.",
            cases=FEW_CASES,
        )
    ]
    return _table(results.title_of({}, say("its hardest items")), _columns(rows), notes, results)


def _standing_out(rows: pd.DataFrame, results: Results) -> Iterator[TableExhibit]:
    if rows["expected"].isna().all():
        return
    clear = rows[rows["stands_out"]].sort_values("gap", ascending=False)
    shown = pd.concat([clear[clear["gap"] > 0].head(_MOST_EACH_WAY), clear[clear["gap"] < 0].tail(_MOST_EACH_WAY)])
    columns = [
        *_columns(shown if len(shown) else rows.iloc[:1]),
        number_column(say("Expected (%)"), shown, "expected", 1),
        number_column(say("Difference"), shown, "gap", 1),
    ]
    notes = [
        say(
            "Significantly above what is expected: {above} of {count} results. Below: {below}.",
            above=int((clear["gap"] > 0).sum()),
            below=int((clear["gap"] < 0).sum()),
            count=int(rows["expected"].notna().sum()),
        ),
        say(
            "What is expected follows from the country's level on all items and the item's difficulty in all "
            "countries. The tests allow for the number of items."
        ),
    ]
    if len(shown) < len(clear):
        notes.append(say("The table has at most the {most} largest differences each way.", most=_MOST_EACH_WAY))
    if shown.empty:
        columns = [GridColumn(say("Item"), [say("None")], "text")]
    yield _table(results.title_of({}, say("items on which it stands out")), columns, notes, results)


def _columns(rows: pd.DataFrame) -> list[GridColumn]:
    columns = [
        *item_columns(rows),
        number_column(say("Correct (%)"), rows, "estimate", 1),
        number_column(say("SE"), rows, "se", 1),
    ]
    return (
        [*columns, number_column(say("Average (%)"), rows, "average", 1)] if rows["average"].notna().any() else columns
    )


def _table(title: str, columns: list[GridColumn], notes: list[str], results: Results) -> TableExhibit:
    return TableExhibit(title=title, notes=[*notes, *filter(None, [results.analysis.note])], grid=Grid(columns))
