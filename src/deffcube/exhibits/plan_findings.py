"""What an analysis's plans and its allocation come to, in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from deffcube.cube.layout import Flag
from deffcube.exhibits.digits import number
from deffcube.exhibits.flags import flagged, flags_among, meaning
from deffcube.exhibits.names import NAMES
from deffcube.exhibits.phrases import in_sentence, rows_noun, span
from deffcube.exhibits.plans import design_name, link_assumption
from deffcube.exhibits.results import Results
from deffcube.exhibits.sample_standards import clusters_noun
from deffcube.language import phrase, say, say_plural, series

_MOST_TOLD = 2  # estimates whose plans are told one by one
_MOST_NAMED = 3  # countries
_DESIGN = ["classes_per_school", "cluster_size"]


def plan_sentences(rows: pd.DataFrame, results: Results) -> Iterator[str]:
    """The sentences on an analysis's `plan_rows`. Where it has differences, they are about those."""
    if rows.empty:
        return
    if (rows["reference"] != "").any():
        rows = rows[rows["reference"] != ""]
    if (rows := rows[~rows["hidden"]]).empty:
        return
    if rows["position"].nunique() > _MOST_TOLD:
        yield from _of_many(rows, results)
    else:
        names = [name for name in NAMES if rows[name].nunique() > 1]
        for _, plans in rows.groupby("position"):
            news = " ".join(_of_one(plans, results))
            subject = " · ".join(plans[names].iloc[0])
            yield say("{variable}: {news}", variable=subject, news=news) if subject and news else news
    if results.analysis.plan and results.analysis.plan.detect:
        yield from link_assumption(rows, results)
    for flag in flags_among(rows) & ~Flag.unreachable:
        if (concerned := flagged(rows, flag)).all():
            yield from cautions(flag)
        else:
            yield say(
                "Caution for {plans}: {reason}.", plans=_some(rows[concerned], rows, results), reason=meaning(flag)
            )


def _some(some: pd.DataFrame, rows: pd.DataFrame, results: Results) -> str:
    """Some of the plans in words: by their countries or their design where that tells them, or else by their number."""
    countries = some["Country"].unique()
    if len(countries) <= _MOST_NAMED and len(countries) < rows["Country"].nunique():
        return series(list(map(in_sentence, countries)))
    if len(some.drop_duplicates(_DESIGN)) == 1 < len(rows.drop_duplicates(_DESIGN)):
        return design_name(some.iloc[0], results)
    return say("{count} of {total} plans", count=len(some), total=len(rows))


def cautions(flags: Flag) -> list[str]:
    return [say("Caution: {reason}.", reason=meaning(flag)) for flag in flags]


def _needs(row: pd.Series, samples: list[str], results: Results) -> str:
    plan = results.analysis.plan
    assert plan
    if not plan.detect:
        return say("A standard error of {se:g} needs {samples}.", se=plan.se, samples=_either(samples))
    message = phrase("To detect a change of {size:g}, the next cycle needs {samples}.")
    if row["reference"]:
        message = phrase("To detect a difference of {size:g}, the next cycle needs {samples}.")
    return say(message, size=plan.detect, samples=_either(samples))


def _either(samples: list[str]) -> str:
    return (
        samples[0] if len(samples) == 1 else say("{first} or {last}", first=", ".join(samples[:-1]), last=samples[-1])
    )


def _samples(rows: pd.DataFrame, results: Results) -> list[str]:
    """For each design, the schools that it needs."""
    return [
        say(
            "{count} {clusters} ({design})",
            count=span(plans["clusters"].tolist()),
            clusters=clusters_noun(results.provenance),
            design=design_name(plans.iloc[0], results),
        )
        for _, plans in rows.dropna(subset="clusters").groupby(_DESIGN, dropna=False)
    ]


def _whole_sample(rows: pd.DataFrame, results: Results) -> Iterator[str]:
    """The whole samples that the plans for parts of one imply."""
    samples = [
        say(
            "{count} {clusters} with {cases} {rows} ({design})",
            count=span(plans["whole_clusters"].tolist()),
            clusters=clusters_noun(results.provenance),
            cases=span(plans["whole_n"].tolist()),
            rows=rows_noun(results.provenance),
            design=design_name(plans.iloc[0], results),
        )
        for _, plans in rows.dropna(subset=["whole_clusters", "whole_n"]).groupby(_DESIGN, dropna=False)
    ]
    if samples:
        yield say(
            "Where a result rests on a part of the sample, the whole sample needs about {samples}.",
            samples=_either(samples),
        )


def _not_computed(rows: pd.DataFrame) -> pd.DataFrame:
    """The plans that are empty although their target is not known to be out of reach."""
    return rows[rows["clusters"].isna() & ~flagged(rows, Flag.unreachable)]


def _of_one(plans: pd.DataFrame, results: Results) -> Iterator[str]:
    """The sentences on the alternatives for one estimate."""
    first, plan = plans.iloc[0], results.analysis.plan
    assert plan
    if samples := _samples(plans, results):
        yield _needs(first, samples, results)
        yield from _whole_sample(plans, results)
    elif flagged(plans, Flag.unreachable).any():
        message = phrase("No sample can detect a change of {size:g}, since this cycle's error is too large.")
        if plan.link_error:
            message = phrase(
                "No sample can detect a change of {size:g}, since this cycle's error and the link error are too large."
            )
        yield say(message, size=plan.detect)
    if designs := [design_name(row, results) for _, row in _not_computed(plans).iterrows()]:
        yield say("No plan could be computed from this sample for: {designs}.", designs=series(designs))
    for _, row in plans[plans["cheapest"]].head(1).iterrows():
        yield say("The cheapest is {design}, at {cost}.", design=design_name(row, results), cost=number(row["cost"], 0))
    yield from _against_standards(plans, results)
    yield from _detectable(plans, results)


def _detectable(rows: pd.DataFrame, results: Results) -> Iterator[str]:
    """The least change or difference that the present design could detect, where the plans are about that."""
    first, plan, sizes = rows.iloc[0], results.analysis.plan, rows["detectable_now"].dropna()
    if plan and len(sizes) and (plan.detect or first["reference"]):
        low, high = (number(size, max(0, first["decimals"] - 1)) for size in (sizes.min(), sizes.max()))
        least = phrase("Another sample like this one could detect a change of {size}.")
        if first["reference"]:
            least = phrase("Another sample like this one could detect a difference of {size}.")
        yield say(least, size=low if low == high else say("{low} to {high}", low=low, high=high))


def _against_standards(plans: pd.DataFrame, results: Results) -> Iterator[str]:
    """The standards that these plans miss, and which is the cheapest once each is enlarged to meet them."""
    shortfalls = {
        clusters_noun(results.provenance): ("clusters", "least_schools"),
        rows_noun(results.provenance): ("n", "least_rows"),
    }
    missed = [
        say("{count} {rows}", count=int(plans[least].iloc[0]), rows=units)
        for units, (size, least) in shortfalls.items()
        if (plans[size] < plans[least]).any()
    ]
    if not missed:
        return
    yield say("The study asks for at least {sizes}, however.", sizes=series(missed))
    if plans["cheapest"].any():
        growth = np.maximum(1, np.maximum(plans["least_schools"] / plans["clusters"], plans["least_rows"] / plans["n"]))
        schools = np.ceil(np.round(plans["clusters"] * growth, 9))
        costs = plans["cost"] * schools / plans["clusters"]
        best = costs.idxmin()
        yield say(
            "The cheapest plan that also meets this has {count} {clusters} ({design}), at about {cost}.",
            count=int(schools[best]),
            clusters=clusters_noun(results.provenance),
            design=design_name(plans.loc[best], results),
            cost=number(float(f"{costs[best]:.3g}"), 0),
        )


def _of_many(rows: pd.DataFrame, results: Results) -> Iterator[str]:
    if samples := _samples(rows, results):
        yield _needs(rows.iloc[0], samples, results)
        yield from _whole_sample(rows, results)
    if empty := len(_not_computed(rows)):
        yield say("{count} of {total} plans could not be computed from this sample.", count=empty, total=len(rows))
    total = rows["position"].nunique()
    if len(cheapest := rows[rows["cheapest"]].drop_duplicates("position")):
        designs = pd.Series([design_name(row, results) for _, row in cheapest.iterrows()]).value_counts()
        message = phrase("For {count} of {total} results, the cheapest is {design}.")
        yield say(message, count=int(designs.iloc[0]), total=total, design=designs.index[0])
    yield from _detectable(rows, results)
    if unreachable := rows.loc[flagged(rows, Flag.unreachable), "position"].nunique():
        yield say("For {count} of {total} results, no sample can reach the target.", count=unreachable, total=total)
    if below := int((rows["clusters"] < rows["least_schools"]).sum()):
        yield say_plural(
            "{count} plan is below the {least} {clusters} that the study asks for.",
            "{count} plans are below the {least} {clusters} that the study asks for.",
            below,
            least=int(rows["least_schools"].max()),
            clusters=clusters_noun(results.provenance),
        )
