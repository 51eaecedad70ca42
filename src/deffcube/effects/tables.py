"""All tables of some cubes."""

from collections.abc import Iterable

import pandas as pd
import xarray as xr

from deffcube.cube.layout import Flag
from deffcube.cube.netcdf import about
from deffcube.effects import explain
from deffcube.effects.average import average, comparable
from deffcube.effects.cells import cell_rows
from deffcube.effects.columns import COLUMNS
from deffcube.effects.design_effects import with_design_effects


def tabulate(cubes: xr.Dataset | Iterable[xr.Dataset]) -> dict[str, pd.DataFrame]:
    """The tables of a cube, or of several one below the other, by name.

    These are design_effects, variance_components, decomposition, strata, summary and plan.
    """
    each = [_tables(cube) for cube in ([cubes] if isinstance(cubes, xr.Dataset) else cubes)]
    return {
        name: pd.concat(filled, ignore_index=True)
        if (filled := [tables[name] for tables in each if len(tables[name])])
        else pd.DataFrame(columns=list(columns))
        for name, columns in COLUMNS.items()
    }


def _tables(cube: xr.Dataset) -> dict[str, pd.DataFrame]:
    facts = about(cube)
    analysis = facts.analysis
    rows = explain.with_decomposition(with_design_effects(cell_rows(cube, facts)))
    pooled = comparable(rows, facts.exclude)
    own = rows[rows["reference"] == ""]
    if len(averages := average(pooled)):
        rows = pd.concat([rows, with_design_effects(averages.assign(df_rep=float("nan")))], ignore_index=True)
    names = {mask: ";".join(str(flag.name) for flag in Flag(mask)) for mask in rows["flags"].unique().tolist()}
    tables = {
        "design_effects": rows.assign(flags=rows["flags"].map(names)),
        "variance_components": rows,
        "decomposition": own,
        "strata": explain.strata(cube, own),
        "summary": explain.summary(pooled),
        "plan": explain.plan(own, analysis.plan),
    }
    constants = {"analysis": analysis.name, "statistic": analysis.statistic, "synthetic": int(facts.synthetic)}
    return {name: table.reindex(columns=list(COLUMNS[name])).assign(**constants) for name, table in tables.items()}
