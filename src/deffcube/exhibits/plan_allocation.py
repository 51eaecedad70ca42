"""An analysis's allocation of the next sample's schools over strata: its table, and what it comes to in words."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from deffcube.cube.layout import Flag
from deffcube.effects.columns import COLUMNS, KEYS
from deffcube.exhibits.flags import flags_among
from deffcube.exhibits.grid import Grid
from deffcube.exhibits.listings import named, number_column, with_flags
from deffcube.exhibits.names import capitalised
from deffcube.exhibits.phrases import span
from deffcube.exhibits.plan_findings import cautions
from deffcube.exhibits.results import Results
from deffcube.exhibits.sample_standards import clusters_noun, standards_of
from deffcube.language import phrase, say
from deffcube.studies.countries import ALL

_FEW = phrase("A stratum has fewer than 10 clusters now, so its variance is uncertain")


def allocation_rows(results: Results) -> pd.DataFrame:
    """The rows of allocation.csv with their names, each stratum beside its present error."""
    if (rows := results.rows_of("allocation")).empty:
        return rows
    now = results.effects[list(KEYS)].assign(se_now=results.effects["se"])
    rows = results.named(rows.merge(now, on=list(KEYS), how="left"))
    return rows.assign(Group=rows["Group"].where(rows["group"] != ALL, say("All strata")))


def allocation_grid(rows: pd.DataFrame, results: Results) -> Grid:
    target, meanings, schools = results.analysis.allocate, COLUMNS["allocation"], clusters_noun(results.provenance)
    assert target
    decimals = int(results.decimals.max())
    measures = {
        "share": (say("Share of the population, %"), 1),
        "clusters_now": (capitalised(say("{clusters} now", clusters=schools)), 0),
        "se_now": (say("SE now"), decimals),
        "clusters": (capitalised(say("{rows} needed", rows=schools)), 0),
        "se": (say("Expected SE"), decimals),
        **({"cost": (say("Cost"), 1)} if target.cost else {}),
    }
    columns = [
        number_column(heading, rows, name, digits, say(meanings.get(name, "")))
        for name, (heading, digits) in measures.items()
    ]
    notes = [
        say(
            "The allocation assumes that sampling within {clusters} stays as it is. A stratum's variance is drawn "
            "towards that of all strata, since its own is noisy.",
            clusters=schools,
        ),
        *_targets(results),
        *_below_standard(rows, results),
    ]
    grid = with_flags(named(rows, columns), rows, results, notes, {Flag.few_clusters: say(_FEW)})
    return replace(grid, row_kinds=["average" if group == ALL else "plain" for group in rows["group"]])


def allocation_sentences(rows: pd.DataFrame, results: Results) -> Iterator[str]:
    if rows.empty or (totals := rows[rows["group"] == ALL].dropna(subset="clusters")).empty:
        return
    assert results.analysis.allocate
    yield say(
        "Allocated over these strata, {count} {clusters} give a standard error of at most {se:g}; now there are {now}.",
        count=span(totals["clusters"].tolist()),
        clusters=clusters_noun(results.provenance),
        se=results.analysis.allocate.se,
        now=span(totals["clusters_now"].tolist()),
    )
    yield from _targets(results)
    yield from _below_standard(rows, results)
    flags = flags_among(rows[~rows["hidden"]])
    if Flag.few_clusters in flags:
        yield say("Caution: {reason}.", reason=say(_FEW))
    yield from cautions(flags & ~Flag.few_clusters)


def _targets(results: Results) -> Iterator[str]:
    if (target := results.analysis.allocate) and target.group_se:
        yield say("No stratum's standard error is to exceed {se:g}.", se=target.group_se)


def _below_standard(rows: pd.DataFrame, results: Results) -> Iterator[str]:
    least = 0 if results.analysis.where else standards_of(results.provenance).schools
    if (rows.loc[rows["group"] == ALL, "clusters"] < least).any():
        sizes = say("{count} {rows}", count=least, rows=clusters_noun(results.provenance))
        yield say("The study asks for at least {sizes}, however.", sizes=sizes)
