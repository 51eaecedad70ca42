"""Writing files whole or not at all, and naming them so that a project can move, also to Windows."""

import hashlib
import os
import re
import shlex
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

PARTIAL = ".deffcube-partial"
STATE = ".deffcube"  # the folder of bookkeeping in an output folder
MARK = f"{STATE}/mark"  # names the latest run there, and ends in `inode_of` the folder
WINDOWS = sys.platform == "win32"
_DEVICE = re.compile(r"(?i)(?:con|conin\$|conout\$|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³])(?= *(?:\.|\Z))")


@contextmanager
def whole(path: Path) -> Iterator[BinaryIO]:
    """A file to write, which takes its name only once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    try:
        with partial.open("wb") as file:
            yield file
        rename(partial, path)
    except OSError as error:
        error.filename = str(path)  # a failed write names no file, and a failed open the wrong one
        raise
    finally:
        partial.unlink(missing_ok=True)


def rename(source: Path, target: Path) -> None:
    """Rename a file or folder. On Windows, wait up to a second for a virus scanner, which opens each new file."""
    for pause in (0.01, 0.05, 0.2, 0.75) if WINDOWS else ():
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)


def is_held_open(path: Path) -> bool:
    """Whether Windows would refuse to replace or delete a file, as it does while Excel or Word shows it."""
    try:
        if WINDOWS and path.is_file():
            rename(path, path)  # which needs the same right, and changes nothing
    except PermissionError:
        return True
    return False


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


def file_name(name: str) -> str:
    """A name that every system takes for a file's. Windows keeps CON, AUX and some more for devices: they get a +."""
    device = _DEVICE.match(name)
    return f"{device[0]}+{name[device.end() :]}" if device else name


def is_windows_path(path: str) -> bool:
    """Whether Windows can make a file at this relative path, whose parts are divided by /."""
    return not any(_DEVICE.match(part) or re.search(r'[\0-\x1f<>:"|?*\\]|[^.][. ]\Z', part) for part in path.split("/"))


def quoted(path: str | Path) -> str:
    """A path as one types it in this system's shells."""
    if not WINDOWS:
        return shlex.quote(str(path))
    return str(path) if re.fullmatch(r"[\w.:\\/+-]+", str(path)) else f'"{path}"'


def inode_of(output: Path) -> str:
    """A number that stays when an output folder is moved within its disk, and changes when it is copied."""
    return str((output / STATE).stat().st_ino)


def was_written_here(output: Path) -> bool:
    """Whether the folder's latest run took place in this very folder, and not in one that it is a copy of."""
    mark = output / MARK
    return mark.is_file() and mark.read_bytes().split()[-1:] == [inode_of(output).encode()]
