"""Runs on a real Slurm: make test-cluster. The temporary folder must be shared with its nodes."""

import os
import re
import shlex
import subprocess

import pytest
from kit import command, contents

from deffcube.config.load import load_config
from deffcube.pipeline.direct import run_directly

pytestmark = pytest.mark.cluster

# The defaults suit a Slurm on this machine without an accounting database.
SITE = shlex.split(
    os.environ.get(
        "DEFFCUBE_SLURM_ARGS",
        "--slurm-status-command squeue --slurm-no-account --slurm-init-seconds-before-status-checks 3",
    )
)
INTERFACE = os.environ.get("DEFFCUBE_SLURM_INTERFACE", "lo")
ANALYSES = """\
data: data
analyses:
  gap: {variables: ASMMAT, by: ITSEX, reference: {ITSEX: 2}, tests: groups, pool: equal}
  schools: {statistic: two_level, variables: ASMMAT, predictors: ASDAGE}
"""


def on_slurm(project):
    return command("run", project / "config.yaml", "--cores", 2, "--profile", "slurm", "--", *SITE)


def local_tables(project):
    """From one core."""
    run_directly(load_config(project / "config.yaml", {"output": "local"}))
    return contents(project / "local", "tables/*.csv")


def submitted(project):
    """What Slurm knows of each job that the run submitted."""
    jobs = re.findall(r"SLURM jobid (\d+)", (project / "results/logs/snakemake.log").read_text())
    return [subprocess.run(["scontrol", "show", "job", job], capture_output=True, text=True).stdout for job in jobs]


def test_slurm_jobs_give_the_local_tables(project):
    (project / "config.yaml").write_text(ANALYSES)
    done = on_slurm(project)
    assert done.returncode == 0, done.stdout + done.stderr
    assert len(submitted(project)) == 6
    assert (project / "results/report.html").exists()
    assert "deff3" in done.stdout
    assert done.stdout.endswith("report.html\n")
    assert contents(project / "results", "tables/*.csv") == local_tables(project)


def test_a_job_that_dies_is_retried_with_twice_the_memory(project):
    (project / "plugin.py").write_text(
        "import os, pathlib, signal\n"
        "once = pathlib.Path(__file__).with_name('died')\n"
        "if 'SLURM_JOB_ID' in os.environ and not once.exists():\n"
        "    once.touch(); os.kill(os.getpid(), signal.SIGKILL)\n"
    )
    (project / "config.yaml").write_text("data: data\nplugins: plugin.py\n")
    assert on_slurm(project).returncode == 0
    first, second = (int(re.search(r"MinMemoryNode=(\d+)M", job)[1]) for job in submitted(project)[:2])
    assert second == pytest.approx(2 * first, abs=2)


def test_a_fault_in_a_slurm_job_reaches_the_terminal_without_a_retry(project):
    (project / "config.yaml").write_text("data: data\nderive: {W: -TOTWGT}\ndesign: {weight: W}\n")
    done = on_slurm(project)
    assert done.returncode == 2
    cause, log = done.stderr.splitlines()[-2:]  # after Snakemake's own messages
    assert "the weight W is negative" in cause
    assert log.endswith("logs/replicate-achievement.log")
    assert len(submitted(project)) == 2


def test_workers_from_the_job_queue_give_the_local_tables(project):
    (project / "config.yaml").write_text(ANALYSES)
    expected = local_tables(project)
    with (project / "config.yaml").open("a") as file:
        file.write(
            f"dask: {{scheduler: jobqueue, jobqueue: {{system: slurm, interface: {INTERFACE}, jobs: 2, memory: 2GB}}}}"
        )
    done = command("run", project / "config.yaml", "--tables-only")
    assert done.returncode == 0, done.stderr
    assert contents(project / "results", "tables/*.csv") == expected
    assert any(b"Registered to" in log for log in contents(project / "results/logs/workers").values())
