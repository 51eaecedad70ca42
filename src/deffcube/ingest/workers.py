"""Processes that read side by side."""

import multiprocessing
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, cast


@contextmanager
def mapper(processes: int) -> Iterator[Callable[..., Iterator[Any]]]:
    """A function like `map` that works in so many processes."""
    if processes < 2:
        yield map
        return
    pool = ProcessPoolExecutor(min(processes, 61), initializer=_end_with_parent)  # Windows allows no more
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def _end_with_parent() -> None:
    """Make a worker end with its job. It would otherwise wait for ever on one that was killed."""

    def watch() -> None:
        cast(multiprocessing.Process, multiprocessing.parent_process()).join()
        signal.raise_signal(signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()
