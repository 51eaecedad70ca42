"""A job in a process of its own: its log, its lock, and its failure as one line."""

import logging
import os
import sys
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from deffcube.pipeline.failures import cause_lines, explain
from deffcube.pipeline.folder import OutputFolder
from deffcube.pipeline.process import load_xarray
from deffcube.pipeline.schedule import load_schedule
from deffcube.pipeline.stages import run_job

_MODULES = {
    "ingest": ["deffcube.ingest.split"],
    "replicate": ["deffcube.cube.build", "netCDF4"],
    "tabulate": ["deffcube.effects.tables", "deffcube.report.csv_table"],
    "report": ["deffcube.report.documents"],
}


def preload(job: str) -> None:
    rule = job.partition("-")[0]
    if rule != "ingest":
        load_xarray()
    for module in _MODULES[rule]:
        import_module(module)


def execute(job: str, threads: str, log: str) -> int:
    terminal = os.dup(2)
    try:
        descriptor = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        for stream in (1, 2):
            os.dup2(descriptor, stream)
        logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%X")
        logging.getLogger("deffcube").setLevel(logging.INFO)
        preload(job)
        # A killed run's job may live on in a cluster's queue. It finishes first, or finds the new schedule.
        with OutputFolder(Path.cwd()).lock(job, wait=True):
            run_job(load_schedule(Path.cwd()), job, int(threads))
        sys.stdout.flush()
    except Exception as error:
        failure = explain(error)
        os.write(terminal, cause_lines(failure).encode(errors="replace"))  # first, since a full disk takes no log
        with suppress(OSError):
            if failure.status == 1:
                traceback.print_exc()
            print(cause_lines(failure), end="", file=sys.stderr)
        return failure.status
    return 0
