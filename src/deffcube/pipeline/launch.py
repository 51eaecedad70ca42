"""Starting Snakemake for `deffcube run`, and finding out why it failed."""

import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import TracebackType

from deffcube.errors import InputError, listing
from deffcube.pipeline import warm
from deffcube.pipeline.execute import execute, preload
from deffcube.pipeline.extras import require_cluster_package
from deffcube.pipeline.failures import RunError, find_cause
from deffcube.pipeline.schedule import ENGINE_LOG, Schedule, log_path
from deffcube.pipeline.snakefile import PREPARED

_PACKAGE = Path(__file__).parents[1]
# The wheel carries a copy of the checkout's workflow.
WORKFLOW = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parents[1]
_FAILED = re.compile(r"Error in rule (\w+):")


def find_profile(name: str) -> Path:
    shipped = {path.name: path for path in (WORKFLOW / "workflow" / "profiles").iterdir()}
    if name in shipped:
        require_cluster_package(f"snakemake_executor_plugin_{name}", f"--profile {name}")
        return shipped[name]
    if not Path(name).exists():
        raise InputError(f"--profile: there is no folder {name}. The shipped profiles are: {listing(shipped)}.")
    return Path(name).absolute()


class Engine:
    """Start it early: it loads Snakemake until `run` is called."""

    def __init__(self) -> None:
        warm.announce()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "deffcube.pipeline.engine"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            process_group=0,
        )

    def __enter__(self) -> "Engine":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        with self._process as process:
            if kind is KeyboardInterrupt and process.poll() is None:  # let it cancel the jobs in a cluster's queue
                os.killpg(process.pid, signal.SIGINT)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(20)
            with suppress(ProcessLookupError, PermissionError):  # all of the group has ended
                os.killpg(process.pid, signal.SIGKILL)

    def warm_up(self, schedule: Schedule) -> None:
        """For jobs on this machine. It forks, so call it before any thread starts."""
        warm.start(self._process.pid, schedule.output, [partial(preload, job) for job in schedule.jobs], execute)

    def run(self, schedule: Schedule, cores: int, arguments: Sequence[str], on_line: Callable[[str], None]) -> None:
        process, output = self._process, Path(schedule.output)
        assert process.stdin
        assert process.stdout
        own = ["--snakefile", str(WORKFLOW / "Snakefile"), "--directory", str(output), "--cores", str(cores)]
        own += ["--config", f"{PREPARED}=1", "--workflow-profile", str(WORKFLOW / "profiles" / "default")]
        print(json.dumps([*own, *arguments]), file=process.stdin, flush=True)
        lines = []
        (output / ENGINE_LOG).parent.mkdir(exist_ok=True)
        with (output / ENGINE_LOG).open("wb", buffering=0) as log:
            for line in process.stdout:
                lines.append(line.rstrip("\n"))
                on_line(lines[-1])
                with suppress(OSError):
                    log.write(line.encode())
        if process.wait():
            raise _failure(schedule, lines)


def _failure(schedule: Schedule, lines: list[str]) -> RunError:
    output = Path(schedule.output)
    logs = [log for job in schedule.jobs if (log := output / log_path(job)).exists()]
    for log in logs:
        if cause := find_cause(log.read_text(errors="replace").splitlines()):
            return RunError(f"{cause}\nLog: {log}", cause.status)
    if cause := find_cause(lines):
        return cause
    if full := next((sign for sign in ("No space left", "Disk quota") if any(sign in line for line in lines)), None):
        return RunError(f"cannot write in {output}: the disk is full ({full}). Free some space, and run again.", 1)
    if rule := next((match[1] for match in map(_FAILED.match, lines) if match), None):
        why = "Most often it ran out of memory or time, or the cluster refused it."
        return RunError(f"the {rule} job ended without a message. {why}\nLog: {output / ENGINE_LOG}", 1)
    last = next((line.strip() for line in reversed(lines) if line.strip()), "it was killed")
    return RunError(f"Snakemake stopped: {last}\nLog: {output / ENGINE_LOG}", 2 if "snakemake: error:" in last else 1)
