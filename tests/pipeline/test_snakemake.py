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
from pathlib import Path

import format_1
import pytest
from kit import DEFFCUBE, ROOT, command, contents, read_table, wait_for

from deffcube.config.load import load_config
from deffcube.pipeline.direct import run_directly

NO_HOME = {"HOME": os.devnull, "XDG_CACHE_HOME": ""}
SNAKEMAKE = [sys.executable, "-m", "snakemake"]


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "checkout"
    for name in ("workflow", "config"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)
    return folder


def snakemake(checkout, *arguments, env=None):
    done = subprocess.run(
        [*SNAKEMAKE, *map(str, arguments)], cwd=checkout, env=os.environ | (env or {}), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_a_run_in_an_awkward_folder_shows_progress_and_results_and_then_does_nothing(project):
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
    assert "Nothing to be done" in command("run", project / "config.yaml", "--output", output).stdout
    assert stamps == {path: path.stat().st_mtime_ns for path in stamps}


def test_plain_snakemake_runs_the_demo_and_then_nothing_and_makes_its_report(checkout):
    assert "demo_data" in snakemake(checkout, "--dry-run")
    assert not (checkout / "results").exists()
    snakemake(checkout, "--cores", 2)
    assert set(read_table(checkout / "results")["analysis"]) >= {"achievement", "gender_gap"}
    assert {path.suffix for path in (checkout / "results/demo-data").glob("[!.]*")} == {".sav", ".xpt"}
    assert "Nothing to be done" in snakemake(checkout, "--cores", 2)
    snakemake(checkout, "--report", checkout / "snakemake.html")
    assert "design_effects.csv" in (checkout / "snakemake.html").read_text()


def test_the_workflow_passes_lint_but_for_conda_and_takes_only_the_given_configuration(checkout, project):
    lint = subprocess.run(
        [*SNAKEMAKE, "--lint", "--configfile", project / "config.yaml"], cwd=checkout, capture_output=True, text=True
    )
    findings = {line.strip() for line in (lint.stdout + lint.stderr).splitlines() if line.strip().startswith("* ")}
    # Jobs run in the environment that holds deffcube, so a rule has none of its own.
    assert findings == {"* Specify a conda environment or container for each rule.:"}


def test_reading_the_snakefile_shows_the_data_and_writes_and_prints_nothing_of_its_own(checkout, project):
    (project / "own.py").write_text("print('loaded')")
    (project / "config.yaml").write_text("data: data\nplugins: own.py")
    before = contents(project)
    arguments = [*SNAKEMAKE, "--configfile", project / "config.yaml", "--detailed-summary"]
    summary = subprocess.run(arguments, cwd=checkout, capture_output=True, text=True, check=True).stdout
    assert summary.startswith("output_file")
    assert "cubes/achievement.nc" in summary
    assert "asgxaam7.sav" in snakemake(checkout, "--configfile", project / "config.yaml", "--dry-run")
    assert {name: content for name, content in contents(project).items() if ".snakemake" not in name} == before


def test_a_table_can_be_asked_for_by_its_path_and_another_directorys_results_are_not_trusted(project):
    table = "results/tables/design_effects.csv"
    ask = ["-s", ROOT / "Snakefile", "--configfile", project / "config.yaml", "--directory", project, "-c2", table]
    snakemake(project / "data", *ask)
    assert set(read_table(project / "results")["analysis"]) == {"maths"}
    assert not (project / "results/report.html").exists()
    (project / "config.yaml").write_text("data: data\nanalyses: {maths: {variables: ASMMAT}}")
    assert command("run", project / "config.yaml", "--tables-only").returncode == 0
    assert set(read_table(project / "results")["group"]) == {"all"}


def test_a_clone_is_a_module_whose_tables_are_another_rules_input(project):
    (project / "Snakefile").write_text(
        f"module deffcube:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n"
        "    config: {'data': 'data', 'output': 'deffs'}\n"
        "use rule * from deffcube as deffcube_*\nrule mine:\n    input: 'deffs/tables/design_effects.csv'\n"
    )
    jobs = set(re.findall(r"(?m)^(deffcube_\w+) +1$", snakemake(project, "--dry-run", "mine")))
    assert jobs == {"deffcube_ingest", "deffcube_replicate", "deffcube_tabulate"}
    assert not (project / "deffs").exists()


def test_a_folder_of_format_1_is_taken_over(project):
    results = project / "results"
    old = ["cubes/maths.nc", "cubes/gap.nc", "provenance.json", "parquet/asg-0/manifest.json", ".deffcube/done/report"]
    for name in [*old, "mine.txt"]:
        (results / name).parent.mkdir(parents=True, exist_ok=True)
        (results / name).write_text("{}")
    format_1.write_cube(results / "cubes/maths.nc"), format_1.write_provenance(results / "provenance.json")
    (results / ".deffcube/written.txt").write_text("\n".join(old).replace("/manifest.json", "") + "\n")
    assert command("run", project / "config.yaml", "--tables-only").returncode == 0
    assert set(read_table(results)["variable"]) == {"ASMMAT"}
    assert [name for name in [*old, "mine.txt"] if (results / name).exists()] == [old[0], old[2], "mine.txt"]


def test_a_mistake_in_the_configuration_is_one_line_and_status_2(project):
    (project / "config.yaml").write_text("data: data\nanalyses: {a: {variables: ASBG4}}\n")
    done = command("run", project / "config.yaml")
    assert done.returncode == 2
    (line,) = done.stderr.splitlines()
    assert "no variable ASBG4. Did you mean ASBG04 (Books at home)" in line


def test_a_fault_that_a_job_finds_reaches_the_terminal_with_the_logs_path(project):
    (project / "config.yaml").write_text("data: data\nderive: {W: -TOTWGT}\ndesign: {weight: W}\n")
    done = command("run", project / "config.yaml")
    assert done.returncode == 2
    cause, log = done.stderr.splitlines()
    assert "the weight W is negative" in cause
    assert log == f"Log: {project / 'results/logs/replicate-achievement.log'}"


def test_a_crash_in_a_job_is_one_line_and_status_1_with_its_traceback_in_the_log(project):
    (project / "own.py").write_text(
        "import deffcube\ndeffcube.register_statistic('own', columns=lambda y: 1 / 0, finish=abs)"
    )
    (project / "config.yaml").write_text(
        "data: data\nplugins: own.py\nanalyses: {a: {statistic: own, variables: ASMMAT}}"
    )
    done = command("run", project / "config.yaml")
    assert (done.returncode, done.stderr.splitlines()[0]) == (1, "ZeroDivisionError: division by zero")
    assert "own.py" in Path(done.stderr.splitlines()[1].removeprefix("Log: ")).read_text()


def test_a_job_that_is_killed_is_reported_and_the_next_run_finishes(project):
    (project / "own.py").write_text("import __main__, os\nif hasattr(__main__, 'snakemake'): os.kill(os.getpid(), 9)")
    (project / "config.yaml").write_text("data: data\nplugins: own.py")
    done = command("run", project / "config.yaml", "--tables-only")
    assert done.returncode == 1
    assert done.stderr.startswith("the replicate job ended without a message. Most often it ran out of memory")
    (project / "own.py").write_text("")
    assert "[2/3] Computing" in command("run", project / "config.yaml", "--tables-only").stdout


def test_no_room_for_a_file_is_said_plainly(project):
    done = command(
        "run", project / "config.yaml", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
    )
    assert done.returncode == 1
    assert "Free some space" in done.stderr
    assert "Traceback" not in done.stderr
    assert not contents(project / "results", "tables/*")


def test_after_a_kill_in_every_stage_the_same_command_gives_the_same_bytes(project):
    output = project / "results"
    moments = ["parquet/*/*/scratch", "cubes/*.nc", "tables/*.csv", "logs/report.log"]
    for moment in moments:
        with subprocess.Popen([DEFFCUBE, "run", project / "config.yaml"], stdout=subprocess.DEVNULL) as process:
            wait_for(lambda pattern=moment: any(output.glob(pattern)) or process.poll() is not None)
            process.send_signal(signal.SIGKILL)
        assert process.returncode in (0, -signal.SIGKILL)
    assert command("run", project / "config.yaml").returncode == 0
    run_directly(load_config(project / "config.yaml", {"output": "whole"}), tables_only=False)
    own = (".deffcube", ".snakemake", "logs")
    found, expected = (
        {k: v for k, v in contents(project / name).items() if not any(part in k for part in own)}
        for name in ("results", "whole")
    )
    assert found == expected


def test_the_wheel_runs_its_own_workflow_from_any_folder_and_as_a_module(project):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", project],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(project.glob("*.whl"))) as wheel:
        wheel.extractall(project / "site")
    own = ["-s", project / "site/deffcube/_workflow/Snakefile", "--configfile", project / "config.yaml", "-d", project]
    snakemake(project / "data", *own, "-c2", "results/report.html", env={"PYTHONPATH": str(project / "site")})
    assert (project / "site/deffcube/_workflow/workflow/profiles/slurm/config.yaml").exists()
    assert (project / "results/report.html").exists()

    (example,) = re.findall(r"(?s)```snakemake\n(.*?)```", (ROOT / "docs/snakemake.md").read_text("utf-8"))
    (project / "Snakefile").write_text(f"{example}\nprint(deffcube.snakefile())")
    (project / "data").rename(project / "T19_G4")
    said = snakemake(project, "--cores", 2, env={"PYTHONPATH": str(project / "site")})
    assert str(project / "site/deffcube/_workflow/Snakefile") in said
    assert (project / "first_rows.csv").read_text().startswith("analysis,country")
    assert not (project / "deffs/report.html").exists()


def test_help_and_version_load_no_scientific_library():
    for option in ("--help", "--version"):
        done = command(option, env={"PYTHONPROFILEIMPORTTIME": "1"})
        loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert (done.returncode, "typer" in loaded, "deffcube" in done.stdout) == (0, True, True)
        assert not loaded & {"numpy", "pandas", "snakemake", "xarray"}
