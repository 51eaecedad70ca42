"""An analysis's plans for the next sample, beside the present one and the study's standards, and their table."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from deffcube.effects.columns import COLUMNS, KEYS
from deffcube.exhibits.digits import UNDEFINED
from deffcube.exhibits.grid import Grid, GridColumn
from deffcube.exhibits.listings import named, number_column, with_flags
from deffcube.exhibits.names import NAMES, capitalised
from deffcube.exhibits.phrases import rows_noun
from deffcube.exhibits.results import Results
from deffcube.exhibits.sample_standards import clusters_noun, standards_of
from deffcube.formulas import detectable_change
from deffcube.language import phrase, say, say_plural
from deffcube.studies.countries import ALL

_NUMBERS = [
    *("cluster_size", "classes_per_school", "target_se", "deff3", "n", "clusters", "classes", "detectable"),
    *("clusters_to_draw", "cost"),
]
_NEARLY_ALL = 0.9  # of a country's schools, from which a group's plan is one for the whole sample


def plan_rows(results: Results) -> pd.DataFrame:
    """The rows of plan.csv in the order of their estimates, with what a reader compares them with.

    `position` is the estimate's in `effects`, which a cell's alternatives share. `least_schools` and `least_rows`
    are the study's standards, or 0 where the plan is for a part of the sample.
    """
    plan, rows = results.analysis.plan, results.rows_of("plan")
    if not plan or rows.empty:
        return pd.DataFrame()
    now = results.effects.assign(
        position=results.effects.index, se_now=results.effects["se"], decimals=results.decimals
    )
    schools = results.rows_of("decomposition").reindex(columns=[*KEYS, "clusters"]).astype({"clusters": float})
    now = now[[*KEYS, *NAMES, "position", "se_now", "decimals"]].merge(
        schools.rename(columns={"clusters": "clusters_now"}), on=list(KEYS), how="left"
    )
    measures = rows.reindex(columns=_NUMBERS).astype(float)  # older releases wrote fewer
    rows = rows[[*KEYS, "hidden"]].assign(**measures, flags=rows.get("flags", ""))
    rows = rows.merge(now, on=list(KEYS)).sort_values("position", kind="stable", ignore_index=True)
    standards, is_difference = standards_of(results.provenance), rows["reference"] != ""
    is_whole = (rows["group"] == ALL) & (not results.analysis.where)
    # A difference has no count of its own, so that of the analysis's smallest group stands in.
    spread = rows["clusters_now"].fillna(rows.groupby(["country", "variable"])["clusters_now"].transform("min"))
    in_all_schools = spread >= _NEARLY_ALL * rows["country"].map(_schools_by_country(results))
    costs = rows.groupby("position")["cost"]
    errors = rows["se_now"].to_numpy(float)
    least_gap = detectable_change(errors, power=plan.power)
    least_change = detectable_change(errors, errors, plan.link_error, plan.power)
    return rows.assign(
        detectable_now=np.where(is_difference, least_gap, least_change),
        cheapest=(rows["cost"] == costs.transform("min")) & (costs.transform("count") > 1),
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
    grid = with_flags(grid, rows, results, _notes(rows, results))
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
    if plan.link_error:
        notes.append(say("A change has a link error of {error:g}.", error=plan.link_error))
    if rows["classes_per_school"].max() > 1:
        notes.append(say("A school with fewer classes than the plan asks for gives all that it has."))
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


def _schools_by_country(results: Results) -> pd.Series:
    if (sample := results.tables.get("sample")) is None:
        return pd.Series(dtype=float)
    return sample[sample["group"] == ALL].set_index("country")["clusters"].astype(float)
