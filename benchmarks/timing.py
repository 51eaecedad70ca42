"""Timing commands, and watching their memory."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from itertools import count, pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

PEERS = Path(__file__).with_name("peers")
CORES = 2
ROUNDS, _ENOUGH_SECONDS = 3, 10  # a long run evens out the machine's noise by itself
_GLANCE_SECONDS, _GLANCES_PER_SEARCH = 0.01, 20  # looking for new processes costs far more than a glance at known ones


class Run(NamedTuple):
    seconds: float
    peak_mib: float  # the highest sum of all its processes' resident memory
    stages: list[float]  # seconds before its first line of progress, and after each


def use_two_cores():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])


def seconds(*command, env=None):
    """The seconds that a peer's command takes. Its memory is not watched."""
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL, env=os.environ | (env or {}))
    return time.perf_counter() - start


def watched(*command):
    """A command's time, memory and stages, from one run. What the watching costs counts against deffcube."""
    moments, sizes = [time.perf_counter()], [0]
    with psutil.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        watcher = threading.Thread(target=_watch_memory, args=(process, sizes))
        watcher.start()
        moments += [time.perf_counter() for line in process.stdout if line.startswith("[")]
        process.wait()
        moments.append(time.perf_counter())
    watcher.join()
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Run(moments[-1] - moments[0], max(sizes) / 2**20, [end - start for start, end in pairwise(moments)])


def _watch_memory(process, sizes):
    family = []
    for glance in count():
        if process.returncode is not None:
            return
        if glance % _GLANCES_PER_SEARCH == 0:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
        sizes.append(sum(map(_resident_bytes, family)))
        time.sleep(_GLANCE_SECONDS)


def _resident_bytes(process):
    try:
        return process.memory_info().rss
    except psutil.Error:  # it has ended
        return 0


def in_turn(*measures):
    """The median result of each measure. They take turns, in case the machine's speed drifts."""
    start, rounds = time.perf_counter(), []
    while len(rounds) < ROUNDS and time.perf_counter() - start < _ENOUGH_SECONDS * len(measures):
        rounds.append([measure() for measure in measures])
    return [
        _median_run(results) if isinstance(results[0], Run) else median(results)
        for results in zip(*rounds, strict=True)
    ]


def _median_run(runs):
    stages = [median(stage) for stage in zip(*(run.stages for run in runs), strict=True)]
    return Run(median(run.seconds for run in runs), max(run.peak_mib for run in runs), stages)


def bare_read(processes, columns, files):
    return seconds(sys.executable, PEERS / "bare_read.py", processes, ",".join(columns), *files)
