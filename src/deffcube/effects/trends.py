"""The change since an earlier cycle, of each result and of its design effect."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import fdtri

from deffcube.arrays import Column
from deffcube.cube.cube import Cube
from deffcube.cube.layout import About, Flag
from deffcube.effects.average import average, memberships
from deffcube.effects.design_effects import is_rough
from deffcube.effects.inference import satterthwaite, tests, uncertainty
from deffcube.effects.traits import for_each, traits_of
from deffcube.errors import listing
from deffcube.ingest.missing import missing_codes
from deffcube.recipe.sample_design import Link

_PAIRED = ["country", "variable", "term", "group", "reference", "base"]


def trends(now: pd.DataFrame, then: pd.DataFrame, about: About, link: Link) -> pd.DataFrame:
    """Now minus then, from the countries' rows. An average is over the countries that are in both."""
    now, then = (rows[rows["estimate"].notna()] for rows in (now, then))
    position = pd.MultiIndex.from_frame(then[_PAIRED]).get_indexer(pd.MultiIndex.from_frame(now[_PAIRED]))
    now = now[position >= 0]
    then = then.iloc[position[position >= 0]].set_axis(now.index).assign(cell=now["cell"])
    pairs = [(now, then)]
    pairs += [(average(name, own), average(name, then.loc[own.index])) for name, own in memberships(now, about)]
    now, then = (pd.concat(side, ignore_index=True) for side in zip(*pairs, strict=True))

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
    omitted = for_each(rows["group"], lambda group: any(f";{name}=" in f";{group}" for name in link.errors))
    omitted |= for_each(rows["term"], lambda term: term in analysis.variables and term in link.errors)
    omitted |= any(name in link.errors for name in analysis.predictors)
    if not statistic.shifts_with_scale:
        return np.zeros(len(rows)), omitted | (error != 0)
    error[(rows["reference"] != "").to_numpy() | for_each(rows["term"], statistic.is_gap)] = 0  # it cancels
    return np.nan_to_num(error), omitted | np.isnan(error)


def trend_notes(now: Cube, then: Cube) -> Iterator[str]:
    assert then.about.link
    since = then.about.link.since
    yield from (f"{since}: {note}" for note in then.about.notes)
    if lacking := [code for code in now.about.samples if code not in then.about.samples]:
        yield f"There is no trend since {since} for {listing(lacking, 100)}, which that cycle lacks."
    for name, labels in now.about.value_labels.items():
        earlier = then.about.value_labels.get(name, {})
        if change := _first_change(labels, earlier):
            yield (
                f"{name} is labelled differently in {since}: {change}. If its codes have changed, recode them "
                f"in that cycle's `derive`, as in `derive: {{{name}: 'recode({name}, …)'}}`."
            )


def _first_change(now: dict[str, str], then: dict[str, str]) -> str:
    ours, theirs = _answers(now), _answers(then)
    for code in [*ours, *theirs] if ours and theirs else []:
        if ours.get(code) != theirs.get(code):
            return f"{code} was {then.get(code) or 'unlabelled'!r} and is {now.get(code) or 'unlabelled'!r}"
    return ""


def _answers(labels: dict[str, str]) -> dict[str, str]:
    """Without missing codes, which cycles word differently, and without case or punctuation."""
    missing = missing_codes(labels)
    return {code: "".join(filter(str.isalnum, text.casefold())) for code, text in labels.items() if code not in missing}
