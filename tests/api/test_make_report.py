"""A report of cubes in memory."""

import html

import pytest
from kit import JK2, read_table, run, students

import deffcube


@pytest.fixture(scope="module")
def study(release):
    return deffcube.open_study(release, suppress="oecd", title="Two subjects")


@pytest.fixture(scope="module")
def report(study):
    maths = study.estimate("ASMMAT", countries="XAA", title="Sums & shapes", note="Of one country.")
    old = {"derive": {"OLD": "ASDAGE > 10"}, "labels": {"values": {"OLD": {1: "Ten or more"}}}}
    return deffcube.make_report(maths, [study.estimate("ASSSCI", by="OLD", countries="XAB", **old)])


@pytest.mark.slow
def test_a_report_shows_its_titles_notes_labels_and_all_countries_in_a_frame(report):
    frame = report._repr_html_()
    assert frame.startswith("<iframe")
    assert frame.count("<") == 2
    page = html.unescape(frame)
    texts = ("Two subjects", "Sums &amp; shapes", "Of one country.", "Ten or more", "Synthetic A", "Synthetic B")
    assert [text for text in (*texts, "fewer than 30", '<base href="about:srcdoc">') if text not in page] == []


@pytest.mark.slow
def test_a_saved_report_has_every_form_and_analyses_of_one_name_stay_apart(report, tmp_path):
    assert report.save(tmp_path / "new") == tmp_path / "new/report.html"
    assert {"report.html", "tables.xlsx", "figures", "latex"} <= {path.name for path in (tmp_path / "new").iterdir()}
    table = read_table(tmp_path / "new")
    assert dict(zip(table["analysis"], table["variable"], strict=True)) == {
        "analysis": "ASMMAT",
        "analysis_2": "ASSSCI",
    }


@pytest.mark.slow
def test_a_workflows_cube_makes_a_report_which_does_not_overwrite_its_run(release, tmp_path):
    run(tmp_path, data=release, countries="XAA", analyses={"age": {"variables": "ASDAGE"}})
    report = deffcube.make_report(deffcube.open_cube(tmp_path / "results/cubes/age.nc"))
    with pytest.raises(deffcube.InputError, match="holds the results of a run"):
        report.save(tmp_path / "results")
    tables = [folder / "tables/design_effects.csv" for folder in (tmp_path / "results", report.save(tmp_path).parent)]
    assert tables[0].read_bytes() == tables[1].read_bytes()


@pytest.mark.parametrize(
    ("keys", "name"),
    [({"design": JK2 | {"method": "jk2_half"}}, "design"), ({"derive": {"Y": "-ASDAGE"}}, "derive.Y")],
)
def test_cubes_that_one_statement_of_methods_would_misdescribe_are_refused(keys, name):
    study = deffcube.open_study(students(), design=JK2, derive={"Y": "ASDAGE"})
    with pytest.raises(deffcube.InputError, match=f"differ in `{name}`"):
        deffcube.make_report(study.estimate("Y"), study.estimate("Y", **keys))


def test_a_table_is_no_cube(study):
    with pytest.raises(deffcube.InputError, match="takes cubes"):
        deffcube.make_report(study.table("ASMMAT", countries="XAA"))
