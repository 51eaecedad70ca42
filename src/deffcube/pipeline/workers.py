"""Processes that do one job after another, so that the libraries are imported once for each core."""

import os
import pickle
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, LifoQueue
from typing import IO, Any, cast

import psutil

from deffcube.pipeline.failures import RunError, cause_in, job

# Countries are the parallel unit. BLAS would start threads of its own, which cost time even while they wait.
_NO_THREADS = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}
_MOST_IDLE_BYTES = 300 * 2**20  # a worker that a job has left larger is ended, which gives the memory back
Worker = subprocess.Popen[bytes]


class Workers:
    """As many processes as jobs run at once. A job that fails or is killed ends its own process and no other."""

    def __init__(self) -> None:
        self._idle: LifoQueue[Worker] = LifoQueue()
        weakref.finalize(self, _end_all, self._idle)

    def run(
        self, log: Sequence[str], threads: int, resources: Mapping[str, Any], work: Callable[..., None], *arguments: Any
    ) -> None:
        """Call `work(*arguments)` in a worker and wait for it. The first three are those of a Snakemake rule."""
        order = pickle.dumps((log[0], threads, resources.get("tmpdir"), work, arguments))
        worker = self._take()
        orders, replies = cast(IO[bytes], worker.stdin), cast(IO[bytes], worker.stdout)
        with suppress(OSError):  # the missing reply tells of it
            orders.write(order)
            orders.flush()
        if not (memory := replies.read(8)):
            _end(worker)
            raise cause_in(Path(log[0])) or RunError(f"the job's process ended with status {worker.returncode}.", 1)
        if int.from_bytes(memory) > _MOST_IDLE_BYTES:
            _end(worker)
        else:
            self._idle.put(worker)

    def close(self) -> None:
        """End the workers that have no job."""
        _end_all(self._idle)

    def _take(self) -> Worker:
        with suppress(Empty):
            while (worker := self._idle.get_nowait()).poll() is not None:
                _end(worker)
            return worker
        command = [sys.executable, "-P", "-m", __name__]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | _NO_THREADS)


def _end(worker: Worker) -> None:
    worker.terminate()  # it holds nothing unwritten, and Python takes a while to unload the libraries
    with suppress(OSError), worker:
        pass


def _end_all(idle: "LifoQueue[Worker]") -> None:
    while not idle.empty():
        _end(idle.get())


def _serve() -> None:
    """Do the jobs that arrive on standard input, until Snakemake closes it or dies."""
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a library prints must not pass for a reply
    import pyarrow

    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        while True:
            log, threads, tempfile.tempdir, work, arguments = pickle.load(orders)
            pyarrow.set_cpu_count(threads)
            with job(log):
                work(*arguments)
            # It measures itself, since on Windows the process that was started is only a launcher.
            replies.write(psutil.Process().memory_info().rss.to_bytes(8))


if __name__ == "__main__":
    _serve()
