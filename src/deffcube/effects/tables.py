"""All tables of some cubes."""

from collections.abc import Iterator, Sequence

import pandas as pd

from deffcube.cube.cube import Cube
from deffcube.cube.layout import About, Flag
from deffcube.effects import explain
from deffcube.effects.average import average, is_pooled, memberships
from deffcube.effects.cells import cell_rows
from deffcube.effects.columns import COLUMNS
from deffcube.effects.comparisons import CountryAverage, comparisons
from deffcube.effects.design_effects import with_design_effects
from deffcube.effects.inference import with_inference
from deffcube.effects.joint_tests import joint_test_rows
from deffcube.effects.traits import for_each, traits_of
from deffcube.effects.trends import trend_notes, trends
from deffcube.effects.variables import variable_rows


def tables_of(cubes: Sequence[Cube]) -> dict[str, pd.DataFrame]:
    """By name, one analysis below the other."""
    by_analysis = [_tables(cube, earlier) for cube, earlier in _with_earlier(cubes)]
    by_analysis.append({"variables": variable_rows(cubes)})
    return {
        name: pd.concat(filled, ignore_index=True)
        if (filled := [tables[name] for tables in by_analysis if name in tables])
        else pd.DataFrame(columns=list(columns))
        for name, columns in COLUMNS.items()
    }


def notes_of(cubes: Sequence[Cube]) -> list[str]:
    """The cubes' warnings, and those that show when cycles are put side by side."""
    current = [note for cube, _ in _with_earlier(cubes) for note in cube.about.notes]
    across = [note for cube, earlier in _with_earlier(cubes) for then in earlier for note in trend_notes(cube, then)]
    across += [
        f"{cube.about.analysis.name} has no trend of the pooled countries since {then.about.link.since}, which pools "
        "other ones. Choose those of both cycles with `countries`."
        for cube, earlier in _with_earlier(cubes)
        for then in earlier
        if then.about.link and cube.about.pooled != then.about.pooled
    ]
    return list(dict.fromkeys(current + across))


def _with_earlier(cubes: Sequence[Cube]) -> Iterator[tuple[Cube, list[Cube]]]:
    """Each cube with the same analysis's cubes of earlier cycles. One of those on its own counts as any other."""
    owners: dict[int, list[Cube]] = {}
    abouts = [cube.about for cube in cubes]
    for number, cube in enumerate(cubes):
        name = cube.about.analysis.name
        current = [n for n, about in enumerate(abouts) if about.analysis.name == name and not about.link]
        if cube.about.link and current:  # of two analyses with one name, the one that it follows
            owners.setdefault(max((n for n in current if n < number), default=current[0]), []).append(cube)
        else:
            owners.setdefault(number, [])
    return ((cubes[number], earlier) for number, earlier in sorted(owners.items()))


def _tables(cube: Cube, earlier: list[Cube]) -> dict[str, pd.DataFrame]:
    about, analysis = cube.about, cube.about.analysis
    samples = explain.with_decomposition(with_design_effects(cell_rows(cube)))
    countries = samples[~is_pooled(samples, about)].reset_index(drop=True) if about.pooled else samples
    averages = [CountryAverage(members, average(name, members)) for name, members in memberships(countries, about)]
    parts = [samples, *(mean.rows for mean in averages if len(mean.rows))]
    rows = pd.concat(
        [with_inference(part, traits_of(analysis), about.design.intervals) for part in parts], ignore_index=True
    )
    groups = samples[samples["reference"] == ""]
    tables = {
        "design_effects": rows,
        "variance_components": rows,
        "decomposition": groups,
        "strata": explain.strata(cube, groups),
        "summary": explain.summary(averages[0].members),
        "plan": explain.plan(groups[~is_pooled(groups, about)], analysis.plan),
        "comparisons": comparisons(countries, averages, about),
        "trends": pd.concat(
            [_trends(samples, about, then) for then in earlier] or [groups.iloc[:0]], ignore_index=True
        ),
        "typical": explain.typical(groups),
        "tests": joint_test_rows(cube, groups),
    }
    constants = {"analysis": analysis.name, "statistic": analysis.statistic, "synthetic": int(about.synthetic)}
    return {
        name: _finished(_without_country_terms(table, about).reindex(columns=list(COLUMNS[name])).assign(**constants))
        for name, table in tables.items()
        if len(table)
    }


def _trends(now: pd.DataFrame, about: About, then: Cube) -> pd.DataFrame:
    if about.pooled != then.about.pooled:
        now = now[~is_pooled(now, about)]
    return trends(now, with_design_effects(cell_rows(then)), about, then.about)


def _without_country_terms(table: pd.DataFrame, about: About) -> pd.DataFrame:
    """As a predictor, the country variable has coefficients and tests in the pooled sample alone."""
    variable, statistic = about.design.country or "", traits_of(about.analysis)
    if not about.pooled or variable not in about.analysis.categorical or "term" not in table:
        return table
    involved = for_each(table["term"], lambda term: statistic.involves(term, variable))
    if "test" in table:
        involved |= for_each(table["test"], lambda test: variable in test.split(":")) & (table["term"] == "").to_numpy()
    return table[~involved | is_pooled(table, about)]


def _finished(table: pd.DataFrame) -> pd.DataFrame:
    if "flags" not in table:
        return table
    positions, masks = table["flags"].factorize()
    names = [";".join(str(flag.name) for flag in Flag(mask)) for mask in masks.tolist()]
    return table.assign(flags=pd.Index(names, dtype=str).take(positions))
