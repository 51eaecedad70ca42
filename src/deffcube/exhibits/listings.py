"""Long tables, with a row for each result."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from deffcube.arrays import Column
from deffcube.cube.layout import Flag
from deffcube.effects.columns import COLUMNS
from deffcube.effects.frames import for_each
from deffcube.exhibits.cycles import cycle_names
from deffcube.exhibits.digits import UNDEFINED, numbers
from deffcube.exhibits.flags import flags_among
from deffcube.exhibits.flags import meaning as flag_meaning
from deffcube.exhibits.grid import Grid, GridColumn, Unrounded
from deffcube.exhibits.matrices import MOST_MATRICES, matrices
from deffcube.exhibits.names import shared, varying
from deffcube.exhibits.phrases import UNADJUSTED
from deffcube.exhibits.results import Results
from deffcube.exhibits.suppression import HIDDEN, footnote
from deffcube.language import phrase, say

DEFFS = [f"deff{index}" for index in range(1, 6)]
_MEANINGS = COLUMNS["design_effects"]
_ICC = phrase("The share of the variance that lies between schools or other clusters, unweighted")


def effects_grid(results: Results) -> Grid:
    """The listing of an analysis's estimates and their design effects."""
    rows, decimals = results.effects, results.decimals
    has_icc = results.statistic.srs_source and results.statistic.is_mean and rows["icc"].notna().any()
    columns = [
        *(
            [GridColumn(say("Base"), results.bases.tolist(), "text", say(_MEANINGS["base"]))]
            if any(results.bases)
            else []
        ),
        GridColumn("n", numbers(rows["n"], 0), meaning=say(_MEANINGS["n"]), key="n"),
        number_column(say("Estimate"), rows, "estimate", decimals, say(_MEANINGS["estimate"])),
        number_column(say("SE"), rows, "se", decimals, say(_MEANINGS["se"])),
    ]
    for name in DEFFS if results.statistic.srs_source else ["deff4"]:
        columns.append(number_column(name.title(), rows, name, 2, say(_MEANINGS[name])))
        if name == "deff3" and has_icc:
            columns.append(number_column(say("ICC"), rows, "icc", 2, say(_ICC)))
    notes = [explained(say("ICC"), say(_ICC))] if has_icc else []
    return with_flags(named(rows, columns), rows, results, notes)


def precision_columns(results: Results) -> list[GridColumn]:
    """Deff3's interval and the effective sample sizes: columns of `effects_grid` for which paper has no room."""
    if not results.statistic.srs_source:
        return []
    return [
        GridColumn(
            say("Deff3 interval"), _intervals(results.effects, "deff3"), meaning=say("The 95% interval of Deff3")
        ),
        number_column(say("IEA's effective n"), results.effects, "n_eff2", 0, say(_MEANINGS["n_eff2"])),
        number_column(say("Overall effective n"), results.effects, "n_eff5", 0, say(_MEANINGS["n_eff5"])),
    ]


def trends_grid(results: Results) -> Grid:
    rows, meanings = results.trends, COLUMNS["trends"]
    decimals, now = results.decimals[rows["position"]], rows.assign(hidden=rows["hidden_now"])
    columns = [
        GridColumn(say("Since"), rows["since"].map(cycle_names(results.provenance)).tolist(), "name"),
        number_column(say("Then"), rows, "estimate_then", decimals, say(meanings["estimate_then"])),
        number_column(say("Now"), now, "estimate_now", decimals, say("This cycle's estimate")),
        number_column(say("Change"), rows, "estimate", decimals, say(meanings["estimate"])),
        number_column(say("SE"), rows, "se", decimals, say(meanings["se"])),
        GridColumn(
            say("Test of the change"),
            verdicts(rows["significant"], say("▲ rise"), say("▼ fall")),
            "text",
            say("At the 5% level"),
        ),
        GridColumn(say("Link error"), numbers(rows["link_error"], decimals), meaning=say(meanings["link_error"])),
        number_column(say("Deff3 then"), rows, "deff3_then", 2, say("The earlier cycle's Deff3")),
        number_column(say("Deff3 now"), now, "deff3_now", 2, say("This cycle's Deff3")),
        number_column(say("Ratio"), rows, "deff3_ratio", 2, say(meanings["deff3_ratio"])),
        GridColumn(
            say("Ratio interval"), _intervals(rows, "deff3_ratio"), meaning=say("The 95% interval of that ratio")
        ),
    ]
    return with_flags(named(rows, columns), rows, results, [])


def peers_grid(results: Results) -> Grid | None:
    """The listing of each country with those that do not differ significantly from it."""
    positions, peers = [], []
    for layout, significant, _ in matrices(results):
        for row, position, tests in zip(layout.rows, layout.at[:, 0].tolist(), significant, strict=True):
            if row.kind == "plain" and not np.isnan(tests).all():
                positions.append(position)
                peers.append("; ".join(layout.rows[other].text for other in np.flatnonzero(tests == 0)) or say("None"))
    if not positions:
        return None
    rows = results.effects.iloc[positions]
    estimates = number_column(say("Estimate"), rows, "estimate", results.decimals[positions])
    notes = [say(UNADJUSTED)]
    if results.effects["cell"].max() >= MOST_MATRICES:
        notes.append(say("These are the first {most} results. All are in tables/comparisons.csv.", most=MOST_MATRICES))
    return replace(
        named(rows, [estimates, GridColumn(say("Not significantly different from"), peers, "text")]), notes=notes
    )


def typical_grid(results: Results) -> Grid:
    rows = results.typical
    headings = {"results": (say("Results"), 0), "deft_mean": (say("Mean deft"), 2)}
    headings |= {"deff3_median": (say("Median Deff3"), 2), "roh_median": (say("Median roh"), 3)}
    columns = [
        number_column(heading, rows, name, decimals, say(COLUMNS["typical"][name]))
        for name, (heading, decimals) in headings.items()
    ]
    countries = GridColumn(say("Country"), [name or say("All") for name in rows["Country"]], "name", key="Country")
    return Grid([countries, *columns], notes=[say("Differences and flagged results are left out.")])


def summary_grid(results: Results) -> Grid:
    rows, meanings = results.summary, COLUMNS["summary"]
    headings = {f"{name}_median": (name.title(), 2) for name in DEFFS}
    headings |= {
        "deff3_min": (say("Lowest Deff3"), 2),
        "deff3_max": (say("Highest Deff3"), 2),
        "roh_median": ("roh", 3),
    }
    columns = [GridColumn(say("Countries"), numbers(rows["countries"], 0), meaning=say(meanings["countries"]))]
    columns += [
        number_column(heading, rows, name, decimals, say(meanings[name]))
        for name, (heading, decimals) in headings.items()
        if rows[name].notna().any() or rows["hidden"].any()
    ]
    notes = [say("The medians, the lowest and the highest are over the countries in the average.")]
    if outside := results.effects.loc[results.effects["excluded"], "Country"].unique().tolist():
        notes.append(say("Not in the average, and so left out: {countries}.", countries="; ".join(outside)))
    return replace(named(rows, columns), notes=notes + hidden_note(rows, results))


def number_column(heading: str, rows: pd.DataFrame, name: str, decimals: ArrayLike, meaning: str = "") -> GridColumn:
    values = rows[name].to_numpy(float)
    unrounded = Unrounded(values, np.broadcast_to(decimals, values.shape))
    return GridColumn(heading, shown(rows, name, decimals), meaning=meaning, unrounded=unrounded, key=name)


def shown(rows: pd.DataFrame, name: str, decimals: ArrayLike = 2) -> list[str]:
    """A column's numbers, with the symbol for those that are hidden."""
    cells = numbers(rows[name], decimals)
    for row in np.flatnonzero(rows["hidden"]).tolist():
        cells[row] = HIDDEN
    return cells


def named(rows: pd.DataFrame, columns: list[GridColumn]) -> Grid:
    """A grid of the given columns, after one for each name that tells the rows apart."""
    names = sorted(varying(rows), key=lambda name: name != "Country")
    name_columns = [GridColumn(say(name), list(rows[name].to_numpy(object)), "name", key=name) for name in names]
    return Grid([*name_columns, *columns], shared(rows, names), "" if "Country" in names else rows["Country"].iloc[0])


def verdicts(significant: pd.Series | Column, above: str, below: str) -> list[str]:
    words = np.select([significant > 0, significant < 0, significant == 0], [above, below, say("not significant")], "")
    return list(words.astype(object))


def hidden_note(rows: pd.DataFrame, results: Results) -> list[str]:
    return [footnote(results.provenance)] if rows["hidden"].any() else []


def explained(name: str, meaning: str) -> str:
    """A note that says what a heading or a code stands for."""
    return say("{name}: {meaning}.", name=name, meaning=meaning)


def flag_legend(rows: pd.DataFrame) -> dict[str, list[str]]:
    """For each text that these rows have in a column of flags, the notes that explain it."""
    return {_flags_text(cell): _flag_notes(Flag.listed_in(cell)) for cell in rows["flags"].unique() if cell}


def with_flags(
    grid: Grid, rows: pd.DataFrame, results: Results, notes: list[str], meanings: dict[Flag, str] | None = None
) -> Grid:
    """A grid with a last column of flags if any row has one, and notes that explain them after the given ones.

    `meanings` are for flags that mean something else in this table.
    """
    used, columns = flags_among(rows), grid.columns
    if used:
        cells = list(for_each(rows["flags"], _flags_text, object))
        columns = [*columns, GridColumn(say("Flags"), cells, "text", say("Reasons for caution"), key="flags")]
    notes = [*notes, *_flag_notes(used, meanings), *hidden_note(rows, results)]
    return replace(grid, columns=columns, notes=notes)


def _flag_notes(flags: Flag, meanings: dict[Flag, str] | None = None) -> list[str]:
    return [explained(say(str(flag.name)), (meanings or {}).get(flag) or flag_meaning(flag)) for flag in flags]


def _flags_text(cell: str) -> str:
    return ", ".join(map(say, Flag.listed_in(cell).names))


def _intervals(rows: pd.DataFrame, name: str) -> list[str]:
    ends = zip(shown(rows, f"{name}_low"), shown(rows, f"{name}_high"), strict=True)
    return [low if low in (UNDEFINED, HIDDEN) else f"{low}–{high}" for low, high in ends]
