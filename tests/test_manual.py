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


@pytest.mark.parametrize("page", ["tutorial", "configuration", "studies", "python", "coming-from"])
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
            assert run(tmp_path, **{"data": "T19_G4"} | parse_document(code))["deff5"].notna().all()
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
        own = results(students(), "ASDAGE", statistic="geometric_mean", design=JK2).iloc[0]
    finally:
        del STATISTICS["geometric_mean"]
    of_logs = results(students(), "L", derive={"L": "log(ASDAGE)"}, design=JK2).iloc[0]
    assert own["estimate"] == pytest.approx(np.exp(of_logs["estimate"]))
    assert own["deff3"] == pytest.approx(of_logs["deff3"], rel=0.01)
    assert read_presets(examples["yaml"])["reading-2030"].levels["student"].design["weight"] == "STUWGT"


@needs_shared
@pytest.mark.parametrize("name", ["timss", "pirls", "pisa"])
def test_an_example_configuration_runs_on_its_real_study(name, tmp_path):
    path = ROOT / "config" / f"{name}.yaml"
    data = SHARED / "data" / load_config(path).data[0].name
    run_directly(load_config(path, {"data": str(data), "output": str(tmp_path)}))
    assert read_table(tmp_path)["deff5"].notna().all()


SECTIONS = (model.Config, model.DesignSpec, analysis.AnalysisSpec, model.Join, model.Average, model.Earlier)
SECTIONS += (settings.Models, settings.Plan, settings.Suppress, settings.GivenLabels)
LISTED = {
    "configuration": [*(key for section in SECTIONS for key in section.__annotations__), *built_in(), *USAGE],
    "cluster": [*settings.Scheduler.__annotations__, *settings.Jobqueue.__annotations__],
    "outputs": [*COLUMNS, *(name for table in COLUMNS if table != "summary" for name in COLUMNS[table]), *FLAGS],
    "studies": list(presets()),
    "python": [*deffcube.__all__, *formulas.__all__],
    "inputs": [
        f"{value >> 30} GiB" if value >= 2**30 else f"{value >> 20} MiB" if value % 2**21 == 0 else f"{value:,}"
        for name, value in (vars(limits) | vars(file_limits)).items()
        if name.isupper()
    ],
}


@pytest.mark.parametrize("page", LISTED)
def test_a_reference_page_names_all_that_the_product_has(page):
    assert [name for name in LISTED[page] if not re.search(rf"\b{re.escape(name)}\b", text(page))] == []


def test_every_link_leads_to_a_file_and_its_heading():
    for page in [ROOT / "README.md", ROOT / "config/README.md", *DOCS.glob("*.md")]:
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (page.name, anchor)
