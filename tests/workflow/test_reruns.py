"""A rerun does what a change requires, no more and no less."""

import os
import shutil

import pyreadstat
import pytest
from kit import contents, read_table, run

from deffcube.config.load import parse_config
from deffcube.errors import InputError
from deffcube.pipeline.direct import run_directly

MATHS = {"maths": {"variables": "ASMMAT", "by": "ITSEX"}}


def rerun(project, **keys):
    return run_directly(parse_config({"data": "data", "analyses": MATHS} | keys, project))


def files_read(schedule):
    return [source.file.name for batch in range(len(schedule.batches)) for source in schedule.batch(batch)]


def assert_as_from_scratch(project, **keys):
    rerun(project, **keys, output="scratch")
    for pattern in ("tables/*", "cubes/*", "provenance.json"):
        assert contents(project / "results", pattern) == contents(project / "scratch", pattern)


def test_a_second_run_does_nothing(project):
    assert rerun(project).jobs == ["ingest-0", "replicate", "tabulate"]
    assert rerun(project).jobs == []


def test_a_new_analysis_on_ingested_columns_opens_no_source_and_no_other_cube(project, monkeypatch):
    rerun(project)
    before = (project / "results/cubes/maths.nc").stat().st_mtime_ns
    with monkeypatch.context() as patch:
        patch.setattr("deffcube.ingest.datafile.DataFile.open", lambda file: pytest.fail(f"{file.name} was opened"))
        schedule = rerun(project, analyses=MATHS | {"spread": {"statistic": "sd", "variables": "ASMMAT"}})
    assert (schedule.jobs, schedule.pending) == (["replicate", "tabulate"], ["spread"])
    assert (project / "results/cubes/maths.nc").stat().st_mtime_ns == before


def test_a_new_column_is_read_and_leaves_the_other_cubes(project):
    rerun(project)
    analyses = MATHS | {"place": {"variables": "ASSSCI", "by": "ACBG05B"}}
    assert rerun(project, analyses=analyses).pending == ["place"]
    assert_as_from_scratch(project, analyses=analyses)


def test_a_changed_file_is_read_again_alone_even_with_its_old_date_and_size(project):
    rerun(project)
    before, path = read_table(project / "results"), project / "data/asgxabm7.sav"
    status, old = path.stat(), pyreadstat.read_sav(path)[0].loc[0, "ASMMAT01"]
    path.write_bytes(path.read_bytes().replace(old.tobytes(), (old + 100).tobytes()))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert files_read(rerun(project)) == ["asgxabm7.sav"]
    changed = read_table(project / "results")["estimate"] != before["estimate"]
    assert set(before.loc[changed, "country"]) == {"XAB", "average"}


@pytest.mark.parametrize(
    "change",
    [
        {"countries": ["XAA", "XAC"]},
        {"design": {"method": "jk2_half"}},
        {"where": "ASDAGE > 10"},
        {"average": {"exclude": "XAB"}},
        {"analyses": {"maths": {"variables": "ASMMAT", "plan": {"se": 3, "cluster_sizes": 9}}}},
        {"analyses": {"other": {"variables": "ASSSCI"}}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_nothing_of_an_earlier_configuration_lingers(project, change):
    rerun(project)
    before = contents(project / "results", "tables/*")
    rerun(project, **change)
    assert contents(project / "results", "tables/*") != before
    assert_as_from_scratch(project, **change)
    rerun(project)
    assert contents(project / "results", "tables/*") == before


def test_a_removed_file_takes_its_country_and_its_columns_with_it(project):
    rerun(project)
    (project / "data/asgxabm7.sav").unlink()
    assert files_read(rerun(project)) == []
    assert "XAB" not in set(read_table(project / "results")["country"])
    assert not list((project / "results/parquet").glob("asgxab*"))


def test_another_version_of_the_package_redoes_everything(project, monkeypatch):
    from deffcube import versions

    rerun(project)
    later = versions.versions() | {"deffcube": "9.9"}
    with monkeypatch.context() as patch:
        patch.setattr(versions, "versions", lambda: later)
        versions.fingerprint.cache_clear()
        schedule = rerun(project)
    versions.fingerprint.cache_clear()
    assert (len(files_read(schedule)), schedule.pending) == (3, ["maths"])


def test_an_edited_plugin_redoes_the_cubes(project):
    keys = {"data": "data", "plugins": "own.py", "analyses": {"own": {"statistic": "own", "variables": "ASMMAT"}}}
    estimates = []
    for factor in (1, 2):
        (project / "own.py").write_text(
            "import deffcube\n"
            f"deffcube.register_statistic('own', columns=lambda y: (y, 1), finish=lambda y, n: {factor} * y / n)"
        )
        estimates.append(run(project, **keys)["estimate"][0])
    assert estimates[1] == pytest.approx(2 * estimates[0])


@pytest.mark.parametrize("damaged", ["cubes/maths.nc", "tables/design_effects.csv"])
def test_a_cut_result_is_not_taken_as_done(project, damaged):
    rerun(project)
    os.truncate(project / "results" / damaged, 300)
    rerun(project)
    assert_as_from_scratch(project)


def test_a_table_with_one_digit_changed_is_written_again(project):
    rerun(project)
    table = project / "results/tables/design_effects.csv"
    table.write_text(table.read_text().replace("5", "6", 2))
    assert rerun(project).jobs == ["tabulate"]


def test_cut_ingested_columns_are_read_again(project):
    rerun(project)
    os.truncate(next((project / "results/parquet").glob("asgxab*/*.parquet")), 500)
    assert files_read(rerun(project, where="ITSEX == 1")) == ["asgxabm7.sav"]


def test_ingested_columns_may_be_deleted(project):
    rerun(project)
    shutil.rmtree(project / "results/parquet")
    assert rerun(project).jobs == []
    assert len(files_read(rerun(project, where="ITSEX == 1"))) == 3


def test_tables_only_removes_the_report_of_an_earlier_configuration(project):
    run(project, data="data", analyses=MATHS, tables_only=False)
    rerun(project)
    assert (project / "results/report.html").exists()
    rerun(project, countries="XAA")
    left = {path.partition("/")[0] for path in contents(project / "results")}
    assert left == {".deffcube", "cubes", "parquet", "provenance.json", "tables"}
    assert all(path.endswith(".csv") for path in contents(project / "results/tables"))


def test_a_failed_run_leaves_no_table_of_the_run_before(project):
    rerun(project)
    with pytest.raises(InputError, match="no row has ITSEX=7"):
        rerun(project, analyses={"maths": MATHS["maths"] | {"reference": {"ITSEX": 7}}})
    assert not contents(project / "results", "tables/*")
