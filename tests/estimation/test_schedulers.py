"""The tables do not depend on who computes them."""

import json
import os
import signal
import threading
from contextlib import chdir

import psutil
import pytest
from kit import command, contents, wait_for

from deffcube.config.load import parse_config
from deffcube.effects.columns import COLUMNS
from deffcube.errors import InputError
from deffcube.estimation.scheduler import local_cluster
from deffcube.pipeline.direct import run_directly
from deffcube.pipeline.launch import find_profile

ANALYSES = {
    "gap": {"variables": ["ASMMAT", "ASSSCI"], "by": "ITSEX", "reference": {"ITSEX": 2}},
    "model": {"statistic": "regression", "variables": "ASMMAT", "predictors": ["ASSSCI", "ACBG05B"]},
}


def tables(project, output, cores=2, **keys):
    run_directly(parse_config({"data": "data", "output": output, "analyses": ANALYSES} | keys, project), cores=cores)
    return contents(project / output, "tables/*")


@pytest.mark.slow
def test_cores_and_processes_change_no_byte(project):
    alone = tables(project, "alone", cores=1)
    assert len(alone) == len(COLUMNS)
    assert tables(project, "threads") == alone
    assert tables(project, "processes", dask={"scheduler": "processes"}) == alone


@pytest.mark.slow
def test_a_running_scheduler_listens_on_loopback_and_survives_a_killed_worker(project):
    # A worker that computes this statistic says so, and then waits for as long as `hold` exists.
    (project / "own.py").write_text(
        "import os, pathlib, time, deffcube\n"
        "here = pathlib.Path(__file__).parent\n"
        "def columns(y):\n"
        "    while (here / 'hold').exists():\n"
        "        (here / f'{os.getpid()}.pid').touch(); time.sleep(0.05)\n"
        "    return y, 1\n"
        "deffcube.register_statistic('own', columns=columns, finish=lambda y, n: y / n)\n"
    )
    keys = {"plugins": "own.py", "analyses": {"own": {"statistic": "own", "variables": "ASMMAT"}}}
    expected = tables(project, "threads", **keys)
    (project / "hold").touch()
    with local_cluster(2) as cluster:
        workers, killed = [nanny.pid for nanny in cluster.workers.values()], []
        sockets = [one for pid in [os.getpid(), *workers] for one in psutil.Process(pid).net_connections()]
        assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}

        def kill_one():
            try:
                wait_for(lambda: (project / f"{workers[0]}.pid").exists())
                os.kill(workers[0], signal.SIGKILL)
                killed.append(workers[0])
            finally:
                (project / "hold").unlink()

        threading.Thread(target=kill_one).start()
        assert tables(project, "cluster", dask={"scheduler": cluster.scheduler_address}, **keys) == expected
        assert killed


@pytest.mark.slow
def test_a_fault_found_on_a_worker_keeps_its_message(project):
    with pytest.raises(InputError, match="the weight W is negative"):
        tables(project, "out", 1, dask={"scheduler": "processes"}, derive={"W": "-TOTWGT"}, design={"weight": "W"})


def test_missing_cluster_packages_are_named_before_any_work(project, monkeypatch):
    monkeypatch.setattr("deffcube.pipeline.project.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"needs the package distributed.*\[cluster\]"):
        tables(project, "out", dask={"scheduler": "processes"})
    assert not (project / "out").exists()
    with pytest.raises(InputError, match="--profile slurm needs the package"):
        find_profile("slurm")


@pytest.mark.slow
def test_a_worker_that_was_started_in_another_folder_finds_the_columns(project, tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("elsewhere")), local_cluster(1) as cluster:
        keys = {"data": "data", "analyses": ANALYSES, "dask": {"scheduler": cluster.scheduler_address}}
        (project / "config.yaml").write_text(json.dumps(keys))
        done = command("run", "config.yaml", "--tables-only", cwd=project)
    assert done.returncode == 0, done.stderr
    assert contents(project / "results", "tables/*") == tables(project, "threads")
