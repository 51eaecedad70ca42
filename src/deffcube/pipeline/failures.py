"""A failure as one line and an exit status, and how that travels from a job to the terminal."""

import errno
import re
from collections.abc import Iterable

from deffcube.errors import InputError, cause_of

_CAUSE = re.compile(r"deffcube error \(status ([12])\): (.*)")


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
    if isinstance(error, MemoryError):
        return RunError("there is not enough memory. Use fewer cores, or split the analyses.", 1)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return RunError(
            f"cannot write {error.filename or 'the results'}: {error.strerror}. Free some space, and run again.", 1
        )
    if isinstance(error, OSError) and error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return RunError(f"cannot use {error.filename}: {error.strerror}. Mend its permissions, or choose another.", 2)
    return RunError(f"{type(error).__name__}: {cause_of(error)}", 1)


def cause_lines(failure: RunError) -> str:
    return "".join(f"deffcube error (status {failure.status}): {line}\n" for line in str(failure).splitlines())


def find_cause(lines: Iterable[str]) -> RunError | None:
    found = list(dict.fromkeys(match.groups() for match in map(_CAUSE.match, lines) if match))
    return RunError("\n".join(text for _, text in found), int(found[0][0])) if found else None
