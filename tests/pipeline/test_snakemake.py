"""The tests whose subject is the workflow itself. Each starts Snakemake."""

import json
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import zipfile

import format_1
import pytest
from kit import ROOT, command, contents, read_table

from deffcube.config.load import load_config
from deffcube.pipeline.direct import run_directly

pytestmark = pytest.mark.slow

NO_HOME = {"HOME": os.devnull, "XDG_CACHE_HOME": ""}
# For each Python process of a run. It kills just before the file named VICTIM would be complete.
KILLER = """
import os, signal, sys

def kill(event, arguments):
    if event == "os.rename" and os.path.basename(arguments[1]) == os.environ["VICTIM"]:
        os.kill(os.getsid(0) if os.environ["WHOM"] == "command" else 0, signal.SIGKILL)

sys.addaudithook(kill)
"""


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "checkout"
    for name in ("workflow", "config", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)
    return folder


def test_a_run_in_an_awkward_folder_shows_progress_and_results_and_then_does_nothing(project, deffcube):
    output = project / "r é {x} $HOME 'q\" ;"
    data = (project / "data").rename(project / "d {y} <z> $HOME 'q")
    (project / "config.yaml").write_text(f"data: {json.dumps(data.name)}\nanalyses: {{a b: {{variables: ASMMAT}}}}")
    done = command("run", "config.yaml", "--output", output.name, "--cores", 2, cwd=project, env=NO_HOME)
    assert done.returncode == 0, done.stderr
    first = read_table(output).iloc[0]
    for text in ("Synthetic", "[1/4] Reading", "[4/4]", f"{first['deff5']:.3f}", str(output / "report.html")):
        assert text in done.stdout
    assert first["synthetic"] == 1
    assert {path.name for path in project.iterdir()} == {"config.yaml", data.name, output.name}
    stamps = {path: path.stat().st_mtime_ns for name in ("cubes", "tables") for path in (output / name).iterdir()}
    assert "Nothing to be done" in deffcube("run", project / "config.yaml", "--output", output)[1]
    assert stamps == {path: path.stat().st_mtime_ns for path in stamps}


def test_plain_snakemake_writes_the_demos_data_runs_it_and_then_nothing_and_makes_its_report(checkout, snakemake):
    assert "demo_data" in snakemake(checkout, "--dry-run")
    assert not (checkout / "results").exists()
    shorter = "data: ../results/demo-data\noutput: ../results\nanalyses: {a: {variables: ASMMAT}}"
    (checkout / "config/config.yaml").write_text(shorter)
    snakemake(checkout, "--cores", 2)
    assert set(read_table(checkout / "results")["analysis"]) == {"a"}
    assert {path.suffix for path in (checkout / "results/demo-data").glob("[!.]*")} == {".sav", ".xpt"}
    assert "Nothing to be done" in snakemake(checkout, "--cores", 2)
    snakemake(checkout, "--report", checkout / "snakemake.html")
    assert "design_effects.csv" in (checkout / "snakemake.html").read_text()


def test_the_workflow_passes_lint(checkout, project, snakemake):
    assert "good condition" in snakemake(checkout, "--lint", "--configfile", project / "config.yaml")


def test_reading_the_snakefile_shows_the_data_and_writes_and_prints_nothing_else(
    checkout, project, snakemake, deffcube
):
    (project / "plugin.py").write_text("print('loaded')")
    (project / "config.yaml").write_text("data: data\nplugins: plugin.py")
    before = contents(project)
    summary = snakemake(checkout, "--configfile", project / "config.yaml", "--detailed-summary")
    assert summary.startswith("output_file")
    assert "cubes/achievement.nc" in summary
    assert "asgxaam7.sav" in snakemake(checkout, "--configfile", project / "config.yaml", "--dry-run")
    assert {name: content for name, content in contents(project).items() if ".snakemake" not in name} == before
    graph = deffcube("run", project / "config.yaml", "--", "--dag")[1].split()
    assert (graph[0], graph[-1]) == ("digraph", "}")


def test_a_table_can_be_asked_for_by_its_path_and_another_directorys_results_are_not_trusted(
    project, snakemake, deffcube
):
    table = "results/tables/design_effects.csv"
    ask = ["-s", ROOT / "Snakefile", "--configfile", project / "config.yaml", "--directory", project, "-c2", table]
    snakemake(project / "data", *ask)
    assert set(read_table(project / "results")["analysis"]) == {"maths"}
    assert not (project / "results/report.html").exists()
    (project / "config.yaml").write_text("data: data\nanalyses: {maths: {variables: ASMMAT}}")
    assert deffcube("run", project / "config.yaml", "--tables-only")[0] == 0
    assert set(read_table(project / "results")["group"]) == {"all"}


def test_a_clone_is_a_module_whose_tables_are_another_rules_input(project, snakemake):
    (project / "Snakefile").write_text(
        f"module deffcube:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n"
        "    config: {'data': 'data', 'output': 'deffs'}\n"
        "use rule * from deffcube as deffcube_*\nrule mine:\n    input: 'deffs/tables/design_effects.csv'\n"
    )
    jobs = set(re.findall(r"(?m)^(deffcube_\w+) +1$", snakemake(project, "--dry-run", "mine")))
    assert jobs == {"deffcube_ingest", "deffcube_replicate", "deffcube_tabulate"}
    assert not (project / "deffs").exists()


def test_a_folder_of_format_1_is_taken_over(project, deffcube):
    results = project / "results"
    old = ["cubes/maths.nc", "cubes/gap.nc", "provenance.json", "parquet/asg-0/manifest.json", ".deffcube/done/report"]
    for name in [*old, "mine.txt"]:
        (results / name).parent.mkdir(parents=True, exist_ok=True)
        (results / name).write_text("{}")
    format_1.write_cube(results / "cubes/maths.nc"), format_1.write_provenance(results / "provenance.json")
    (results / ".deffcube/written.txt").write_text("\n".join(old).replace("/manifest.json", "") + "\n")
    assert deffcube("run", project / "config.yaml", "--tables-only")[0] == 0
    assert set(read_table(results)["variable"]) == {"ASMMAT"}
    assert [name for name in [*old, "mine.txt"] if (results / name).exists()] == [old[0], old[2], "mine.txt"]


def test_a_mistake_in_the_configuration_is_one_line_and_status_2(project, deffcube):
    (project / "config.yaml").write_text("data: data\nanalyses: {a: {variables: ASBG4}}\n")
    status, _, errors = deffcube("run", project / "config.yaml")
    assert (status, errors.count("\n")) == (2, 1)
    assert "no variable ASBG4. Did you mean ASBG04 (Books at home)" in errors


def test_a_job_that_crashes_is_killed_or_finds_a_fault_is_reported_with_its_log(project, deffcube):
    log = project / "results/logs/replicate-a.log"
    (project / "config.yaml").write_text(
        "data: data\nplugins: plugin.py\nanalyses: {a: {statistic: broken, variables: ASMMAT}}"
    )

    def failure(statement):
        (project / "plugin.py").write_text(
            f"import deffcube, os\ndef columns(y):\n    {statement}\n"
            "deffcube.register_statistic('broken', columns=columns, finish=abs)"
        )
        status, _, errors = deffcube("run", project / "config.yaml", "--tables-only")
        return status, *errors.splitlines()

    status, cause, _ = failure("os.kill(os.getpid(), 9)")
    assert status == 1
    assert cause.startswith("the replicate job ended without a message. Most often it ran out of memory")
    assert failure("1 / 0") == (1, "ZeroDivisionError: division by zero", f"Log: {log}")
    assert "plugin.py" in log.read_text()
    status, cause, place = failure("raise deffcube.InputError('a bad weight')")
    assert (status, cause.endswith("a bad weight"), place) == (2, True, f"Log: {log}")


def test_no_room_for_a_file_is_said_plainly(project):
    done = command(
        "run", project / "config.yaml", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
    )
    assert done.returncode == 1
    assert "Free some space" in done.stderr
    assert "Traceback" not in done.stderr
    assert not contents(project / "results", "tables/*")


def test_after_a_kill_in_any_stage_the_same_command_gives_the_same_bytes(project, deffcube, tmp_path_factory):
    (site := tmp_path_factory.mktemp("site")).joinpath("sitecustomize.py").write_text(KILLER)
    # A job outlives a command that is killed alone.
    for victim, whom in (("manifest.json", "all"), ("maths.nc", "command"), ("strata.csv", "all")):
        environment = {"PYTHONPATH": str(site), "VICTIM": victim, "WHOM": whom}
        done = command("run", project / "config.yaml", "--tables-only", env=environment, start_new_session=True)
        assert done.returncode == -signal.SIGKILL
        assert whom == "command" or list(project.glob(f"results/**/.{victim}.*partial"))
    assert deffcube("run", project / "config.yaml", "--tables-only")[0] == 0
    run_directly(load_config(project / "config.yaml", {"output": "whole"}))
    assert results_in(project / "results") == results_in(project / "whole")


def results_in(output):
    bookkeeping = (".deffcube/", ".snakemake/", "logs/")
    files = {name: content for name, content in contents(output).items() if not name.startswith(bookkeeping)}
    return {name: content for name, content in files.items() if not name.endswith(".snakemake_timestamp")}


@pytest.mark.long
def test_the_wheel_runs_its_workflow_as_the_manuals_module(project):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", project]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(project.glob("*.whl"))) as wheel:
        wheel.extractall(project / "site")
    assert (project / "site/deffcube/_workflow/workflow/profiles/slurm/config.yaml").exists()
    (example,) = re.findall(r"(?s)```snakemake\n(.*?)```", (ROOT / "docs/snakemake.md").read_text("utf-8"))
    (project / "Snakefile").write_text(f"{example}\nprint(deffcube.snakefile())")
    (project / "data").rename(project / "T19_G4")
    arguments = [sys.executable, "-m", "snakemake", "--cores", "2", "first_rows", "deffs/report.html"]
    environment = os.environ | {"PYTHONPATH": str(project / "site")}
    done = subprocess.run(arguments, cwd=project, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert str(project / "site/deffcube/_workflow/Snakefile") in done.stdout
    assert (project / "first_rows.csv").read_text().startswith("analysis,country")
    assert {path.name for path in project.glob("deffs/*.*x")} == {"report.docx"}


def test_help_and_version_load_no_scientific_library():
    for option in ("--help", "--version"):
        done = command(option, env={"PYTHONPROFILEIMPORTTIME": "1"})
        loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert (done.returncode, "typer" in loaded, "deffcube" in done.stdout) == (0, True, True)
        assert not loaded & {"numpy", "pandas", "snakemake", "xarray"}
