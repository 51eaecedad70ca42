"""What a rule's shell command starts, in the output folder: python -m deffcube.pipeline.job JOB THREADS LOG."""

import logging
import os
import sys
import traceback
from contextlib import suppress
from pathlib import Path

from deffcube.pipeline.failures import cause_lines, explain
from deffcube.pipeline.folder import OutputFolder
from deffcube.pipeline.process import load_xarray, tune_process
from deffcube.pipeline.schedule import load_schedule
from deffcube.pipeline.stages import run_job


def main(job: str, threads: str, log: str) -> int:
    tune_process()
    terminal = os.dup(sys.stderr.fileno())
    try:
        descriptor = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        for stream in (sys.stdout, sys.stderr):
            os.dup2(descriptor, stream.fileno())
        logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%X")
        logging.getLogger("deffcube").setLevel(logging.INFO)
        # A killed run's job may live on in a cluster's queue. It finishes first, or finds the new schedule.
        with OutputFolder(Path.cwd()).lock(job, wait=True):
            if not job.startswith("ingest"):
                load_xarray()
            run_job(load_schedule(Path.cwd()), job, int(threads))
    except Exception as error:
        failure = explain(error)
        os.write(terminal, cause_lines(failure).encode(errors="replace"))  # first, since a full disk takes no log
        with suppress(OSError):
            if failure.status == 1:
                traceback.print_exc()
            print(cause_lines(failure), end="", file=sys.stderr)
        return failure.status
    return 0


if __name__ == "__main__":
    status = main(*sys.argv[1:])
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(status)  # unloading pandas and xarray takes a fifth of a second
