"""Timing commands, watching their memory, and printing ratios against their targets."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import psutil

from benchmarks.data import WORK
from deffcube.config.load import load_config
from deffcube.pipeline import project

PEERS = Path(__file__).with_name("peers")
DEFFCUBE = Path(sys.executable).with_name("deffcube")
CORES = 2
missed = []


def use_two_cores():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])


def seconds(*command, env=None):
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL, env=os.environ | (env or {}))
    return time.perf_counter() - start


def median(measure, times=3):
    return statistics.median(measure() for _ in range(times))


@dataclass
class Project:
    """A configuration in the work folder."""

    name: str
    keys: dict
    tables_only: bool = True

    @property
    def output(self):
        return WORK / "results" / self.name

    def command(self):
        path = WORK / f"{self.name}.yaml"
        path.write_text(json.dumps(self.keys | {"output": str(self.output)}, default=str))
        return [DEFFCUBE, "run", path, *["--tables-only"] * self.tables_only, "--cores", str(CORES)]

    def recipe(self):
        return project.Project(load_config(self.command()[2])).recipes["current"]

    def columns(self):
        """Those that it reads."""
        return ",".join(self.recipe().sources[0].columns)

    def rerun(self):
        return seconds(*self.command())

    def cold(self):
        shutil.rmtree(self.output, ignore_errors=True)
        return self.rerun()

    def stages(self):
        """Seconds of a cold run before its first line of progress, and after each."""
        shutil.rmtree(self.output, ignore_errors=True)
        moments = [time.perf_counter()]
        with subprocess.Popen(self.command(), stdout=subprocess.PIPE, text=True) as process:
            moments += [time.perf_counter() for line in process.stdout if line.startswith("[")]
        return [end - start for start, end in pairwise([*moments, time.perf_counter()])]

    def peak_mib(self):
        """The highest sum of all its processes' resident memory, in a cold run of its own: watching takes time."""
        shutil.rmtree(self.output, ignore_errors=True)
        process, peak = psutil.Popen(self.command(), stdout=subprocess.DEVNULL), 0
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children(recursive=True)]))
            time.sleep(0.01)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, self.command())
        return peak / 2**20


def bare_read(processes, columns, files):
    return seconds(sys.executable, PEERS / "bare_read.py", processes, columns, *files)


def show(what, measured, value, *, at_least=None, at_most=None, unit="×"):
    target = f"≥ {at_least:,}{unit}" if at_least is not None else f"≤ {at_most:,}{unit}" if at_most is not None else ""
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    missed.extend([] if met else [what])
    figure = (
        f"{value:,.0f}" if value >= 30 or isinstance(value, int) else f"{value:.1f}" if value >= 3 else f"{value:.2f}"
    )
    print(f"| {what} | {measured} | {figure}{unit}{'' if met else ' (missed)'} | {target} |", flush=True)
