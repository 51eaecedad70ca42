"""The processes that do the rules' jobs."""

import os

import psutil
import pytest

from deffcube.files import WINDOWS
from deffcube.pipeline.failures import RunError
from deffcube.pipeline.workers import Workers

pytestmark = pytest.mark.slow


def test_a_worker_serves_job_after_job_and_is_replaced_when_it_fails_dies_or_has_grown(tmp_path, monkeypatch):
    (tmp_path / "logs").mkdir()
    workers = Workers()

    def process_after(name, statement="pass"):
        log = tmp_path / f"logs/{name}.log"
        workers.run([str(log)], 1, {}, exec, f"import os; print(os.getpid()); {statement}", {})
        return int(log.read_text())

    first = process_after("first", "os.write(1, b'as a C library prints')")
    assert process_after("second") == first != os.getpid()
    with pytest.raises(RunError, match="ZeroDivisionError"):
        process_after("failing", "1 / 0")
    assert not psutil.pid_exists(first)

    (idle := psutil.Process(process_after("third"))).kill()
    if WINDOWS:
        idle.wait()
    else:
        os.waitid(os.P_PID, idle.pid, os.WEXITED | os.WNOWAIT)
    with monkeypatch.context() as patch:
        patch.setattr("deffcube.pipeline.workers._MOST_IDLE_BYTES", 0)
        assert not psutil.pid_exists(process_after("large"))

    last = process_after("last")
    workers.close()
    assert not psutil.pid_exists(last)
