"""The manual's examples run, and its lists are complete."""

import doctest
import re
import shlex
import shutil

import numpy as np
import pytest
from input_kit import write
from kit import JK2, ROOT, SHARED, command, needs_shared, read_table, results, run, students

import deffcube
from deffcube import formulas, limits
from deffcube.config import analysis, model, settings
from deffcube.config.document import parse_document
from deffcube.config.load import load_config, parse_config
from deffcube.config.operations import USAGE
from deffcube.effects.columns import COLUMNS, FLAGS
from deffcube.formats import limits as file_limits
from deffcube.pipeline.direct import run_directly
from deffcube.statistics.base import STATISTICS
from deffcube.statistics.registry import built_in
from deffcube.studies.preset import presets, read_presets

DOCS = ROOT / "docs"


def text(page):
    return (DOCS / f"{page}.md").read_text("utf-8")


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text(page))


def write_icils(folder, cycle):
    """The tutorial's countries, of which the first cycle has two."""
    names = {"TOTWGT": "TOTWGTS", "JKZONE": "JKZONES", "JKREP": "JKREPS", "ASBG04": "IS3G14"}
    names |= {f"ASMMAT0{pv}": f"PV{pv}CIL" for pv in range(1, 6)}
    codes = {"DEU": 276, "KOR": 410, "CHL": 152, "DNW": 276001, "NLD": 528, "ROU": 642, "USA": 840}
    for country, code in list(codes.items())[: 2 if cycle == 1 else None]:
        frame = students(cycle).rename(columns=names).assign(IDCNTRY=code, S_SEX=lambda rows: 2 - rows["ITSEX"])
        write(frame.filter(regex="^(?!ASSSCI)"), folder / f"BSG{country}I{cycle}.sav")


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [pytest.param("tutorial", marks=pytest.mark.long), "configuration", "studies", "schools", "python", "coming-from"],
)
def test_a_pages_examples_run_in_order(page, release, tmp_path, monkeypatch):
    shutil.copytree(release, tmp_path / "T19_G4")
    write_icils(tmp_path / "ICILS2023", 3)
    write_icils(tmp_path / "ICILS2013", 1)
    monkeypatch.chdir(tmp_path)
    names = {}
    assert blocks(page)
    for language, code in blocks(page):
        if file := re.match(r"# (\w+\.\w+)\n", code):
            (tmp_path / file[1]).write_text(code)
        elif language == "yaml":
            table = run(tmp_path, **{"data": "T19_G4"} | parse_document(code))
            assert table["se"].notna().all()
            assert table.query("statistic != 'two_level'")["deff5"].notna().all()
        elif language == "python":
            exec(code, names)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, page, None, 0)
            assert doctest.DocTestRunner().run(example).failed == 0
        elif language == "sh":
            for line in code.splitlines():
                done = command(*shlex.split(line)[1:])
                assert done.returncode == 0, done.stderr


def test_the_cluster_pages_configuration_is_valid(tmp_path):
    (code,) = (code for language, code in blocks("cluster") if language == "yaml")
    assert parse_config(parse_document(code) | {"data": "x"}, tmp_path).dask.jobqueue.jobs == 4


def test_the_architecture_pages_statistic_and_study_work():
    examples = dict(blocks("architecture"))
    built_in()
    exec(examples["python"], {})
    try:
        geometric = results(students(), "ASDAGE", statistic="geometric_mean", design=JK2).iloc[0]
    finally:
        del STATISTICS["geometric_mean"]
    of_logs = results(students(), "L", derive={"L": "log(ASDAGE)"}, design=JK2).iloc[0]
    assert geometric["estimate"] == pytest.approx(np.exp(of_logs["estimate"]))
    assert geometric["deff3"] == pytest.approx(of_logs["deff3"], rel=0.01)
    assert read_presets(examples["yaml"])["reading-2030"].levels["student"].design["weight"] == "STUWGT"


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("name", ["timss", "pirls", "pisa"])
def test_an_example_configuration_runs_on_its_real_study(name, tmp_path):
    path = ROOT / "config" / f"{name}.yaml"
    data = SHARED / "data" / load_config(path).data[0].name
    run_directly(load_config(path, {"data": str(data), "output": str(tmp_path)}))
    assert read_table(tmp_path)["deff5"].notna().all()


def in_code(markdown):
    """The words in backticks. In prose, most keys and columns would turn up by chance."""
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`]+)`", markdown))))


def tables(page):
    """Each table as its rows, and each row as its cells."""
    found = re.findall(r"(?m)^\|---.*\n((?:\|.*\n)+)", text(page))
    return [[[cell.strip() for cell in row.split("|")[1:-1]] for row in table.splitlines()] for table in found]


def passages(page):
    """Paragraphs, and the rows of tables."""
    return re.split(r"\n\n|\n(?=\|)", re.sub(r"(?ms)^```.*?^```", "", text(page)))


def keys(section):
    return [name.removesuffix("_") for name in section.__annotations__]


TABULATED = {
    "top-level keys": ("configuration", keys(model.Config)),
    "design": ("configuration", keys(model.DesignSpec)),
    "earlier": ("configuration", keys(model.Earlier)),
    "statistics": ("configuration", built_in()),
    "functions": ("configuration", USAGE),
    "flags": ("outputs", FLAGS),
    "interface": ("python", deffcube.__all__),
    "formulas": ("python", [name for name in formulas.__all__ if name.islower()]),
}


@pytest.mark.parametrize("what", TABULATED)
def test_one_table_of_the_manual_has_a_row_for_each(what):
    page, names = TABULATED[what]
    first_columns = [in_code(" ".join(row[0] for row in table)) for table in tables(page)]
    assert min((set(names) - column for column in first_columns), key=len) == set()


def test_each_key_of_an_analysis_is_in_the_table_of_keys_or_of_statistics():
    about_analyses = [table for table in tables("configuration") if {"`statistic`", "`mean`"} & {r[0] for r in table}]
    explained = in_code(" ".join(row[0] + row[1] for table in about_analyses for row in table))
    assert set(keys(analysis.AnalysisSpec)) - explained == set()


INNER_KEYS = {"join": model.Join, "average": model.Average, "models": settings.Models, "plan": settings.Plan}
INNER_KEYS |= {"suppress": settings.Suppress, "labels": settings.GivenLabels, "allocate": settings.Allocate}
INNER_KEYS |= {"stages": settings.Stage, "sample": settings.SampleTables}


@pytest.mark.parametrize("key", INNER_KEYS)
def test_a_keys_inner_keys_are_explained_beside_it(key):
    beside = {word for passage in passages("configuration") if f"`{key}`" in passage for word in in_code(passage)}
    assert set(keys(INNER_KEYS[key])) - beside == set()


def test_the_cluster_page_has_every_key_of_dask():
    example = parse_document(dict(blocks("cluster"))["yaml"])["dask"]
    named = {*example, *example["jobqueue"], *in_code(" ".join(passages("cluster")))}
    assert {*keys(settings.Scheduler), *keys(settings.Jobqueue)} - named == set()


@pytest.mark.parametrize("name", COLUMNS)
def test_a_tables_row_in_the_manual_has_its_columns(name):
    (row,) = (row for table in tables("outputs") for row in table if row[0].strip("`") == name)
    in_most = {
        column for column in COLUMNS[name] if 2 * sum(column in other for other in COLUMNS.values()) > len(COLUMNS)
    }
    in_general = in_most & in_code(" ".join(passages("outputs")))
    by_example = {
        re.sub(r"^(deff\d|deft|roh)_", "deff3_", column) if name == "summary" else column for column in COLUMNS[name]
    }
    assert by_example - in_general - in_code(row[-1]) == set()


def test_every_preset_is_in_a_table_of_studies():
    assert presets().keys() - in_code(" ".join(" ".join(row) for table in tables("studies") for row in table)) == set()


def test_the_table_of_limits_has_a_row_for_each_limit_and_no_other():
    values = [value for name, value in (vars(limits) | vars(file_limits)).items() if name.isupper()]
    spelled = [f"{v >> 30} GiB" if v >= 2**30 else f"{v >> 20} MiB" if v % 2**21 == 0 else f"{v:,}" for v in values]
    (table,) = (table for table in tables("inputs") if table[0][-1] in spelled)
    assert sorted(row[-1] for row in table) == sorted(spelled)


def test_every_link_leads_to_a_file_and_its_heading():
    for page in [ROOT / "README.md", ROOT / "config/README.md", *DOCS.glob("*.md")]:
        for path, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (page.name, anchor)
