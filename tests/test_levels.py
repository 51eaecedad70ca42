"""One run of several levels: each analysis is what a run of its level and weight alone gives."""

import pandas as pd
import pytest
from input_kit import write
from kit import SHARED, countries, needs_shared, read_table, run, students

import deffcube
from deffcube.config.load import parse_config
from deffcube.config.settings import Suppress
from deffcube.exhibits.outline import Outline
from deffcube.pipeline.project import Project
from deffcube.provenance.record import read_provenance, read_results
from deffcube.recipe.keys import cube_key
from deffcube.synthetic.release import Shape, write_release

PUPILS = {"variables": "ASMMAT", "by": "ITSEX"}
SCHOOLS = {"level": "school", "statistic": "percentage", "variables": "ACBG05B"}
BOTH = {"pupils": PUPILS, "schools": SCHOOLS}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    write_release(folder := tmp_path_factory.mktemp("levels"), Shape(countries=2, schools=12))
    return str(folder)


def project(folder, **keys):
    return Project(parse_config(keys, folder))


def cube_keys(folder, **keys):
    return {name: cube_key(recipe) for name, (_, recipe) in project(folder, **keys).cubes.items()}


def refusal(folder, **keys):
    with pytest.raises(deffcube.InputError) as error:
        _ = project(folder, **keys).recipes
    return str(error.value)


def outline(folder):
    return Outline(*read_results(folder / "results/provenance.json"))


def assert_as_alone(folder, analyses, **keys):
    """Run the analyses together and each with its level and weight at the top, and compare all tables and warnings."""
    run(folder, analyses=analyses, **keys)
    together, notes = folder / "results", set()
    for name, given in analyses.items():
        analysis = {key: value for key, value in given.items() if key not in ("level", "weight")}
        top = {"level": given.get("level"), "design": {"weight": given.get("weight")}}
        run(folder, output=name, analyses={name: analysis}, **keys, **top)
        notes |= set(read_provenance(folder / name / "provenance.json").notes)
        for table in ("design_effects", "decomposition", "sample", "weight_factors"):
            alone, whole = (
                (place / f"tables/{table}.csv").read_text().splitlines() for place in (folder / name, together)
            )
            assert set(alone) <= set(whole)
            assert len(alone) > 1 or table == "weight_factors"
    assert set(read_provenance(together / "provenance.json").notes) == notes


def test_each_analysis_has_the_results_of_a_run_of_its_level_and_weight(data, tmp_path):
    analyses = BOTH | {"plain": PUPILS | {"weight": "none"}, "age": {"variables": "ASDAGE"}}
    assert_as_alone(tmp_path, analyses, data=data)
    assert read_table(tmp_path / "results")["analysis"].unique().tolist() == list(analyses)
    sample = read_table(tmp_path / "results", "sample").fillna({"weight": ""}).query("country == 'XAA'")
    assert sample[["level", "weight"]].values.tolist() == [["student", "TOTWGT"], ["school", "SCHWGT"], ["student", ""]]


@needs_shared
@pytest.mark.slow
def test_the_teachers_of_timss_2019_are_as_in_a_run_of_their_own(tmp_path):
    teachers = {"level": "teacher", "weight": "MATWGT", "variables": "ASMMAT", "by": "ATBG02", "earlier": False}
    analyses = BOTH | {"teachers": teachers, "pooled": {"level": "teacher", "variables": "ASSSCI"}}
    assert_as_alone(tmp_path, analyses, data=str(SHARED / "data/timss2019"), study="timss-2019-g4")


@needs_shared
@pytest.mark.slow
def test_the_teachers_and_schools_of_icils_2023_are_as_in_runs_of_their_own(tmp_path):
    analyses = {
        "teachers": {"level": "teacher", "variables": "T_AGE", "by": "T_SEX"},
        "pupils": {"variables": "CIL", "by": "S_SEX"},
        "schools": {"level": "school", "variables": "P_PRIORS"},
    }
    assert_as_alone(tmp_path, analyses, data=str(SHARED / "data/icils2023/Data"), countries=["DEU", "AUT"])


def test_an_analysis_of_another_level_leaves_the_other_cubes_up_to_date(data, tmp_path):
    pupils = {"pupils": {"variables": "ASMMAT", "by": "ACBG05B"}}
    before = cube_keys(tmp_path, data=data, analyses=pupils)
    assert before.items() < cube_keys(tmp_path, data=data, analyses={"schools": SCHOOLS} | pupils).items()


def test_the_top_level_weight_stays_with_its_level(data, tmp_path):
    analyses = BOTH | {"named": PUPILS | {"level": "student"}}
    cubes = project(tmp_path, data=data, design={"weight": "WGTFAC1", "intervals": "normal"}, analyses=analyses).cubes
    designs = {name: (recipe.design.weight, recipe.design.intervals) for name, (_, recipe) in cubes.items()}
    assert designs == {"pupils": ("WGTFAC1", "normal"), "schools": ("SCHWGT", "normal"), "named": ("WGTFAC1", "normal")}


def test_the_top_level_where_holds_at_every_level_or_is_refused(data, tmp_path):
    effects = run(tmp_path, data=data, where="ACBG05B == 1", analyses=BOTH).query("analysis == 'schools'")
    assert effects.query("estimate > 0")["estimate"].eq(100).all()
    message = refusal(tmp_path, data=data, where="ITSEX == 1", analyses=BOTH)
    assert message.startswith("analyses.schools (level: school): where: it holds for every analysis, but only")


def test_definitions_that_only_one_level_can_have_are_passed_over_at_the_other(data, tmp_path):
    write(students(0, 12)[["IDSTUD"]].assign(EXTRA=1.0), tmp_path / "extra.csv")
    keys = {
        "data": data,
        "countries": "XAA",
        "join": {"data": "extra.csv", "key": "IDSTUD"},
        "derive": {"OLD": "ASDAGE + EXTRA > 11"},
        "missing": {"ASBG04": [5], "ASMMAT": [999]},
        "labels": {"variables": {"OLD": "Old"}, "values": {"ITSEX": {1: "Girls"}, "ASMMAT": {510: "Good"}}},
        "weightings": {"even": {"rake": {"margins": {"ITSEX": {1: 50, 2: 50}}}}},
        "sample": {"by": "ITSEX"},
    }
    analyses = {
        "old": {"variables": "OLD", "weighting": "even"},
        "good": {"statistic": "benchmark", "variables": "ASMMAT", "cuts": 510},
        "plain": {"variables": "ASMMAT", "weight": "none"},
        "schools": SCHOOLS,
    }
    assert run(tmp_path, analyses=analyses, **keys)["analysis"].unique().tolist() == list(analyses)
    groups = read_table(tmp_path / "results", "sample").groupby("level")["group"].nunique()
    assert groups.to_dict() == {"school": 1, "student": 3}
    assert any("the level school has no ITSEX" in note for note in outline(tmp_path).warnings(50))

    message = refusal(tmp_path, analyses=analyses | {"schools": SCHOOLS | {"variables": "OLD"}}, **keys)
    assert "no variable EXTRA. It is in extra.csv: set `level: student`" in message
    assert "no variable TYPO" in refusal(tmp_path, analyses=analyses, **keys | {"derive": {"OLD": "1", "X": "TYPO"}})
    assert "no analysis is of a level that has ITSEX" in refusal(
        tmp_path, analyses={"schools": SCHOOLS}, **keys | {"labels": {}}
    )


def test_talis_has_its_rule_at_each_level(data, tmp_path):
    config = parse_config({"data": data, "suppress": "TALIS", "analyses": BOTH}, tmp_path)
    stored = parse_config(config.model_dump(mode="json", exclude_unset=True), tmp_path)  # as `verify` gets it
    rules = [recipe.suppress for _, recipe in Project(stored).cubes.values()]
    assert rules == [Suppress(cases=30, clusters=10), Suppress(clusters=10)]


def test_an_analysis_without_trends_needs_no_earlier_files_of_its_level(data, tmp_path):
    countries((12, 12)).to_parquet(tmp_path / "before.parquet")
    keys = {"data": data, "earlier": {"data": "before.parquet", "study": "timss-2015-g4", "design": {"country": "CNT"}}}
    assert "give the analysis `earlier: false`" in refusal(tmp_path, analyses=BOTH, **keys)
    now = {"age": {"variables": "ASDAGE", "earlier": False}, "schools": SCHOOLS | {"earlier": False}}
    run(tmp_path, analyses=now | {"pupils": PUPILS}, **keys)
    assert read_table(tmp_path / "results", "trends")["analysis"].unique().tolist() == ["pupils"]
    assert "Section 1 is of the latest cycle alone." in outline(tmp_path).methods[0]


def test_the_trend_of_another_level_has_that_levels_weight_in_each_cycle(data, tmp_path):
    write_release(tmp_path / "before", Shape(countries=2, schools=12, earlier=True))
    run(tmp_path, data=data, earlier={"data": "before", "design": {"weight": "WGTFAC1"}}, analyses=BOTH)
    run(tmp_path, data=data, earlier={"data": "before"}, level="school", analyses={"schools": SCHOOLS}, output="alone")
    together, alone = (read_table(tmp_path / folder, "trends") for folder in ("results", "alone"))
    assert len(alone) > 0
    assert together.query("analysis == 'schools'")["se"].tolist() == pytest.approx(alone["se"].tolist(), 0, 0, True)
    samples = read_provenance(tmp_path / "results/provenance.json").samples
    assert [sample.earlier[0].design.weight for sample in samples] == ["WGTFAC1", "SCHWGT"]


def test_a_survey_of_no_study_needs_the_weight_of_another_level(tmp_path):
    pd.DataFrame({"W": [1.0, 2.0], "Y": [1.0, 3.0]}).to_csv(tmp_path / "rows.csv", index=False)
    keys = {"data": "rows.csv", "design": {"method": "taylor", "weight": "W"}}
    assert "Give the analysis its `weight`" in refusal(
        tmp_path, analyses={"y": {"variables": "Y", "level": "school"}}, **keys
    )


def test_the_report_keeps_the_levels_apart(data, tmp_path):
    run(tmp_path, data=data, countries="XAA", analyses=BOTH)
    report, count = outline(tmp_path), len(students(0, 12))
    pupils, schools, rest, *_ = report.methods
    assert all(words in pupils for words in ("section 1.", f"{count} students", "TOTWGT", "plausible values"))
    assert all(words in schools for words in ("section 2.", "12 schools", "SCHWGT"))
    assert "WGT" not in rest
    assert "(students, weighted by TOTWGT)" in report.findings[1]
    sizes = [table for table in report.sample.tables if table.title.startswith("The achieved sample")]
    assert [(table.title.partition(": ")[2], len(table.grid)) for table in sizes] == [
        ("students, weighted by TOTWGT", 1),
        ("schools, weighted by SCHWGT", 1),
    ]
    assert "Sample: schools, weighted by SCHWGT." in report.analyses[1].closing_notes


def test_a_notebook_reports_on_cubes_of_several_levels(data, tmp_path):
    study = deffcube.open_study(data, countries="XAA", derive={"OLD": "ASDAGE > 10"}, suppress="talis")
    cubes = [study.estimate("OLD", earlier=False), study.estimate(**SCHOOLS), study.estimate("ASMMAT", weight="none")]
    assert ['"cases":30' in cube.attrs["suppress"] for cube in cubes] == [True, False, True]
    page = deffcube.make_report(cubes).save(tmp_path).read_text()
    assert all(f"Sample: {words}." in page for words in ("schools, weighted by SCHWGT", "students, not weighted"))
