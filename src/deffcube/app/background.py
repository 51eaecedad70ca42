"""Long work in a thread of its own, so that the page can show its progress."""

import traceback
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any

from deffcube.api.progress import Advance
from deffcube.errors import InputError
from deffcube.pipeline.failures import explain


@dataclass
class Errand:
    """One piece of long work, and how far it has come."""

    words: str
    then: Callable[[Any], None]  # takes its result
    failed: Callable[[list[str]], None]  # or its faults
    adds_questions: bool = False  # to the report, so that only the user may cancel it
    future: Future[Any] = field(default_factory=Future)
    stage: str = ""
    done: int = 0
    total: int = 0
    is_cancelled: bool = False


class Background:
    """Does one errand at a time. A new one cancels the one before, unless that adds questions to the report."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)
        self.errand: Errand | None = None  # the one that the page waits for
        self._running: Errand | None = None

    def start(self, errand: Errand, work: Callable[[], Any]) -> None:
        def run() -> Any:
            self._running = errand
            return work()

        self.check_is_free()
        self.cancel()
        self.errand, errand.future = errand, self._thread.submit(run)

    @property
    def is_free(self) -> bool:
        return not (self.errand and self.errand.adds_questions)

    def check_is_free(self) -> None:
        if not self.is_free:
            raise InputError("That was not done, because the app was still adding to the report. Try again after that.")

    def cancel(self) -> None:
        """Give up the errand, which stops at its next step."""
        if self.errand:
            self.errand.is_cancelled = True
            self.errand.future.cancel()
        self.errand = None

    def wait(self, seconds: float) -> None:
        if errand := self.errand:
            wait([errand.future], seconds)

    def collect(self) -> None:
        """Hand over a finished errand's result. A request calls this, so that only requests change the app's state."""
        if not (errand := self.errand) or not errand.future.done():
            return
        self.errand = None
        if error := errand.future.exception():
            errand.failed(faults_of(error))
        else:
            errand.then(errand.future.result())

    def bar(self, stage: str) -> AbstractContextManager[Advance]:
        """The workbench's progress bar."""
        errand = self._running
        assert errand

        def advance(done: int, total: int) -> None:
            if errand.is_cancelled:
                raise CancelledError
            errand.stage, errand.done, errand.total = stage, done, total

        advance(0, 0)
        return nullcontext(advance)

    def close(self) -> None:
        self.cancel()
        self._thread.shutdown()


def faults_of(error: BaseException) -> list[str]:
    if not isinstance(error, InputError | OSError | MemoryError):
        traceback.print_exception(error)  # a bug, which the user can report
    return str(explain(error)).splitlines()
