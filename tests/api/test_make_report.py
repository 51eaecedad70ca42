"""A report of cubes in memory."""

import html
import json

import pytest
from kit import JK2, contents, countries, read_table, run, students

import deffcube
from deffcube.pipeline import jobs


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


def markdown_of(folder, *cubes):
    deffcube.make_report(*cubes).save(folder)
    return (folder / "markdown/analysis.md").read_text("utf-8")


def test_cubes_that_label_a_variable_differently_are_refused(study):
    cubes = [study.estimate("ASDAGE", labels={"variables": {"ASDAGE": label}}) for label in ("Age", "Years")]
    with pytest.raises(deffcube.InputError, match=r"differ in `labels\.variables\.ASDAGE`"):
        deffcube.make_report(cubes)


@pytest.mark.slow
@pytest.mark.parametrize("part", [{"country": ["pooled"]}, {"term": ["icc"]}])
def test_a_part_of_a_cube_has_its_report(study, tmp_path, part):
    cube = study.estimate("ASDAGE", pool="equal", statistic="two_level" if "term" in part else "mean")
    assert "Countries pooled" in markdown_of(tmp_path, cube.sel(part))


@pytest.mark.slow
def test_a_models_table_has_the_authors_words_for_its_bases_and_a_test_for_each_of_two_namesakes(study, tmp_path):
    labels = {"variables": {"OLD": "Group", "ITSEX": "Group"}, "values": {"OLD": {0: "Young"}}}
    predictors = ["OLD", "ITSEX", "IDCNTRY"]
    keys = {"predictors": predictors, "categorical": predictors, "tests": "predictors", "pool": "equal"}
    cube = study.estimate("ASMMAT", statistic="regression", derive={"OLD": "ASDAGE > 10"}, labels=labels, **keys)
    text = markdown_of(tmp_path, cube)
    assert all(words in text for words in ("“Group: Young”", ": Synthetic A”", "Group (OLD)", "Group (ITSEX)"))
    assert text.index("Synthetic C |") < text.index("R²")


@pytest.mark.slow
def test_the_deff3_beside_a_pooled_icc_is_of_the_same_pooling(study, tmp_path):
    model = study.estimate("ASMMAT", statistic="two_level", pool="equal")
    for pool in ("equal", "population"):
        mean = study.estimate("ASMMAT", pool=pool)
        (deff3,) = deffcube.tabulate(mean)["design_effects"].query("country == 'pooled'")["deff3"]
        row = next(line for line in markdown_of(tmp_path / pool, model, mean).splitlines() if "pooled" in line)
        assert row.endswith(f" {deff3:.2f} |") == (pool == "equal")


def test_a_label_must_be_of_a_code_that_some_country_has_or_of_a_cut(study):
    with pytest.raises(deffcube.InputError, match="no row has ITSEX=3"):
        study.table("ASDAGE", by="ITSEX", labels={"values": {"ITSEX": {3: "Other"}}})
    keys = {"derive": {"HOME": "IDCNTRY == 'XAA'"}, "labels": {"values": {"HOME": {0: "Abroad", 1: "At home"}}}}
    assert study.table("ASDAGE", by="HOME", countries="XAA", **keys)["group_label"].tolist() == ["At home"]
    rows = study.table("ASDAGE", statistic="benchmark", cuts=10, labels={"values": {"ASDAGE": {10: "Ten"}}})
    assert set(rows["term_label"]) == {"Ten (10)"}


@pytest.mark.slow
def test_a_run_and_a_report_of_its_saved_cubes_have_the_same_tables_and_notes(tmp_path):
    frame = students()
    frame.assign(PAY=[123456, 987654] + [None] * (len(frame) - 2)).to_csv(tmp_path / "now.csv", index=False)
    frame.drop(columns="ASDAGE").to_csv(tmp_path / "then.csv", index=False)
    analyses = {"pay": {"variables": "PAY"}, "both": {"variables": ["ASMMAT", "ASDAGE"], "by": "ITSEX"}}
    run(tmp_path, data="now.csv", design=JK2, earlier={"data": "then.csv"}, suppress="oecd", analyses=analyses)
    jobs.report(results := tmp_path / "results")
    files = ["pay.nc", "both.nc", "then-csv/both.nc"]
    saved = deffcube.make_report(deffcube.open_cube(results / "cubes" / name) for name in files).save(tmp_path / "new")
    for pattern in ("tables/*", "markdown/*", "latex/*", "figures/**/*"):
        assert contents(saved.parent, pattern) == contents(results, pattern) != {}
    notes, page = (
        json.loads((results / "provenance.json").read_bytes())["notes"],
        html.unescape(saved.read_text("utf-8")),
    )
    assert [any(name in note and "trend" in note for note in notes) for name in ("PAY", "ASDAGE")] == [True, True]
    assert [note for note in notes if note not in page] == []
    assert "987,654" not in page


@pytest.mark.parametrize("name", ["report.docx", "tables/design_effects.csv", "figures"])
def test_saving_spares_the_users_file_and_writes_nothing(report, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(deffcube.InputError, match=f"has {name}, which this would replace"):
        report.save(tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


@pytest.mark.slow
def test_saving_again_leaves_nothing_of_the_report_before_unless_that_was_edited(study, report, tmp_path):
    report.save(folder := tmp_path / "again")
    (folder / "figures/mine.svg").write_text("mine")
    other = deffcube.make_report(study.estimate("ASDAGE", name="age"))
    other.save(folder), other.save(tmp_path / "fresh")
    assert contents(folder) == contents(tmp_path / "fresh") | {"figures/mine.svg": b"mine"}
    (folder / "report.docx").write_text("with my own words")
    with pytest.raises(deffcube.InputError, match=r"report\.docx, which somebody has changed"):
        report.save(folder)
    assert (folder / "report.docx").read_text() == "with my own words"


@pytest.mark.slow
@pytest.mark.parametrize("other", ["nothing", "countries", "data", "missing"])
def test_the_deff3_beside_an_icc_is_of_the_same_countries_and_data(tmp_path, other):
    frame, design = countries().assign(Y=lambda rows: rows["ASMMAT01"].round(-1)), JK2 | {"country": "CNT"}
    model = deffcube.estimate(frame, "Y", statistic="two_level", design=design)
    keys = {"countries": {"countries": ["XAA", "XAB"]}, "missing": {"missing": {"Y": 500}}}.get(other, {})
    mean = deffcube.estimate(frame.assign(Y=frame["ASDAGE"]) if other == "data" else frame, "Y", design=design, **keys)
    assert ("Deff3 is that of the mean" in markdown_of(tmp_path, model, mean)) == (other == "nothing")


def test_cubes_of_two_samples_of_one_country_are_refused():
    cubes = [deffcube.estimate(frame, "ASDAGE", design=JK2) for frame in (students(), students().iloc[5:])]
    with pytest.raises(deffcube.InputError, match="differ in `data`"):
        deffcube.make_report(cubes)
