"""Which stages a change puts out of date."""

import shutil

import pytest

from deffcube import versions
from deffcube.config.load import parse_config
from deffcube.pipeline.project import Project
from deffcube.recipe.keys import cube_key

STAGES = ["columns", "cubes", "tables", "report"]
MATHS = {"variables": "ASMMAT", "by": "ITSEX"}


def keys_of(project, **keys):
    found = Project(parse_config({"data": "data", "analyses": {"maths": MATHS}} | keys, project))
    return found.ingest_key("current"), cube_key(found.cubes["maths"][1]), found.tabulation.key, found.report_key


def outdated(before, after):
    return [stage for stage, old, new in zip(STAGES, before, after, strict=True) if old != new]


@pytest.mark.parametrize(
    ("change", "first_stage"),
    [
        ({"countries": ["XAA", "XAC"]}, "columns"),
        ({"where": "ASDAGE > 10"}, "columns"),
        ({"missing": {"ITSEX": 2}}, "columns"),
        ({"design": {"method": "jk2_half"}}, "cubes"),
        ({"average": {"exclude": "XAB"}}, "cubes"),
        ({"suppress": "oecd"}, "cubes"),
        ({"labels": {"values": {"ITSEX": {1: "Lass"}}}}, "cubes"),
        ({"analyses": {"maths": MATHS | {"plan": {"se": 3, "cluster_sizes": 9}}}}, "cubes"),
        ({"analyses": {"maths": MATHS | {"tests": "groups"}}}, "cubes"),
        ({"analyses": {"maths": MATHS | {"pool": "equal"}}}, "cubes"),
        ({"analyses": {"maths": MATHS | {"title": "Sums"}}}, "tables"),
        ({"analyses": {"maths": MATHS | {"note": "At home."}}}, "tables"),
        ({"title": "Ours"}, "tables"),
    ],
    ids=str,
)
def test_a_key_outdates_the_stages_from_the_first_that_it_bears_on(project, change, first_stage):
    assert outdated(keys_of(project), keys_of(project, **change)) == STAGES[STAGES.index(first_stage) :]


def test_an_edit_of_the_code_outdates_the_stages_from_the_first_that_runs_it(project, edit_code):
    for name, stages in {
        "formats/readstat.py": STAGES,
        "statistics/mean.py": STAGES[1:],
        "effects/tables.py": STAGES[2:],
        "exhibits/outline.py": STAGES[3:],
        "writers/word/styles.py": STAGES[3:],
        "api/study.py": [],
        "cli/app.py": [],
    }.items():
        before = keys_of(project)
        edit_code(name)
        assert outdated(before, keys_of(project)) == stages, name


@pytest.mark.parametrize(("library", "stages"), [("pandas", STAGES), ("scipy", STAGES[1:]), ("jinja2", STAGES[3:])])
def test_another_version_of_a_library_outdates_the_stages_that_use_it(project, monkeypatch, library, stages):
    before, installed = keys_of(project), versions._installed
    with monkeypatch.context() as patch:
        patch.setattr(versions, "_installed", lambda name: "99" if name == library else installed(name))
        versions.fingerprint.cache_clear()
        after = keys_of(project)
    versions.fingerprint.cache_clear()
    assert outdated(before, after) == stages


def test_an_edited_plugin_outdates_the_cubes(project):
    (project / "plugin.py").write_text("")
    before = keys_of(project, plugins="plugin.py")
    (project / "plugin.py").write_text("# edited")
    assert outdated(before, keys_of(project, plugins="plugin.py")) == STAGES[1:]


def test_the_scheduler_and_the_output_folders_name_bear_on_nothing(project):
    assert keys_of(project) == keys_of(project, output="elsewhere", dask={"scheduler": "processes"})


def test_adding_a_cycle_outdates_no_other(project):
    for year, suffix in ((2015, "m6"), (2011, "m5")):
        (project / str(year)).mkdir()
        shutil.copy(project / "data/asgxaam7.sav", project / f"{year}/asgxaa{suffix}.sav")

    def keys(*years):
        found = Project(parse_config({"data": "data", "earlier": [{"data": year} for year in years]}, project))
        cubes = {name: cube_key(recipe) for name, (_, recipe) in found.cubes.items()}
        return (cubes | {cycle: found.ingest_key(cycle) for cycle in found.recipes}).items()

    assert keys() < keys(2015) < keys(2011, 2015)
