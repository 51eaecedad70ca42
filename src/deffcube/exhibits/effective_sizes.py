"""The table of the IEA's technical reports: each country's design effects of means, and its effective sample size."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from deffcube.exhibits.crosstabs import Crosstab, crosstabs
from deffcube.exhibits.grid import Grid, GridColumn
from deffcube.exhibits.listings import explained, hidden_note, number_column
from deffcube.exhibits.names import label_of
from deffcube.exhibits.results import Results
from deffcube.language import phrase, say

_MOST_LABELS, _MOST_CODES = 6, 12  # side by side; an almanac's questions go by their codes, which a note explains
_DEFF2 = phrase("The design effect is Deff2: the total variance over that of a simple random sample of the same size.")
_OVERALL = phrase(
    "The overall effective sample size, n/Deff5, is smaller, since it also counts the error of measurement."
)


def effective_size_grids(results: Results) -> Iterator[tuple[Grid, str]]:
    """The tables of an analysis of means, each with the name of its part if the variables need several.

    With groups, each group of a country has its row.
    """
    rows = results.effects
    rows = rows[(rows["reference"] == "") & (rows["kind"] != "average")].reset_index(drop=True)
    if not results.statistic.is_mean or results.analysis.by_each or rows["deff2"].isna().all():
        return
    deff2, totals = number_column("", rows, "deff2", 1), _totals(rows)
    # The crosstab's rows are then a country's groups.
    rows["remark"] = rows["group"]
    for layout in crosstabs(rows.assign(Group=""), _MOST_CODES if results.almanac else _MOST_LABELS, sides=["Country"]):
        yield _grid(layout.with_divider(), rows, deff2, totals, results), layout.part


def _totals(rows: pd.DataFrame) -> list[GridColumn]:
    """Columns of the mean Deff2 and the sample sizes, over all variables in each result's country and group."""
    samples = rows.groupby(["country", "group"], sort=False)
    totals = pd.DataFrame({"deff2": samples["deff2"].transform("mean"), "n": samples["n"].transform("max")})
    totals["effective"] = totals["n"] / totals["deff2"]
    totals["hidden"] = samples["hidden"].transform("any") & totals["deff2"].isna()
    columns = [
        number_column(say("Mean"), totals, "deff2", 1)._replace(over=say("Design effect")),
        number_column(say("Sample size"), totals.assign(hidden=False), "n", 0),
        number_column(say("IEA's effective sample size"), totals, "effective", 0),
    ]
    return columns if rows["variable"].nunique() > 1 else columns[1:]


def _grid(layout: Crosstab, rows: pd.DataFrame, deff2: GridColumn, totals: list[GridColumn], results: Results) -> Grid:
    variables, provenance = rows["variable"].iloc[layout.columns].tolist(), results.provenance
    notes = [say(_DEFF2), say("The IEA's effective sample size is the sample size divided by it.")]
    if rows["variable"].isin(list(provenance.plausible_values)).any():
        notes.append(say(_OVERALL))
    if rows["variable"].nunique() == 1:
        effects = [layout.placed(deff2, 0)._replace(heading=say("Design effect"))]
    else:
        notes[1] = say(
            "The sample size is the greatest number of cases of any variable, and the IEA's effective one is that "
            "divided by the mean of all the design effects that are shown."
        )
        headings = rows["Variable"].iloc[layout.columns].tolist()
        if results.almanac:
            headings = variables
            notes += [explained(name, label) for name in variables if (label := label_of(name, provenance)) != name]
        effects = [
            layout.placed(deff2, index)._replace(heading=heading, over=say("Design effect"))
            for index, heading in enumerate(headings)
        ]
    whole_rows = replace(layout, at=np.asarray(layout.at.max(axis=1, keepdims=True)))
    names = [layout.side_column()]
    if results.analysis.by:
        groups = whole_rows.placed(GridColumn(say("Group"), rows["Group"].tolist(), "name"), 0)
        names = [*names, groups] if rows["country"].nunique() > 1 else [groups]
    return Grid(
        [*names, *effects, *(whole_rows.placed(column, 0) for column in totals)],
        notes=notes + hidden_note(rows.iloc[layout.positions], results),
        row_kinds=[row.kind for row in layout.rows],
    )
