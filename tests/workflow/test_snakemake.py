"""The tests whose subject is the workflow itself. Each starts Snakemake."""

import resource
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import psutil
import pytest
from kit import DEFFCUBE, ROOT, command, contents, read_table, wait_for

from deffcube.config.load import load_config
from deffcube.pipeline.direct import run_directly

SNAKEMAKE = [sys.executable, "-m", "snakemake"]


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "checkout"
    for name in ("workflow", "config", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)
    return folder


def snakemake(checkout, *arguments):
    done = subprocess.run([*SNAKEMAKE, *map(str, arguments)], cwd=checkout, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_a_run_in_an_awkward_folder_shows_progress_and_results_and_then_does_nothing(project):
    output = project / "r é {x} $HOME 'q\" ;"
    done = command("run", "config.yaml", "--output", output.name, "--cores", 2, cwd=project)
    assert done.returncode == 0, done.stderr
    first = read_table(output).iloc[0]
    for text in ("Synthetic", "[1/4] Reading 3 files", "[4/4]", f"{first['deff5']:.3f}", str(output / "report.html")):
        assert text in done.stdout
    assert first["synthetic"] == 1
    assert {path.name for path in project.iterdir()} == {"config.yaml", "data", output.name}
    stamps = {path: path.stat().st_mtime_ns for name in ("cubes", "tables") for path in (output / name).iterdir()}
    assert "Nothing to be done" in command("run", project / "config.yaml", "--output", output).stdout
    assert stamps == {path: path.stat().st_mtime_ns for path in stamps}


def test_plain_snakemake_runs_the_demo_and_then_nothing_and_makes_its_report(checkout):
    snakemake(checkout, "--cores", 2)
    assert set(read_table(checkout / "results")["analysis"]) >= {"achievement", "gender_gap"}
    assert {path.suffix for path in (checkout / "results/demo-data").iterdir()} == {".sav", ".xpt"}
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
    snakemake(checkout, "--cores", 1, "--configfile", project / "config.yaml", "--until", "tabulate")
    assert set(read_table(project / "results")["analysis"]) == {"maths"}


def test_a_dry_run_removes_no_result(project):
    run_directly(load_config(project / "config.yaml"))
    before = contents(project / "results", "tables/*")
    (project / "config.yaml").write_text("data: data\n")
    done = command("run", project / "config.yaml", "--", "--dry-run")
    assert (done.returncode, "rule replicate" in done.stdout) == (0, True)
    assert contents(project / "results", "tables/*") == before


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
    assert log == f"Log: {project / 'results/logs/replicate.log'}"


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
    (project / "own.py").write_text("import os\nif os.path.exists('.deffcube'): os.kill(os.getpid(), 9)")
    (project / "config.yaml").write_text("data: data\nplugins: own.py")
    done = command("run", project / "config.yaml", "--tables-only")
    assert done.returncode == 1
    assert done.stderr.startswith("the replicate job ended without a message. Most often it ran out of memory")
    (project / "own.py").write_text("")
    assert "[1/2] Computing" in command("run", project / "config.yaml", "--tables-only").stdout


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
    moments = ["parquet/*/scratch", "cubes/*.nc", "tables/*.csv", "logs/report.log"]
    for moment in moments:
        with subprocess.Popen([DEFFCUBE, "run", project / "config.yaml"], stdout=subprocess.DEVNULL) as process:
            wait_for(lambda pattern=moment: any(output.glob(pattern)) or process.poll() is not None)
            family = psutil.Process(process.pid).children(recursive=True) if process.returncode is None else []
            process.send_signal(signal.SIGKILL)
        assert process.returncode in (0, -signal.SIGKILL)
        wait_for(lambda started=family: not any(map(is_alive, started)))
    assert command("run", project / "config.yaml").returncode == 0
    run_directly(load_config(project / "config.yaml", {"output": "whole"}), tables_only=False)
    own = (".deffcube", ".snakemake", "logs")
    found, expected = (
        {k: v for k, v in contents(project / name).items() if not k.startswith(own)} for name in ("results", "whole")
    )
    assert found == expected


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_wheel_runs_its_own_workflow_from_any_folder(project):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", project],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(project.glob("*.whl"))) as wheel:
        wheel.extractall(project / "site")
    done = command("run", "config.yaml", cwd=project, env={"PYTHONPATH": str(project / "site")})
    assert done.returncode == 0, done.stdout
    assert (project / "site/deffcube/_workflow/workflow/profiles/slurm/config.yaml").exists()
    assert str(project / "site/deffcube/_workflow/Snakefile") in (project / "results/logs/snakemake.log").read_text()
    assert (project / "results/report.html").exists()


def test_help_and_version_load_no_scientific_library():
    for option in ("--help", "--version"):
        done = command(option, env={"PYTHONPROFILEIMPORTTIME": "1"})
        loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert (done.returncode, "typer" in loaded, "deffcube" in done.stdout) == (0, True, True)
        assert not loaded & {"numpy", "pandas", "snakemake", "xarray"}
