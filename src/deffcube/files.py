"""Writing files whole or not at all, and naming them so that a project can move."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

PARTIAL = ".deffcube-partial"
STATE = ".deffcube"  # the folder of bookkeeping in an output folder
MARK = f"{STATE}/mark"  # names the latest run there, and ends in `inode_of` the folder


@contextmanager
def whole(path: Path) -> Iterator[BinaryIO]:
    """A file to write, which takes its name only once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        error.filename = str(path)  # a failed write names no file, and a failed open the wrong one
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_whole(path: Path, content: str | bytes) -> None:
    with whole(path) as file:
        file.write(as_bytes(content))


def as_bytes(content: str | bytes) -> bytes:
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def file_sha256(path: Path) -> str | None:
    """A file's SHA-256, or None if there is no such file."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def relative(path: str | Path, folder: Path) -> str:
    """A path as seen from a folder, whose own path must hold no link."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive, to which there is no way
        return Path(path).as_posix()


def inode_of(output: Path) -> str:
    """A number that stays when an output folder is moved within its disk, and changes when it is copied."""
    return str((output / STATE).stat().st_ino)


def was_written_here(output: Path) -> bool:
    """Whether the folder's latest run took place in this very folder, and not in one that it is a copy of."""
    mark = output / MARK
    return mark.is_file() and mark.read_bytes().split()[-1:] == [inode_of(output).encode()]
