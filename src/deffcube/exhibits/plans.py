"""An analysis's plans for the next sample, beside the present one and the study's standards, and their table."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from deffcube.config.settings import Stage
from deffcube.cube.layout import Flag
from deffcube.effects.columns import COLUMNS, KEYS
from deffcube.effects.plans import NEARLY_ALL
from deffcube.exhibits.digits import UNDEFINED
from deffcube.exhibits.flags import flagged
from deffcube.exhibits.grid import Grid, GridColumn
from deffcube.exhibits.listings import named, number_column, with_flags
from deffcube.exhibits.names import NAMES, capitalised
from deffcube.exhibits.phrases import rows_noun
from deffcube.exhibits.results import Results
from deffcube.exhibits.sample_standards import clusters_noun, standards_of
from deffcube.formulas import detectable_change
from deffcube.formulas.planning import rounded_up
from deffcube.language import phrase, say, say_plural
from deffcube.studies.countries import ALL

_NUMBERS = [
    *("cluster_size", "classes_per_school", "target_se", "deff3", "n", "clusters", "classes", "detectable"),
    *("clusters_to_draw", "cost"),
]
_UNREACHABLE_WITHOUT_LINK = phrase("No sample can detect so small a change, given this cycle's error")


def plan_rows(results: Results) -> pd.DataFrame:
    """The rows of plan.csv in the order of their estimates, with what a reader compares them with.

    `position` is the estimate's in `effects`, which a cell's alternatives share. `least_schools` and `least_rows`
    are the study's standards, or 0 where the plan is for a part of the sample. Only such a plan has
    `whole_clusters` and `whole_n`, the size of the sample in which that part would be as planned.
    """
    plan, rows = results.analysis.plan, results.rows_of("plan")
    if not plan or rows.empty:
        return pd.DataFrame()
    now = results.effects.assign(
        position=results.effects.index,
        se_now=results.effects["se"],
        n_now=results.effects["n"],
        decimals=results.decimals,
    )
    schools = results.rows_of("decomposition").reindex(columns=[*KEYS, "clusters"]).astype({"clusters": float})
    now = now[[*KEYS, *NAMES, "position", "se_now", "n_now", "decimals"]].merge(
        schools.rename(columns={"clusters": "clusters_now"}), on=list(KEYS), how="left"
    )
    measures = rows.reindex(columns=_NUMBERS).astype(float)  # older releases wrote fewer
    rows = rows[[*KEYS, "hidden"]].assign(**measures, flags=rows.get("flags", ""))
    rows = rows.merge(now, on=list(KEYS)).sort_values("position", kind="stable", ignore_index=True)
    standards, is_difference = standards_of(results.provenance), rows["reference"] != ""
    is_part, sample = flagged(rows, Flag.part_of_sample), _whole_samples(rows, results)
    is_whole = (rows["group"] == ALL) & ~is_part & (not results.analysis.where)
    # A difference has no count of its own, so that of the analysis's smallest group stands in.
    spread = rows["clusters_now"].fillna(rows.groupby(["country", "variable"])["clusters_now"].transform("min"))
    in_all_schools = spread >= NEARLY_ALL * sample["clusters"]
    costs = rows.groupby("position")["cost"]
    errors = rows["se_now"].to_numpy(float)
    least_gap = detectable_change(errors, power=plan.power)
    least_change = detectable_change(errors, errors, plan.link_error, plan.power)
    more_schools, more_rows = rows["clusters"] / rows["clusters_now"], rows["n"] / rows["n_now"]
    if not (plan.classes or plan.cluster_sizes):  # which spares the rounding, and holds for a difference too
        more_schools = more_rows = (rows["se_now"] / rows["target_se"]) ** 2
    whole_clusters = np.where(is_part, rounded_up(more_schools * sample["clusters"]), np.nan)
    in_all_schools &= ~(whole_clusters >= standards.schools)  # the standard is for the whole sample
    return rows.assign(
        whole_clusters=whole_clusters,
        whole_n=np.where(is_part, rounded_up(more_rows * sample["n"]), np.nan),
        detectable_now=np.where(is_difference, least_gap, least_change),
        cheapest=(rows["cost"] == costs.transform("min")) & (costs.transform("count") > 1) & ~is_part,
        least_schools=np.where(is_whole | in_all_schools, standards.schools, 0),
        least_rows=np.where(is_whole, standards.students, 0),
    )


def design_name(row: pd.Series, results: Results) -> str:
    """A plan's design within a school, such as '2 classes a school'."""
    if np.isfinite(row["classes_per_school"]):
        return say_plural("{count} class a school", "{count} classes a school", row["classes_per_school"])
    if np.isfinite(row["cluster_size"]):
        return say("{size:,g} {rows} in each", size=row["cluster_size"], rows=rows_noun(results.provenance))
    return say("present design")


def plan_title(results: Results) -> str:
    plan = results.analysis.plan
    assert plan
    if not plan.detect:
        return say("samples for a standard error of {se:g}", se=plan.se)
    if results.analysis.reference:
        return say("samples to detect a change or a difference of {size:g}", size=plan.detect)
    return say("samples to detect a change of {size:g}", size=plan.detect)


def assumptions(results: Results) -> str:
    return say(
        "A plan assumes that the weights, the strata and the likeness of {rows} within {clusters} stay as they are, "
        "and is as uncertain as this sample's variance.",
        rows=rows_noun(results.provenance),
        clusters=clusters_noun(results.provenance),
    )


def link_assumption(rows: pd.DataFrame, results: Results) -> list[str]:
    """The link error that plans take a change to have; nothing if all are for differences."""
    plan = results.analysis.plan
    assert plan
    if (rows["reference"] != "").all():
        return []
    if plan.link_error:
        return [say("A change has a link error of {error:g}.", error=plan.link_error)]
    return [say("A change is assumed to have no link error.")]


def class_limits(results: Results) -> list[str]:
    """What plans in classes assume of small schools. The weight's class factors tell how many classes each has."""
    stage, factors = results.provenance.design.stages.get("class", Stage()), results.tables.get("weight_factors")
    countries, known = set(results.rows_of("plan").get("country", [])), set[str]()
    if stage.base and factors is not None:
        usable = factors[(factors["group"] == ALL) & factors["factor"].isin(stage.factors) & factors["min"].notna()]
        counts = usable.groupby("country")["factor"].nunique()
        known = countries.intersection(counts.index[counts == len(stage.factors)])
    sentences = [say("A school with fewer classes than the plan asks for gives all that it has.")] if known else []
    if countries - known:
        sentences.append(
            say(
                "Where no factor of the weight tells how many classes a school has, the plan assumes that it has as "
                "many as are asked for. If some have fewer, more schools are needed."
            )
        )
    return sentences


def plan_grid(rows: pd.DataFrame, results: Results) -> Grid:
    """The table of an analysis's plans, from its `plan_rows`. A column that no plan fills is left out."""
    plan, meanings, decimals = results.analysis.plan, COLUMNS["plan"], rows["decimals"]
    assert plan
    schools, students = clusters_noun(results.provenance), rows_noun(results.provenance)
    designs = {"classes_per_school": say("Classes a school"), "cluster_size": say("Cluster size")}
    columns = [
        GridColumn(
            heading,
            [say("{size:,g}", size=size) if size > 0 else UNDEFINED for size in rows[name]],
            meaning=say(meanings[name]),
        )
        for name, heading in designs.items()
        if rows[name].notna().any()
    ]
    precision = {"detectable": say("Detectable")}
    if plan.detect:
        precision = {"se_now": say("SE now"), "target_se": say("SE needed"), "detectable_now": say("Detectable now")}
    measures = {
        "clusters": (capitalised(say("{rows} needed", rows=schools)), 0),
        "clusters_to_draw": (capitalised(say("{clusters} to draw", clusters=schools)), 0),
        "classes": (say("Classes"), 0),
        "n": (capitalised(say("{rows} needed", rows=students)), 0),
        "deff3": (say("Expected Deff3"), 2),
        **{name: (heading, decimals) for name, heading in precision.items()},
        "cost": (say("Cost"), 0),
        "whole_clusters": (capitalised(say("{rows} in the whole sample", rows=schools)), 0),
        "whole_n": (capitalised(say("{rows} in the whole sample", rows=students)), 0),
    }
    columns += [
        number_column(heading, rows, name, digits, say(meanings.get(name, "")))
        for name, (heading, digits) in measures.items()
        if name == "n" or rows[name].notna().any()
    ]
    if any(remarks := _remarks(rows, results)):
        columns.append(GridColumn(say("Remarks"), remarks, "text"))
    # The plans for one estimate are told apart by their designs, and paper has no room for its name.
    is_single = rows["position"].nunique() == 1 and (plan.classes or plan.cluster_sizes)
    grid = Grid(columns) if is_single else named(rows, columns)
    reasons = {} if plan.link_error else {Flag.unreachable: say(_UNREACHABLE_WITHOUT_LINK)}
    grid = with_flags(grid, rows, results, _notes(rows, results), reasons)
    return replace(grid, notes=[*filter(None, [grid.subject and f"{grid.subject}."]), *grid.notes])


def _remarks(rows: pd.DataFrame, results: Results) -> list[str]:
    standards, provenance = standards_of(results.provenance), results.provenance
    below = phrase("under {least} {units}")
    marks = {
        say("cheapest"): rows["cheapest"],
        say(below, least=standards.schools, units=clusters_noun(provenance)): rows["clusters"] < rows["least_schools"],
        say(below, least=standards.students, units=rows_noun(provenance)): rows["n"] < rows["least_rows"],
    }
    return ["; ".join(compress(marks, applies)) for applies in zip(*marks.values(), strict=True)]


def _notes(rows: pd.DataFrame, results: Results) -> list[str]:
    plan = results.analysis.plan
    assert plan
    notes = [
        assumptions(results),
        say(
            "Detectable is the least change from this cycle, or the least difference between groups, that a test at "
            "the 5% level finds with a power of {power:g}%.",
            power=100 * plan.power,
        ),
    ]
    if plan.detect:
        notes.append(say("“Now” is with another sample like this one."))
    notes += link_assumption(rows, results)
    if rows["classes_per_school"].max() > 1:
        notes += class_limits(results)
    if plan.response:
        notes.append(say("Of those drawn, {rate:g}% are expected to take part.", rate=100 * plan.response))
    if plan.cost:
        notes.append(
            say(
                "The cost is {school:,g} a school, {room:,g} a class and {student:,g} a student that takes part.",
                school=plan.cost.get("school", 0),
                room=plan.cost.get("class", 0),
                student=plan.cost.get("student", 0),
            )
        )
    if ((rows["clusters"] < rows["least_schools"]) | (rows["n"] < rows["least_rows"])).any():
        notes.append(say("“Under” marks a plan that is smaller than the study's standards allow."))
    return notes


def _whole_samples(rows: pd.DataFrame, results: Results) -> pd.DataFrame:
    """For each row, the `clusters` and `n` of its country's present sample; NaN in the tables of older releases."""
    sample = results.tables.get("sample", pd.DataFrame(columns=["country", "group", "clusters", "n"]))
    sizes = sample[sample["group"] == ALL].drop_duplicates("country").set_index("country")[["clusters", "n"]]
    return sizes.astype(float).reindex(rows["country"]).set_axis(rows.index)
