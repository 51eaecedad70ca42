"""A new user's first two commands."""

import pandas as pd
import pytest
from input_kit import found, provenance, pupils, recipe, timss_mean, write
from kit import SHARED, command, needs_shared, read_table, school_file

from deffcube.cli.init import write_config
from deffcube.cli.inspect import show
from deffcube.config.load import load_config
from deffcube.errors import InputError
from deffcube.pipeline.direct import run_directly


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
    done = command("inspect", "data", "--search", "BOOKS", cwd=data.parent)
    assert done.returncode == 0
    assert "ASBG04  Books at" in done.stdout
    assert "ASDAGE" not in done.stdout
    show([data], "zebra")
    assert "No variable's name or label has 'zebra'." in capsys.readouterr().out


def test_init_takes_the_latest_study_and_names_the_others(data):
    done = command("init", "data", cwd=data.parent)
    assert "The files also hold timss-2015-g4" in done.stdout
    effects = run_file(data.parent / "config.yaml")
    assert found(effects, country="NOR", variable="ASMMAT", group="all") == timss_mean(pupils())


@pytest.mark.parametrize("name", ["2019", "1.5", "true", "a: #b, [c]", "été 'x' \"y\" \\"])
def test_init_writes_any_folders_name_so_that_it_is_read_back(tmp_path, name):
    write(pupils(), tmp_path / name / "asgautm7.sav")
    write_config([tmp_path / name], tmp_path / "config.yaml", None)
    assert load_config(tmp_path / "config.yaml").data == [tmp_path / name]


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


def test_init_guesses_no_design_but_gives_a_form_that_runs_once_filled_in(tmp_path):
    names = {"TOTWGT": "WEIGHT", "JKZONE": "STRATUM", "IDSCHOOL": "CLUSTER", "ASDAGE": "VARIABLE"}
    write(pupils()[list(names)].rename(columns=names), tmp_path / "data" / "survey.xpt")
    with pytest.raises(InputError, match="no known study") as caught:
        write_config([tmp_path / "data"], path := tmp_path / "config.yaml", None)
    assert not path.exists()
    path.write_text(str(caught.value).partition("\n")[2])
    assert run_file(path)["estimate"].item() == pytest.approx(timss_mean(pupils(), ["ASDAGE"])[1])


@needs_shared
@pytest.mark.parametrize("folder", ["timss2019", "pisa", "pirls", "talis", "timss1999"])
def test_what_init_writes_for_a_real_release_runs_as_it_is(tmp_path, folder):
    write_config([SHARED / "data" / folder], tmp_path / "config.yaml", None)
    assert (run_file(tmp_path / "config.yaml")["deff5"] > 0).all()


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
