"""The sample's section, and the exhibits of plans and allocations."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from msgspec.structs import replace
from report_kit import computed, files_of, one_country, word_of, word_texts, written

from deffcube.exhibits.outline import Outline
from deffcube.studies.preset import Standards
from deffcube.synthetic.class_sampling import SCORES, draw_classes
from deffcube.synthetic.population import make_population
from deffcube.synthetic.sampling import schools_by_stratum
from deffcube.writers.workbook import workbook

pytestmark = pytest.mark.slow

DESIGN = {
    **{"method": "jk2_full", "zone": "ZONE", "half": "HALF", "weight": "WEIGHT", "country": "CNT"},
    **{"cluster": "SCHOOL", "class": "CLASS"},
    "stages": {"school": {"base": "SCHOOL_FACTOR", "adjustment": "ABSENT"}, "class": {"base": "CLASS_FACTOR"}},
}
COST = {"school": 2000, "class": 300, "student": 15}


@cache
def rows():
    """40 schools, which stand for 50 that were drawn. SMALL marks 12 students."""
    rng = np.random.default_rng(5)
    frame = draw_classes(make_population(rng, 1500), rng, schools_by_stratum(40), 2)
    return frame.assign(
        CNT="AUT",
        ZONE=frame["SCHOOL"] // 2,
        HALF=frame["SCHOOL"] % 2,
        ABSENT=1.25,
        SCHOOL_FACTOR=frame["WEIGHT"] / frame["CLASS_FACTOR"] / 1.25,
        SMALL=(frame.index < 12) * 1,
        FIRST=(frame["SCHOOL"] == 0) * 1,
    )


def planned(frame, analyses, **keys):
    analyses = {name: {"variables": "SCORE"} | analysis for name, analysis in analyses.items()}
    return computed(
        frame, design=DESIGN, plausible_values={"SCORE": SCORES}, analyses=analyses, level="student", **keys
    )


@cache
def austria():
    analyses = {
        "next": {"plan": {"se": 6, "classes": [1, 2], "cost": COST}},
        "hopeless": {"plan": {"detect": 1, "classes": [1]}},
        "strata": {"by": "STRATUM", "allocate": {"se": 5}},
    }
    return planned(rows(), analyses)


def with_standards(study, **standards):
    tables, provenance = study()
    return Outline(tables, replace(provenance, design=replace(provenance.design, standards=Standards(**standards))))


def cells(table):
    return {column.flat_heading: column.cells for column in table.grid.columns}


def test_every_form_of_a_report_states_the_number_of_schools():
    sentence = "students in 20 clusters."
    assert sentence in files_of(one_country)["report.html"]
    assert any(sentence in text for text in word_texts(word_of(one_country)))
    assert " 20 |" in files_of(one_country)["sample/tables.md"]
    assert "& 20 &" in files_of(one_country)["sample/tables.tex"]


def test_the_sample_has_its_counts_and_participation_with_the_caveat():
    sizes = Outline(*austria()).sample.tables[0]
    assert cells(sizes)["Schools"] == ["40"]
    assert cells(sizes)["Classes"] == [str(rows()["CLASS"].nunique())]
    assert cells(sizes)["Participation, % · Schools"] == ["80.0"]
    assert "neither the rate before replacement nor exclusions" in " ".join(sizes.notes)


def test_the_costs_of_the_factors_multiply_to_kishs_effect():
    weights = rows()["WEIGHT"]
    factors = Outline(*austria()).sample.tables[-1]
    costs = [float(cell) for cell in cells(factors)["Cost in variance"]]
    assert costs[1] == 1  # an adjustment that is the same for all
    assert np.prod(costs) == pytest.approx(len(weights) * (weights**2).sum() / weights.sum() ** 2, abs=0.002)


def test_a_standard_is_met_at_its_limit_and_missed_below_it():
    sample = with_standards(austria, schools=40, participation={"school": 85}).sample
    assert cells(sample.tables[1])["Verdict"] == ["met", "not met"]
    assert "falls short of the study's standard for: participation of schools" in sample.lead


def test_the_cheapest_plan_is_marked_and_named():
    plans = austria()[0]["plan"].query("analysis == 'next'")
    costs = 2000 * plans["clusters"] + 300 * plans["classes"] + 15 * plans["n"]
    chapter = Outline(*austria()).chapters[0]
    table = next(table for table in chapter.tables if table.topic == "plans")
    assert cells(table)["Remarks"] == ["cheapest" if cost == costs.min() else "" for cost in costs]
    assert f"a school, at {costs.min():,.0f}." in chapter.lead
    assert "A plan assumes that the weights" in chapter.lead


def test_a_plan_below_the_studys_least_number_of_schools_says_so():
    plans = austria()[0]["plan"].query("analysis == 'next'")
    least = int(plans["clusters"].max())
    chapter = with_standards(austria, schools=least).chapters[0]
    remarks = cells(next(table for table in chapter.tables if table.topic == "plans"))["Remarks"]
    assert [f"under {least} schools" in remark for remark in remarks] == [False, True]
    assert f"The study asks for at least {least} schools" in chapter.lead


def test_the_figure_has_a_line_for_each_number_of_classes():
    files, schools = files_of(austria), austria()[0]["plan"]["clusters"]
    assert f"1 class a school: {schools[0]:.0f}" in files["figures/next/plan-01.svg"]
    assert f"2 classes a school: {schools[1]:.0f}" in files["figures/next/plan-01.svg"]
    assert "Between classes" in files["figures/next/classes.svg"]


def test_a_target_that_cannot_be_reached_is_said_in_words():
    assert "No sample can detect a change of 1," in Outline(*austria()).chapters[1].lead


def test_an_allocation_ends_in_its_total_and_words_its_own_flag():
    table = next(table for table in Outline(*austria()).chapters[2].tables if table.topic == "plans")
    *strata, total = map(int, cells(table)["Schools needed"])
    assert (sum(strata), cells(table)["Schools now"][-1]) == (total, "40")
    assert "fewer than 10 clusters now" in " ".join(table.notes)


def test_no_document_depends_on_a_hidden_number_of_the_sample_a_plan_or_a_weighting():
    analyses = {
        "small": {"by": "SMALL", "plan": {"detect": 200, "classes": [1, 2], "cost": COST}},
        "strata": {"by": "FIRST", "allocate": {"se": 5}},
        "trimmed": {"by": "SMALL", "weighting": "trim"},
    }
    keys = {"sample": {"by": "SMALL"}, "suppress": "oecd", "weightings": {"trim": [{"trim": {"times_median": 1.2}}]}}
    tables, provenance = planned(pd.concat([rows(), rows().assign(CNT="CHL")]), analyses, **keys)
    changed = dict(tables)
    for name in ("sample", "weight_factors", "plan", "allocation", "weighting", "decomposition"):
        table = tables[name]
        is_secret = (table["group"] == "SMALL=1") | (name == "allocation")
        counts = ["n", "clusters", "classes"] if name not in ("plan", "allocation") else []
        kept = [*counts, "classes_per_school", "clusters_now", "synthetic"]
        numbers = table.select_dtypes("number").drop(columns=kept, errors="ignore")
        assert is_secret.any(), name
        changed[name] = table.assign(**numbers.mask(is_secret, 3 + 7 * numbers))
    assert written(changed, provenance) == written(tables, provenance)
    assert workbook(changed, provenance) == workbook(tables, provenance)


def test_the_tables_of_an_older_release_still_make_a_report():
    tables, provenance = austria()
    older = {name: table for name, table in tables.items() if name not in ("sample", "weight_factors", "allocation")}
    older["plan"] = tables["plan"].drop(columns=["classes", "detectable", "clusters_to_draw", "cost", "flags"])
    files = written(older, provenance)
    assert "sample/tables.md" not in files
    assert "Schools needed" in files["markdown/next.md"]


def test_a_plan_for_a_part_gives_the_whole_sample_and_is_not_judged_by_its_own_size():
    frame = rows().assign(ANSWER=rows()[SCORES[0]].where((rows()["SCHOOL"] % 4 > 0) & (rows().index % 2 == 0)))
    analyses = {
        "present": {"variables": "ANSWER", "plan": {"se": 9}},
        "classes": {"variables": "ANSWER", "plan": {"se": 9, "classes": [1, 2], "cost": COST}},
    }
    tables, provenance = planned(frame, analyses)
    assert all("part_of_sample" in flags for flags in tables["plan"]["flags"])
    growth = (tables["design_effects"]["se"][0] / 9) ** 2
    assert tables["plan"]["clusters"][0] == np.ceil(30 * growth)
    present, in_classes = with_standards(lambda: (tables, provenance), schools=150, students=4000).chapters
    whole = f"{np.ceil(40 * growth):.0f} schools with {np.ceil(len(frame) * growth):,.0f} students"
    assert f"the whole sample needs about {whole}" in present.lead
    columns = cells(next(table for table in in_classes.tables if table.topic == "plans"))
    assert columns["Schools in the whole sample"] == [
        f"{np.ceil(a * 40 / 30):.0f}" for a in tables["plan"].clusters[1:]
    ]
    assert "Remarks" not in columns
    assert "The study asks" not in present.lead + in_classes.lead


def test_a_plan_to_detect_a_change_says_that_it_assumes_no_link_error():
    lead = Outline(*austria()).chapters[1].lead
    assert "since this cycle's error is too large." in lead
    assert "A change is assumed to have no link error." in lead


def test_without_class_factors_no_limit_is_claimed_and_an_empty_plan_is_named():
    def notes(outline):
        return " ".join(next(table for table in outline.chapters[0].tables if table.topic == "plans").notes)

    first_class = rows()["CLASS"] == rows().groupby("SCHOOL")["CLASS"].transform("min")
    frame = rows()[first_class].assign(CLASS_FACTOR=np.nan)
    without = Outline(*planned(frame, {"next": {"plan": {"se": 6, "classes": [1, 2]}}}))
    assert "gives all that it has" in notes(Outline(*austria()))
    assert "gives all that it has" not in notes(without)
    assert "assumes that it has as many as are asked for" in notes(without)
    assert "No plan could be computed from this sample for: 2 classes a school." in without.chapters[0].lead
