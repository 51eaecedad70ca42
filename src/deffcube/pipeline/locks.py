"""Locks that the system frees when their holder dies."""

import errno
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from filelock import FileLock


def locked(path: Path, timeout: float = -1) -> AbstractContextManager[object]:
    """A lock that is already acquired. On a file system without locks, as some clusters have, it locks nothing."""
    try:
        return FileLock(path).acquire(timeout)
    except OSError as error:
        if error.errno not in (errno.ENOLCK, errno.EOPNOTSUPP):
            raise
        return nullcontext()
