"""The tables on a weighting: the results before and after it, and what it did to the weights."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import msgspec
import numpy as np
import pandas as pd

from deffcube.config.settings import Suppress
from deffcube.effects.columns import COLUMNS, KEYS
from deffcube.exhibits.digits import number
from deffcube.exhibits.exhibit import TableExhibit
from deffcube.exhibits.grid import Grid, GridColumn
from deffcube.exhibits.listings import hidden_note, named, number_column, shown
from deffcube.exhibits.names import label_of
from deffcube.exhibits.results import Results
from deffcube.language import say
from deffcube.recipe.weighting import Outcome

_MOST_PRINTED_ROWS = 120
_SMALLEST_P = 0.001
_BEFORE_AND_AFTER = ["estimate_before", "se_before", "deff3_before", "shift", "shift_se", "p"]


def weighting_tables(results: Results, analyses: Sequence[Results]) -> Iterator[TableExhibit]:
    """An analysis's tables on its weighting. Those on the weights stand with the first analysis that has them."""
    if not (name := results.analysis.weighting) or results.rows_of("weighting").empty:
        return
    grids = {results.title_of({}, say("before and after the weighting")): _shifts_grid(results)}
    sharing = [other for other in analyses if other.analysis.weighting == name]
    outcomes = results.provenance.weighting_outcomes.get(name, {})
    countries = {code: text for other in sharing for code, text in other.country_names.items() if code in outcomes}
    if sharing[0] is results and countries:
        in_order = [(text, outcomes[code]) for code, text in countries.items()]
        grids[say("The weighting “{name}”: its effect on the weights", name=name)] = _weights_grid(in_order, results)
        if any(outcome.margins for _, outcome in in_order):
            grids[say("The weighting “{name}”: margins, in percent", name=name)] = _margins_grid(in_order, results)
    for title, grid in grids.items():
        printed = len(grid) <= _MOST_PRINTED_ROWS
        yield TableExhibit(title=title, notes=grid.notes, topic="weighting", printed=printed, grid=grid)


def _shifts_grid(results: Results) -> Grid:
    meanings, decimals, keys = COLUMNS["weighting"], results.decimals, list(KEYS)
    rows = results.effects.drop(columns="p").merge(
        results.rows_of("weighting")[[*keys, *_BEFORE_AND_AFTER]].drop_duplicates(keys), on=keys, how="left"
    )
    columns = []
    for over, suffix in ((say("Before"), "_before"), (say("After"), "")):
        parts = [(say("Estimate"), "estimate", decimals), (say("SE"), "se", decimals)]
        for heading, name, places in parts + (
            [("Deff3", "deff3", np.array(2))] if results.statistic.srs_source else []
        ):
            column = number_column(heading, rows, name + suffix, places, say(meanings[name + suffix]))
            columns.append(column._replace(over=over))
    p_values = np.where(rows["p"] < _SMALLEST_P, f"< {number(_SMALLEST_P, 3)}", shown(rows, "p", 3)).tolist()
    shift = [
        number_column(say("Estimate"), rows, "shift", decimals, say(meanings["shift"])),
        number_column(say("SE"), rows, "shift_se", decimals, say(meanings["shift_se"])),
        number_column("p", rows, "p", 3, say(meanings["p"]))._replace(cells=p_values),
    ]
    notes = [
        say("Before is the same rows under their former weights. The shift is after less before."),
        say(
            "The shift's error is taken replicate by replicate, and a small p says that the shift is more than chance."
        ),
    ]
    grid = named(rows, [*columns, *(column._replace(over=say("Shift")) for column in shift)])
    return replace(grid, notes=notes + hidden_note(rows, results), row_kinds=rows["kind"].tolist())


def _weights_grid(outcomes: list[tuple[str, Outcome]], results: Results) -> Grid:
    rows = pd.DataFrame([msgspec.structs.asdict(outcome) | {"Country": country} for country, outcome in outcomes])
    rows["hidden"] = _too_few(rows["rows"] - rows["lost"], rows["clusters"], results)
    counts = {"rows": say("All"), "trimmed": say("Trimmed"), "lost": say("Lost")}
    pairs = {
        say("Factor"): {"least_factor": say("Least"), "greatest_factor": say("Greatest")},
        say("Kish's effect"): {"kish_before": say("Before"), "kish_after": say("After")},
    }
    columns = [
        number_column(heading, rows.assign(hidden=False), name, 0)._replace(over=say("Rows"))
        for name, heading in counts.items()
    ]
    for over, headings in pairs.items():
        values = rows[list(headings)].mask(rows["hidden"]).assign(hidden=rows["hidden"])
        columns += [number_column(heading, values, name, 2)._replace(over=over) for name, heading in headings.items()]
    notes = [
        say("Trimmed rows lay above a cap, and lost rows have no weight any more."),
        say("A factor is a row's new weight over its former one. Factors and Kish's effect are of the rows that stay."),
    ]
    return Grid([*_country_column(rows), *columns], notes=notes + hidden_note(rows, results))


def _margins_grid(outcomes: list[tuple[str, Outcome]], results: Results) -> Grid:
    rows = pd.DataFrame(
        [msgspec.structs.asdict(share) | {"Country": name} for name, outcome in outcomes for share in outcome.margins]
    )
    # A margin sums to 100, so its other codes would give a hidden one away.
    is_small = _too_few(rows["rows"], rows["clusters"], results) & (rows["rows"] > 0)
    rows["hidden"] = is_small.groupby([rows["Country"], rows["variable"]]).transform("any")
    headings = {"before": say("Before"), "after": say("After"), "target": say("Target")}
    rows[list(headings)] = rows[list(headings)].astype(float).mask(rows["hidden"])
    columns = [
        GridColumn(say("Variable"), [label_of(name, results.provenance) for name in rows["variable"]], "name"),
        GridColumn(say("Category"), rows["label"].where(rows["label"] != "", rows["code"]).tolist(), "text"),
        *(
            number_column(heading, rows, name, 1)
            for name, heading in headings.items()
            if name != "target" or rows[name].notna().any()
        ),
    ]
    note = say("Percentages of the weight of the rows that stay and have the variable, before and after all steps.")
    return Grid([*_country_column(rows), *columns], notes=[note, *hidden_note(rows, results)])


def _country_column(rows: pd.DataFrame) -> list[GridColumn]:
    return [GridColumn(say("Country"), [name or say("All") for name in rows["Country"]], "name", key="Country")]


def _too_few(cases: pd.Series, clusters: pd.Series, results: Results) -> pd.Series:
    rule = results.provenance.suppress or Suppress()
    return (cases < rule.cases) | (clusters < rule.clusters)
