"""A new user's first two commands."""

import re

import pandas as pd
import pytest
from input_kit import found, provenance, pupils, recipe, timss_mean, write
from kit import SHARED, needs_shared, read_table, school_file
from typer.testing import CliRunner

from deffcube.cli.app import app
from deffcube.cli.inspect import show
from deffcube.config.load import load_config
from deffcube.errors import InputError
from deffcube.files import WINDOWS
from deffcube.pipeline.direct import run_directly
from deffcube.starters.draft import write_config


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def run_file(path):
    config = load_config(path)
    run_directly(config)
    return read_table(config.output)


@pytest.fixture
def data(tmp_path):
    labels = {"ASBG04": "Books at \x1b[2Jhome"}
    for name in ("asgautm7", "asgnorm7", "asgautm6"):
        write(pupils(), tmp_path / "data" / f"{name}.sav", column_labels=labels)
    return tmp_path / "data"


def test_inspect_shows_studies_countries_design_and_plausible_values(data, capsys):
    show([data], None)
    text = capsys.readouterr().out
    for part in ("timss-2015-g4", "timss-2019-g4", "AUT, NOR", "weight TOTWGT", "(5 each): ASMMAT, ASSSCI", "ASDAGE"):
        assert part in text
    assert "\x1b" not in text


def test_inspect_searches_names_and_labels_in_any_case(data, capsys):
    shown = invoke("inspect", data, "--search", "BOOKS")
    assert "ASBG04  Books at" in shown
    assert "ASDAGE" not in shown
    show([data], "zebra")
    assert "No variable's name or label has 'zebra'." in capsys.readouterr().out


@pytest.mark.slow
def test_init_takes_the_latest_study_and_names_the_others(data):
    assert "The files also hold timss-2015-g4" in invoke("init", data, "--output", data.parent / "config.yaml")
    effects = run_file(data.parent / "config.yaml")
    assert found(effects, country="NOR", variable="ASMMAT", group="all") == timss_mean(pupils())


@pytest.mark.parametrize("name", ["2019", "1.5", "true", "a: #b, [c]", "été 'x' \"y\" \\"])
def test_init_writes_any_folders_name_so_that_it_is_read_back(tmp_path, name):
    name = re.sub(r'[:"*?\\]', "_", name) if WINDOWS else name  # which allows none of these in a name
    write(pupils(), tmp_path / name / "asgautm7.sav")
    write_config([tmp_path / name], tmp_path / "config.yaml", None)
    assert load_config(tmp_path / "config.yaml").data == [tmp_path / name]


@pytest.mark.slow
def test_init_on_school_files_alone_runs(tmp_path):
    write(schools := school_file(), tmp_path / "data" / "acgautm7.sav")
    write_config([tmp_path / "data"], tmp_path / "config.yaml", None)
    expected = timss_mean(schools, ["ACBG05B"], ("SCHWGT", "JKCZONE", "JKCREP"))
    assert found(run_file(tmp_path / "config.yaml")) == expected


def test_init_overwrites_nothing(data):
    (path := data.parent / "config.yaml").write_text("mine")
    with pytest.raises(InputError, match="exists"):
        write_config([data], path, None)
    assert path.read_text() == "mine"


def test_init_guesses_no_cycle(tmp_path):
    data = write(pupils(), tmp_path / "data" / "mine.sav")
    with pytest.raises(InputError, match=r"Use --study with one of: .*timss-2019-g4"):
        write_config([data], tmp_path / "config.yaml", None)
    write_config([data], tmp_path / "config.yaml", "timss-2019-g4")
    assert load_config(tmp_path / "config.yaml").study == "timss-2019-g4"


@pytest.mark.slow
def test_init_guesses_no_design_but_gives_a_form_that_runs_once_filled_in(tmp_path):
    names = {"TOTWGT": "WEIGHT", "JKZONE": "STRATUM", "IDSCHOOL": "CLUSTER", "ASDAGE": "VARIABLE"}
    write(pupils()[list(names)].rename(columns=names), tmp_path / "data" / "survey.xpt")
    with pytest.raises(InputError, match="no known study") as caught:
        write_config([tmp_path / "data"], path := tmp_path / "config.yaml", None)
    assert not path.exists()
    path.write_text(str(caught.value).partition("\n")[2])
    assert run_file(path)["estimate"].item() == pytest.approx(timss_mean(pupils(), ["ASDAGE"])[1])


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("folder", ["timss2019", "talis", "timss1999"])
def test_the_report_that_init_writes_for_a_real_release_runs_as_it_is(tmp_path, folder):
    write_config([SHARED / "data" / folder], path := tmp_path / "config.yaml", None, report=True)
    effects = run_file(path)
    assert set(effects.query("se > 0")["analysis"]) == set(load_config(path).analyses)


@pytest.mark.slow
def test_init_works_inside_the_data_whose_results_are_never_taken_for_data(tmp_path):
    write(pupils(), tmp_path / "mine.csv")
    write_config([tmp_path], path := tmp_path / "config.yaml", "timss-2019-g4")
    assert "\ndata: .\n" in path.read_text()
    for _ in range(2):
        assert found(run_file(path), variable="ASMMAT", group="all", analysis="achievement") == timss_mean(pupils())
    assert provenance(tmp_path)["notes"] == []


def test_results_may_not_hide_a_folder_of_data(data):
    write(pupils(), data / "more" / "asgdeum7.sav")
    with pytest.raises(InputError, match="in the data's folder"):
        recipe(data.parent, study="timss-2019-g4", output="data/more")


def test_init_takes_the_idb_analyzers_conventions_for_the_ieas_studies_only(data):
    write_config([data], path := data.parent / "config.yaml", None)
    assert load_config(path).design.srs == "idb"
    assert "IDB Analyzer divides by n" in path.read_text()
    teachers = pd.DataFrame(1.0, range(4), ["TT3G02", "TCHWGT", *(f"TRWGT{n}" for n in range(1, 101))])
    write_config([write(teachers, data.parent / "BTGAUTT3.csv")], path := data.parent / "talis.yaml", None)
    assert load_config(path).design.srs == "with_replacement"


def test_inspect_and_init_read_labels_in_the_encoding_that_is_named(tmp_path):
    data = write(pupils().rename(columns={"ASDAGE": "ВОЗРАСТ"}), tmp_path / "asgrusm7.csv", encoding="cp1251")
    assert "ВОЗРАСТ" in invoke("inspect", data, "--encoding", "windows-1251")
    invoke("init", data, "--encoding", "windows-1251", "--output", path := tmp_path / "config.yaml")
    assert load_config(path).encoding == "cp1251"
    with pytest.raises(InputError, match="--encoding: klingon is not a known encoding"):
        show([data], None, "klingon")


def report_of(folder):
    invoke("init", folder / "data", "--report", "--output", path := folder / "config.yaml")
    return load_config(path), path.read_text("utf-8")


def test_the_standard_report_has_titles_leaves_regions_out_of_the_average_and_names_what_it_lacks(tmp_path):
    for country in ("aut", "cot", "nor"):
        write(pupils().assign(WGTADJ1=1), tmp_path / "data" / f"asg{country}m7.csv")
    config, text = report_of(tmp_path)
    assert list(config.analyses) == ["means", "percentiles", "benchmarks", "sexes", "background", "schools"]
    assert all(analysis.title for analysis in config.analyses.values())
    assert (config.average.exclude, config.analyses["means"].compare) == (["COT"], ["average"])
    assert config.analyses["schools"].cluster_weight == ["WGTFAC1", "WGTADJ1"]
    assert "median" in config.analyses["benchmarks"].note
    assert config.labels.values["ITSEX"] == {"1": "Female", "2": "Male"}
    assert config.labels.values["ASMMAT"] == {"400": "Low", "475": "Intermediate", "550": "High", "625": "Advanced"}
    assert "# Left out: scores by socioeconomic status, as the files have no ASBHSES or ASBGHRL." in text


@pytest.mark.parametrize(
    ("labels", "male"), [({}, "2"), ({1: "Boy", 2: "Girl"}, "1"), ({1: "Fille", 2: "Garçon"}, "2")]
)
def test_the_gap_between_the_sexes_goes_by_the_files_labels_before_the_studys_codes(tmp_path, labels, male):
    write(pupils(), tmp_path / "data" / "asgautm7.sav", variable_value_labels={"ITSEX": labels} if labels else None)
    assert report_of(tmp_path)[0].analyses["sexes"].reference == {"ITSEX": male}


def test_pisas_report_takes_its_cycles_variables_and_its_countries_from_the_rows(tmp_path):
    rows = (
        pupils()
        .filter(regex="ASMMAT|TOTWGT|ITSEX|IDSCHOOL")
        .set_axis(["SCHOOLID", "ST03Q01", "W_FSTUWT", *(f"PV{number}MATH" for number in range(1, 6))], axis=1)
    )
    rows = rows.join(pd.DataFrame({f"W_FSTR{number}": rows["W_FSTUWT"] for number in range(1, 81)}))
    members = {"AUT": 1, "NOR": 1, "BRA": 0, "QAR": 0}
    rows = pd.concat(rows[::9].assign(CNT=country, OECD=member, ST04Q01=1) for country, member in members.items())
    write(rows, tmp_path / "data" / "INT_stui_2003_v2.csv")
    config, _ = report_of(tmp_path)
    assert config.analyses["sexes"].by == ["ST03Q01"]
    assert (config.average.exclude, config.average.groups) == (["QAR"], {"OECD average": ["AUT", "NOR"]})
    assert (config.suppress.cases, config.suppress.clusters) == (30, 5)


def with_replicates(rows, weight, pattern, count):
    replicates = pd.DataFrame({pattern.format(number): rows["TOTWGT"] for number in range(1, count + 1)})
    return rows.rename(columns={"TOTWGT": weight}).join(replicates)


@pytest.mark.parametrize(("cycle", "scale", "excluded"), [("t2", "TJOBSATS", ["CAB", "USA"]), ("t3", "T3SELF", [])])
def test_talis_tests_no_scale_against_its_average_and_has_its_own_participants_there(tmp_path, cycle, scale, excluded):
    rows = with_replicates(pupils()[["TOTWGT"]].assign(**{scale: 1.0}), "TCHWGT", "TRWGT{}", 100)
    for country in ("aut", "cab", "nor", "usa"):
        write(rows.assign(CNTRY=country.upper()), tmp_path / "data" / f"btg{country}{cycle}.csv")
    config, _ = report_of(tmp_path)
    assert (config.average.exclude, config.analyses["means"].compare) == (excluded, [])
    assert "not comparable" in config.analyses["means"].note


def test_pisa_2025_takes_sex_from_the_variable_that_no_economy_withholds(tmp_path):
    scores = {f"PV{number}MATH": pupils()["ASMMAT01"] for number in range(1, 11)}
    rows = pupils()[["TOTWGT"]].assign(CNT="AUT", MALE=pupils()["ITSEX"] - 1, ST004D01T=pupils()["ITSEX"], **scores)
    write(with_replicates(rows, "W_FSTUWT", "W_FSTURWT{}", 80), tmp_path / "data" / "CY09_MS_STU_PUF.csv")
    config, _ = report_of(tmp_path)
    assert config.analyses["sexes"].reference == {"MALE": "1"}
    assert config.labels.values["MALE"] == {"0": "Female or other", "1": "Male"}


def test_piaacs_levels_are_shares_of_all_adults(tmp_path):
    scores = {f"PVLIT{number}": pupils()["ASMMAT01"] for number in range(1, 11)}
    rows = pupils()[["TOTWGT"]].assign(CNTRYID=56, VEMETHODN=2, **scores)
    write(with_replicates(rows, "SPFWT0", "SPFWT{}", 80), tmp_path / "data" / "prgbelp1.csv")
    assert report_of(tmp_path)[0].analyses["levels"].no_score == "counted"


def test_inspect_lists_a_file_of_no_study(tmp_path):
    write(pd.DataFrame({"HEIGHT": [1.7]}), tmp_path / "mine.parquet")
    said = invoke("inspect", tmp_path)
    assert all(words in said for words in ("mine.parquet: no known study", "HEIGHT"))
