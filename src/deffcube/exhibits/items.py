"""The tables of test items: which results an item's own table shows, and the one table of all items."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from deffcube.arrays import Mask
from deffcube.exhibits.characters import one_line
from deffcube.exhibits.digits import numbers
from deffcube.exhibits.exhibit import MOST_PRINTED_ROWS, TableExhibit
from deffcube.exhibits.grid import Grid, GridColumn
from deffcube.exhibits.listings import number_column
from deffcube.exhibits.names import of_countries
from deffcube.exhibits.phrases import in_country, percent
from deffcube.exhibits.results import Results
from deffcube.exhibits.suppression import footnote
from deffcube.language import phrase, say, say_plural
from deffcube.statistics.item import ALL_ITEMS, CORRECT, SCORE, TERM_NAMES
from deffcube.studies.countries import AVERAGE

_RESULT = ["country", "variable", "group", "reference"]
_MEANINGS = {
    "correct": phrase("The percentage with full credit"),
    "score": phrase("The mean credit in percent, which counts partial credit too"),
    "omitted": phrase("The percentage who omitted the item, or whose answer was invalid"),
    "not_reached": phrase("The percentage who did not reach the item"),
}


def telling_effects(results: Results) -> pd.DataFrame:
    """The effects that an analysis's standard tables show.

    Of items these lack a score that only repeats the percentage correct, and a term that is 0 throughout, as where the
    files have no code for it.
    """
    rows = results.effects
    if not results.statistic.scores_items:
        return rows
    is_correct, estimate = rows["term"] == CORRECT, rows["estimate"]
    correct = estimate.where(is_correct).groupby([rows[key] for key in _RESULT], sort=False).transform("max")
    repeats = ~((estimate - correct).abs() > 1e-9).groupby([rows["variable"], rows["term"]]).transform("any")
    is_empty = ~(estimate.abs() > 0).groupby(rows["term"]).transform("any")
    return rows[is_correct | ~(is_empty | (repeats & (rows["term"] == SCORE)))]


def worth_drawing(results: Results) -> Mask:
    """Which effects figures show: all, but of items only the percentages correct."""
    return results.has_terms(lambda term: term.name == CORRECT or not results.statistic.scores_items)


def correct_rows(results: Results) -> pd.DataFrame:
    """The single items' percentages correct in each group, without the differences."""
    rows = results.effects
    return rows[(rows["term"] == CORRECT) & (rows["reference"] == "") & (rows["variable"] != ALL_ITEMS)]


def item_columns(rows: pd.DataFrame) -> list[GridColumn]:
    """The columns that name each row's item and group."""
    columns = [
        GridColumn(say("Item"), list(map(one_line, rows["variable"])), "text", key="item"),
        GridColumn(say("Label"), list(map(one_line, rows["variable_label"])), "text"),
        GridColumn(say("Group"), _groups(rows), "name", key="Group"),
    ]
    return [column for column in columns if any(column.cells)]


def item_tables(results: Results) -> Iterator[TableExhibit]:
    """The listing of an analysis's items, the hardest first, if it has several."""
    if not results.statistic.scores_items or len(results.analysis.variables) < 2:
        return
    if (rows := _overall(results).sort_values("estimate", kind="stable")).empty:
        return
    columns, is_international = item_columns(rows), len(results.country_names) > 1
    if is_international:
        countries = numbers(rows["countries"].fillna(1), 0)
        columns.append(GridColumn(say("Countries"), countries, meaning=say("Those that were given the item")))
    columns.append(GridColumn("n", numbers(rows["n"], 0), meaning=say("The cases that were given the item")))
    terms = results.effects.set_index([*_RESULT, "term"])
    for term, name in TERM_NAMES.items():
        of_term = terms.reindex(pd.MultiIndex.from_frame(rows[_RESULT].assign(term=term)))
        if term == CORRECT or (of_term["estimate"] > 0).any():
            columns.append(
                number_column(say("{term} (%)", term=say(name)), of_term, "estimate", 1, say(_MEANINGS[term]))
            )
        if term == CORRECT:
            columns.append(number_column(say("SE"), rows, "se", 1, say("The standard error of the percentage correct")))
    columns.append(number_column("Deff3", rows, "deff3", 2, say("The design effect of the percentage correct")))
    notes = [say("Each percentage is of those who were given the item.")]
    if is_international:
        notes.append(say("It is the average of the countries, or the result of the only country that has one."))
    if rows["hidden"].any():
        notes.append(footnote(results.provenance))
    yield TableExhibit(
        title=results.title_of({}, say("the items, from the hardest to the easiest")),
        notes=notes,
        printed=len(rows) <= MOST_PRINTED_ROWS,
        grid=Grid(columns, notes=notes),
        lists="items",
    )


def item_lead(results: Results) -> Iterator[str]:
    """Sentences on an analysis of several items: their mean, and the hardest and the easiest."""
    rows = results.effects
    means = of_countries(rows[(rows["variable"] == ALL_ITEMS) & (rows["term"] == CORRECT) & (rows["reference"] == "")])
    if (means := means.dropna(subset="estimate")).empty:
        return
    low, high = (_placed(means, end) for end in (means["estimate"].idxmin(), means["estimate"].idxmax()))
    count = len(results.analysis.variables)
    if len(means) == 1:
        yield say_plural(
            "Over {count} item, the mean percentage correct is {value}.",
            "Over {count} items, the mean percentage correct is {value}.",
            count,
            value=low,
        )
    else:
        yield say_plural(
            "Over {count} item, the mean percentage correct runs from {low} to {high}.",
            "Over {count} items, the mean percentage correct runs from {low} to {high}.",
            count,
            low=low,
            high=high,
        )
    items = _overall(results).query("estimate > 0")  # the others have no code for full credit
    items = items[items["country"] == AVERAGE] if (items["country"] == AVERAGE).any() else items
    if len(items) > 1 and items["group"].nunique() == 1:
        hardest, easiest = (items.loc[end] for end in (items["estimate"].idxmin(), items["estimate"].idxmax()))
        yield say(
            "The hardest item is “{hardest}” with {low}, and the easiest “{easiest}” with {high}.",
            hardest=hardest["Variable"],
            low=_percent(hardest),
            easiest=easiest["Variable"],
            high=_percent(easiest),
        )


def _overall(results: Results) -> pd.DataFrame:
    """For each item and group the average's percentage correct, or that of the only country that was given it."""
    rows = correct_rows(results)
    given = of_countries(rows[rows["n"] > 0])
    alone = given[given.groupby("cell")["country"].transform("size") == 1]
    return pd.concat([rows[rows["country"] == AVERAGE], alone]).drop_duplicates("cell").sort_values("cell")


def _groups(rows: pd.DataFrame) -> list[str]:
    return [" · ".join(filter(None, names)) for names in np.asarray(rows[["Question", "Group"]])]


def _percent(row: pd.Series) -> str:
    return percent(numbers([row["estimate"]], 1)[0])


def _placed(rows: pd.DataFrame, position: int) -> str:
    """A row's percentage with its group and country, where these tell it from the others."""
    row = rows.loc[position]
    value = _percent(row)
    if row["Group"]:
        value = say("{result} in the group “{group}”", result=value, group=row["Group"])
    return in_country(value, row["Country"] if rows["country"].nunique() > 1 else "")
