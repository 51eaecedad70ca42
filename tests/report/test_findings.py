import numpy as np
import pytest
from kit import JK2, SHARED, needs_shared, run, students
from report_kit import (
    computed,
    files_of,
    one_country,
    section,
    three_countries,
    with_effects,
    written,
)


def findings(tables, provenance):
    return section(written(tables, provenance), "findings")


def test_the_headline_sets_n_against_the_effective_sample_size():
    tables, provenance = one_country()
    numbers = {"n": 4360, "n_eff5": 755.8, "deff3": 5.393, "deff5": 5.769}
    text = findings(with_effects(tables, **numbers), provenance)
    assert text.startswith("4,360 students in Austria give the precision of 756 drawn at random.")
    assert "by 5.39 (Deff3)" in text
    assert "5.77 (Deff5). The standard error is 2.40 times one that ignores both." in text
    assert "countries" not in text


def test_several_countries_are_told_by_the_middle_one_of_the_plain_mean_and_the_range():
    effects = three_countries()[0]["design_effects"].query("analysis == 'maths' and country != 'average'")
    low, middle, high = effects.sort_values("deff5").itertuples()
    text = section(files_of(three_countries), "findings")
    assert text.startswith(f"{middle.n:g} students in {middle.country_name} give the precision of {middle.n_eff5:.0f} ")
    assert f"from {low.deff5:.2f} in {low.country_name} to {high.deff5:.2f} in {high.country_name}." in text


@pytest.mark.slow
def test_a_country_without_the_result_is_not_counted_in_the_range():
    tables, provenance = three_countries()
    effects = tables["design_effects"]
    text = findings(with_effects(tables, n_eff5=effects["n_eff5"].mask(effects["country"] == "CHL")), provenance)
    assert "is one of 2 countries with this result, whose" in text


@pytest.mark.slow
def test_without_countries_and_plausible_values_the_findings_mention_neither():
    frame, analyses = students(), {"age": {"variables": ["ASDAGE"], "by": ["ITSEX"], "where": "ASDAGE > 0"}}
    text = findings(*computed(frame, design=JK2 | {"country": "none"}, analyses=analyses))
    assert text.startswith(f"{(frame['ITSEX'] == 1).sum()} cases give the precision of ")
    assert "the mean of ASDAGE in the group ITSEX=1, where ASDAGE > 0." in text
    assert "measure" not in text


def test_a_design_effect_below_one_is_told_as_a_gain():
    tables, provenance = one_country()
    text = findings(with_effects(tables, n=400, n_eff5=500, deff3=0.7, deff5=0.8), provenance)
    assert "400 students in Austria give the precision of 500" in text
    assert "does better than simple random sampling" in text


def test_a_flag_on_the_headline_result_is_named_and_explained():
    tables, provenance = one_country()
    files = written(with_effects(tables, flags="few_cases;few_clusters"), provenance)
    assert "Caution: Fewer than 30 rows. Caution: Fewer than 5 schools" in section(files, "findings")
    assert "few_cases Fewer than 30 rows 1 1" in section(files, "warnings")


@pytest.mark.slow
def test_the_headline_passes_over_an_analysis_whose_results_are_all_flagged():
    tables, provenance = three_countries()
    flags = np.where(tables["design_effects"]["analysis"] == "maths", "many_missing", "")
    assert "in the group ITSEX=1" in findings(with_effects(tables, flags=flags), provenance)


@pytest.mark.slow
def test_a_run_in_which_nothing_is_defined_says_so_and_draws_no_design_effect():
    analyses = {"constant": {"variables": ["ONE"]}, "empty": {"variables": ["ASDAGE"], "where": "ASDAGE < 0"}}
    files = written(*computed(students().assign(ONE=np.float64(1)), analyses=analyses))
    assert section(files, "findings").startswith("No effective sample size could be computed")
    assert "Not drawn: 1 result without a defined Deff3." in section(files, "analysis-2")
    assert not [path for path in files if path.startswith("figures/empty/") or "deff3" in path]


@pytest.mark.slow
@needs_shared
def test_pirls_2016_opens_with_austrias_effective_sample_size(tmp_path):
    run(tmp_path, tables_only=False, data=str(SHARED / "data" / "pirls" / "asgautr4.sav"))
    page = (tmp_path / "results" / "report.html").read_text("utf-8")
    assert "4,360 students in Austria give the precision of 756 drawn at random." in page
    assert "ynthetic" not in page
