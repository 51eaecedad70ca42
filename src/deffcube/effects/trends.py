"""The change since an earlier cycle, of each result and of its design effect."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import fdtri

from deffcube.arrays import Column, Indices
from deffcube.codes import code_order
from deffcube.config.expressions import Expression
from deffcube.cube.about import About
from deffcube.cube.cube import Cube
from deffcube.cube.layout import Flag
from deffcube.effects.average import average, memberships
from deffcube.effects.design_effects import is_rough, with_design_effects
from deffcube.effects.earlier_codes import code_notes, in_current_codes
from deffcube.effects.frames import for_each, terms_where
from deffcube.effects.inference import satterthwaite, tests, uncertainty
from deffcube.effects.traits import traits_of
from deffcube.notes import Note, noted
from deffcube.recipe.sample_design import Link
from deffcube.statistics.item import ALL_ITEMS

_RESULT = ["country", "variable", "group", "reference", "base"]
_PAIRED = [*_RESULT, "term"]
_CELL = ["variable", "group", "reference", "term"]


def trends(now: pd.DataFrame, then: pd.DataFrame, about: About, earlier: About) -> pd.DataFrame:
    """Now minus then, from the countries' rows. An average is over the countries that are in both."""
    assert earlier.link
    link, statistic = earlier.link, traits_of(about.analysis)
    now, then = (rows[rows["estimate"].notna()] for rows in (now, in_current_codes(then, about, earlier)))
    if statistic.absent_is_zero:
        now, then = _with_zeros(now, then), _with_zeros(then, now)
    if statistic.scores_items:
        now = now[~_over_other_items(now, then)]
    now, then = _paired(now, then)
    changed = now["country"].isin(list(_changes_of_grade(about, earlier)))
    now = now.assign(flags=now["flags"] | int(Flag.population_changed) * changed)
    shown = ~_in_neither_cycle(now, then) if statistic.absent_is_zero else slice(None)
    pairs = [(now[shown], then[shown])]
    pairs += [(_average(name, rows), average(name, then.loc[rows.index])) for name, rows in memberships(now, about)]
    now, then = (pd.concat(side, ignore_index=True) for side in zip(*pairs, strict=True))
    return _differences(now, then, about, link)


def _positions(rows: pd.DataFrame, among: pd.DataFrame, keys: list[str]) -> Indices:
    """For each row, that of `among` with the same keys, or −1."""
    positions: Indices = pd.MultiIndex.from_frame(among[keys]).get_indexer(pd.MultiIndex.from_frame(rows[keys]))
    return positions


def _paired(now: pd.DataFrame, then: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that both cycles have, side by side."""
    position = _positions(now, then, _PAIRED)
    now = now[position >= 0]
    return now, then.iloc[position[position >= 0]].set_axis(now.index).assign(cell=now["cell"])


def _over_other_items(now: pd.DataFrame, then: pd.DataFrame) -> pd.Series:
    """Which rows are means over items, of a group that was given other items in the earlier cycle."""
    group = ["country", "group", "reference"]
    unpaired = pd.concat([now[_positions(now, then, _PAIRED) < 0], then[_positions(then, now, _PAIRED) < 0]])
    return (now["variable"] == ALL_ITEMS) & (_positions(now, unpaired.drop_duplicates(group), group) >= 0)


def _with_zeros(rows: pd.DataFrame, other_cycle: pd.DataFrame) -> pd.DataFrame:
    """The rows with a share of 0 for each category that only the other cycle has."""
    lacking = other_cycle[_positions(other_cycle, rows, _PAIRED) < 0]
    results = rows.drop_duplicates(_RESULT)
    position = _positions(lacking, results, _RESULT)
    if not (position >= 0).any():
        return rows
    lacking, zeros = lacking[position >= 0], results.iloc[position[position >= 0]].drop(columns="df")
    zeros = zeros.assign(
        **dict.fromkeys(["estimate", "var_srs", "var_rep", "var_imp"], 0.0),
        term=lacking["term"].array,
        term_label=lacking["term_label"].array,
        df_rep=np.nan,
        flags=zeros["flags"] | int(Flag.zero_variance),
    )
    rows = pd.concat([rows, with_design_effects(zeros)], ignore_index=True)
    term = pd.Index(sorted(rows["term"].unique().tolist(), key=code_order)).get_indexer(pd.Index(rows["term"]))
    rows = rows.iloc[np.lexsort([term, _positions(rows, results, _RESULT)])]
    return rows.assign(cell=rows.groupby(_CELL, sort=False).ngroup())


def _in_neither_cycle(now: pd.DataFrame, then: pd.DataFrame) -> pd.Series:
    """The rows of categories that only other countries have. They count in an average, but are no country's trend."""
    absent = (now["estimate"] == 0) & (then["estimate"] == 0)
    return absent.groupby([now["country"], now["variable"], now["term"]]).transform("all").astype(bool)


def _average(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The average of the rows, flagged where the population of a member has changed."""
    averages = average(name, rows)
    changed = averages["cell"].isin(rows.loc[rows["flags"] & int(Flag.population_changed) > 0, "cell"])
    return averages.assign(flags=averages["flags"] | int(Flag.population_changed) * changed)


def _changes_of_grade(about: About, earlier: About) -> dict[str, Note]:
    """The countries that test another grade now, each with the warning that says so."""
    assert earlier.link
    changes, since = {}, earlier.link.since
    for country in (country for country in about.samples if country in earlier.samples):
        grade, grade_then = about.samples[country].grade, earlier.samples[country].grade
        if grade and grade_then and grade != grade_then:
            changes[country] = noted(
                "The trend of {country} since {since} compares two populations: most are in grade {now}, "
                "and were in grade {then}.",
                country=country,
                since=since,
                now=grade,
                then=grade_then,
            )
        elif country in earlier.link.changed_grade:
            changes[country] = noted(
                "The trend of {country} since {since} compares two populations: it is known to have changed its grade.",
                country=country,
                since=since,
            )
    return changes


def _differences(now: pd.DataFrame, then: pd.DataFrame, about: About, link: Link) -> pd.DataFrame:
    def both(name: str) -> Column:
        return np.array([now[name].to_numpy(float), then[name].to_numpy(float)])

    link_error, omitted = _link_errors(now, about, link)
    variance = both("var_total").sum(axis=0) + link_error**2
    shaky = uncertainty(both("var_total"), both("df")).sum(axis=0)
    df = np.where((shaky == 0) & (link_error > 0), np.inf, satterthwaite(variance, shaky))
    deff3 = both("deff3")
    ratio = deff3[0] / np.where(deff3[1] > 0, deff3[1], np.nan)
    df_rep = np.where(is_rough(now) | is_rough(then), np.nan, both("df_rep"))
    return now.assign(
        **tests(np.subtract(*both("estimate")), np.sqrt(variance), df, about.design.intervals),
        since=link.since,
        link_error=link_error,
        deff3_ratio=ratio,
        deff3_ratio_low=ratio / fdtri(*df_rep, 0.975),
        deff3_ratio_high=ratio / fdtri(*df_rep, 0.025),
        flags=now["flags"] | then["flags"] | int(Flag.link_error_omitted) * omitted,
        estimate_then=then["estimate"],
        se_then=then["se"],
        deff3_then=then["deff3"],
    )


def _link_errors(rows: pd.DataFrame, about: About, link: Link) -> tuple[Column, Column]:
    """Each row's link error, and whether it has one that is left out."""
    analysis, statistic = about.analysis, traits_of(about.analysis)
    error = for_each(rows["variable"], lambda name: link.errors.get(name, 0), float)  # NaN where it is unknown
    on_scale = _chosen_by_scale(rows, about, link)
    on_scale |= terms_where(rows, about.keys, lambda term: not link.errors.keys().isdisjoint(term.variables))
    on_scale |= any(name in link.errors for name in analysis.predictors)
    if not statistic.shifts_with_scale:
        return np.zeros(len(rows)), on_scale | (error != 0)
    cancels = (rows["reference"] != "").to_numpy() | terms_where(rows, about.keys, lambda term: term.is_gap)
    error[cancels | on_scale] = 0
    return np.nan_to_num(error), on_scale | np.isnan(error)


def _chosen_by_scale(rows: pd.DataFrame, about: About, link: Link) -> Column:
    """Which rows' cases are chosen by a linked scale. Its shift would change them, by an amount that nobody knows."""
    selecting = [name for where in (about.where, about.analysis.where) if where for name in Expression(where).names]
    if link.errors.keys() & selecting:
        return np.ones(len(rows), dtype=bool)
    return for_each(rows["group"], lambda key: any(part.variable in link.errors for part in about.keys.group(key)))


def _given_items(cube: Cube) -> set[str]:
    return set(cube.arrays["variable"][cube.arrays["n"].any(axis=(0, 1, 3))])


def trend_notes(now: Cube, then: Cube) -> Iterator[Note]:
    """The earlier cycle's own warnings, and those on what differs between the two."""
    assert then.about.link
    since = then.about.link.since
    yield from (note.at(since) for note in then.about.notes)
    if lacking := [code for code in now.about.samples if code not in then.about.samples]:
        yield noted(
            "There is no trend since {since} for {countries:100}, which that cycle lacks.",
            since=since,
            countries=lacking,
        )
    if traits_of(now.about.analysis).scores_items and _given_items(now) != _given_items(then):
        yield noted(
            "In {analysis}, `all` has a trend since {since} only where both cycles have the same items. "
            "For a mean over the trend items, name just those.",
            analysis=now.about.analysis.name,
            since=since,
        )
    yield from _changes_of_grade(now.about, then.about).values()
    yield from code_notes(now.about, then.about, since)
