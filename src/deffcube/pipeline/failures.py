"""A failure as one line and an exit status, and how that travels from a job's log to the terminal."""

import errno
import logging
import os
import re
import sys
import traceback
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from deffcube.errors import InputError, cause_of
from deffcube.files import WINDOWS
from deffcube.pipeline.locks import locked
from deffcube.pipeline.paths import LOCKS

NO_MEMORY = "there is not enough memory. Use fewer cores, or split the analyses."
_LONG_WINDOWS_PATH = 230  # while a file is written, its name is some 30 characters longer
_CAUSE = re.compile(r"^deffcube error \(status ([12])\): (.*)", re.MULTILINE)


class RunError(Exception):
    """A failure whose message is ready for the terminal."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


def explain(error: BaseException) -> RunError:
    if isinstance(error, RunError):
        return error
    if isinstance(error, InputError):
        return RunError(str(error), 2)
    if isinstance(error, MemoryError | BrokenExecutor):
        return RunError(NO_MEMORY, 1)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return RunError(
            f"cannot write {error.filename or 'the results'}: {error.strerror}. Free some space, and run again.", 1
        )
    if isinstance(error, OSError) and WINDOWS and (advice := _windows_advice(error)):
        return RunError(f"cannot use {error.filename}: {advice}", 2)
    if isinstance(error, OSError) and error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return RunError(f"cannot use {error.filename}: {error.strerror}. Mend its permissions, or choose another.", 2)
    return RunError(f"{type(error).__name__}: {cause_of(error)}", 1)


def _windows_advice(error: OSError) -> str | None:
    if isinstance(error, PermissionError):
        return "Windows refuses access. If another program has it open, close it. Else choose another folder."
    if isinstance(error, FileNotFoundError) and error.filename:
        length = len(str(Path(os.fsdecode(error.filename)).absolute()))
        if length >= _LONG_WINDOWS_PATH:
            return f"its path has {length} characters, near Windows's limit of 260. Choose a folder with a shorter one."
    return None


def cause_in(log: Path) -> RunError | None:
    found = _CAUSE.findall(log.read_text("utf-8", "replace")) if log.is_file() else []
    return RunError("\n".join(text for _, text in found), int(found[0][0])) if found else None


@contextmanager
def job(log: str) -> Iterator[None]:
    """Send all that a job says to its log, in logs/ of the output folder. A failure ends the process."""
    output = next(parent for parent in Path(log).parents if parent.name == "logs").parent
    # A killed run's job lives on. It ends before its successor starts.
    with (
        locked(output / LOCKS / "-".join(Path(log).relative_to(output).parts[1:])),
        Path(log).open("a", 1, "utf-8", "replace") as file,
    ):
        logger, handler = logging.getLogger("deffcube"), logging.StreamHandler(file)
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%X"))
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
        try:
            with redirect_stdout(file), redirect_stderr(file):
                yield
        except Exception as error:
            failure = explain(error)
            with suppress(OSError):
                if failure.status == 1:
                    traceback.print_exc(file=file)
                file.writelines(f"deffcube error (status {failure.status}): {s}\n" for s in str(failure).splitlines())
            sys.exit(failure.status)
        finally:
            logger.removeHandler(handler)
