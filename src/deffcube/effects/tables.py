"""All tables of some cubes."""

from collections.abc import Iterator, Sequence

import pandas as pd

from deffcube.cube.cube import Cube
from deffcube.cube.layout import Flag
from deffcube.effects import explain
from deffcube.effects.average import average, memberships
from deffcube.effects.cells import cell_rows
from deffcube.effects.columns import COLUMNS
from deffcube.effects.comparisons import CountryAverage, comparisons
from deffcube.effects.design_effects import with_design_effects
from deffcube.effects.inference import with_inference
from deffcube.effects.traits import traits_of
from deffcube.effects.trends import trend_notes, trends


def tables_of(cubes: Sequence[Cube]) -> dict[str, pd.DataFrame]:
    """By name, one analysis below the other."""
    each = [_tables(cube, earlier) for cube, earlier in _with_earlier(cubes)]
    return {
        name: pd.concat(filled, ignore_index=True)
        if (filled := [tables[name] for tables in each if name in tables])
        else pd.DataFrame(columns=list(columns))
        for name, columns in COLUMNS.items()
    }


def notes_of(cubes: Sequence[Cube]) -> list[str]:
    """The cubes' warnings, and those that show when cycles are put side by side."""
    own = [note for cube, _ in _with_earlier(cubes) for note in cube.about.notes]
    across = [note for cube, earlier in _with_earlier(cubes) for then in earlier for note in trend_notes(cube, then)]
    return list(dict.fromkeys(own + across))


def _with_earlier(cubes: Sequence[Cube]) -> Iterator[tuple[Cube, list[Cube]]]:
    """Each cube with the same analysis's cubes of earlier cycles. One of those on its own counts as any other."""
    owners: dict[int, list[Cube]] = {}
    for number, cube in enumerate(cubes):
        name = cube.about.analysis.name
        current = [n for n, own in enumerate(cubes) if own.about.analysis.name == name and not own.about.link]
        if cube.about.link and current:  # of two analyses with one name, the one that it follows
            owners.setdefault(max((n for n in current if n < number), default=current[0]), []).append(cube)
        else:
            owners.setdefault(number, [])
    return ((cubes[number], earlier) for number, earlier in sorted(owners.items()))


def _tables(cube: Cube, earlier: list[Cube]) -> dict[str, pd.DataFrame]:
    about, analysis = cube.about, cube.about.analysis
    countries = explain.with_decomposition(with_design_effects(cell_rows(cube)))
    averages = [CountryAverage(members, average(name, members)) for name, members in memberships(countries, about)]
    parts = [countries, *(one.rows for one in averages if len(one.rows))]
    rows = pd.concat(
        [with_inference(part, traits_of(analysis), about.design.intervals) for part in parts], ignore_index=True
    )
    own = countries[countries["reference"] == ""]
    changes = [
        trends(countries, with_design_effects(cell_rows(then)), about, then.about.link)
        for then in earlier
        if then.about.link
    ]
    tables = {
        "design_effects": rows,
        "variance_components": rows,
        "decomposition": own,
        "strata": explain.strata(cube, own),
        "summary": explain.summary(averages[0].members),
        "plan": explain.plan(own, analysis.plan),
        "comparisons": comparisons(countries, averages, about),
        "trends": pd.concat(changes or [own.iloc[:0]], ignore_index=True),
        "typical": explain.typical(own),
    }
    constants = {"analysis": analysis.name, "statistic": analysis.statistic, "synthetic": int(about.synthetic)}
    return {
        name: _finished(table.reindex(columns=list(COLUMNS[name])).assign(**constants))
        for name, table in tables.items()
        if len(table)
    }


def _finished(table: pd.DataFrame) -> pd.DataFrame:
    if "flags" not in table:
        return table
    positions, masks = table["flags"].factorize()
    names = [";".join(str(flag.name) for flag in Flag(mask)) for mask in masks.tolist()]
    return table.assign(flags=pd.Index(names, dtype=str).take(positions))
