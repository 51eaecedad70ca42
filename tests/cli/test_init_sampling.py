"""`init --sampling` on Austria in PIRLS 2016, whose expected values are from a plain implementation in R."""

import re

import pytest
from kit import SHARED, needs_shared

from deffcube.config.document import parse_document
from deffcube.config.load import parse_config
from deffcube.exhibits.outline import Outline
from deffcube.pipeline.direct import run_directly
from deffcube.provenance.record import read_results
from deffcube.starters.draft import config_text

pytestmark = [needs_shared, pytest.mark.slow]
AUSTRIA = [SHARED / "data/pirls/asgautr4.sav"]


def test_the_chapter_runs_with_its_weightings_switched_on(tmp_path):
    text = config_text(AUSTRIA, tmp_path / "config.yaml", sampling=True)
    assert "weightings" not in parse_document(text)
    switched_on = re.sub(r"(?m)^#(?=  |weightings)", "", text).replace(
        "detect: 10 ", "link_error: 1\n      detect: 10 "
    )
    run_directly(parse_config(parse_document(switched_on), tmp_path))
    tables, provenance = read_results(tmp_path / "results/provenance.json")
    outline = Outline(tables, provenance)
    leads = {chapter.name: chapter.lead for chapter in outline.chapters}
    assert "4,360 students in 257 classes of 150 schools" in outline.sample.lead
    assert "which meets the study's standard of 3.5" in outline.sample.lead
    assert "184 schools (1 class a school) or 140 schools (2 classes a school)" in leads["trend"]
    assert "at least 150 schools" in leads["next_cycle"]
    assert "could detect a difference of" in leads["gap"]
    assert set(tables["weighting"]["analysis"]) == {"trimmed", "home"}


def test_with_the_standard_report_it_adds_only_the_plans(tmp_path):
    standard, both = (
        list(parse_document(config_text(AUSTRIA, tmp_path / "c.yaml", report=True, sampling=sampling))["analyses"])
        for sampling in (False, True)
    )
    assert both == [*standard, "next_cycle", "trend", "gap"]


@pytest.mark.parametrize(
    ("file", "designs"), [("pisa/pisa2018_students.sav", {"cluster_sizes"}), ("piaac/bel.rda", set())]
)
def test_a_study_without_classes_plans_in_students_and_one_without_schools_not_at_all(file, designs, tmp_path):
    analyses = parse_document(config_text([SHARED / "data" / file], tmp_path / "c.yaml", sampling=True))["analyses"]
    assert "precision" in analyses
    assert {key for analysis in analyses.values() for key in analysis.get("plan", ())} & {
        "classes",
        "cluster_sizes",
    } == designs
