"""The output folder: who is using it, which files in it are ours, and which of them are up to date."""

import errno
import fcntl
import os
import shutil
import time
import zlib
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import msgspec
from msgspec import Struct

from deffcube.errors import InputError, listing
from deffcube.files import PARTIAL, STATE, write_whole

_GRACE = 3.0  # seconds for a killed run's processes to end


class Receipt(Struct, frozen=True):
    """Written after a step's files: without it they count for nothing."""

    key: str
    checksums: dict[str, int]


def receipt_path(step: str) -> str:
    return f"{STATE}/done/{step}"


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return checksum


class OutputFolder:
    """Paths are relative to `root`."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._ledger = root / STATE / "written.txt"

    def lock(self, name: str = "run", *, wait: bool = False) -> BinaryIO:
        """Held until the file is closed. The system frees it when its holder dies, so it is never stale."""
        path = self.root / STATE / "locks" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        file, deadline = path.open("ab"), time.monotonic() + _GRACE
        while True:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except BlockingIOError:
                if time.monotonic() < deadline:
                    time.sleep(0.05)
                    continue
                file.close()
                raise InputError(
                    f"{self.root} is in use by another run. Wait for it, or choose another --output."
                ) from None
            except OSError as error:
                if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP):  # some cluster file systems
                    raise
            return file

    def ours(self) -> set[str]:
        try:
            return set(self._ledger.read_text("utf-8", "replace").split("\n")[:-1])
        except FileNotFoundError:
            return set()

    def claim(self, paths: Iterable[str]) -> None:
        """Note paths as ours before they are written. Somebody else's file is never replaced."""
        ours = self.ours()
        new = sorted(set(paths) - ours)
        if foreign := [path for path in new if os.path.lexists(self.root / path)]:
            raise InputError(
                f"{self.root} has {listing(foreign, 3)}, which this output folder's runs did not write. "
                "Move it away, or choose another output folder."
            )
        if new:
            self._write_ledger({*ours, *new})

    def write(self, step: str, key: str, files: Mapping[str, str | bytes]) -> None:
        """All of a step's files and then its receipt, or none of them."""
        self.claim(files)
        try:
            for path, content in files.items():
                write_whole(self.root / path, content)
            self.vouch(step, key, files)
        except OSError:
            self._remove(files)
            raise

    def vouch(self, step: str, key: str, paths: Iterable[str]) -> None:
        receipt = Receipt(key, {path: _checksum(self.root / path) for path in paths})
        write_whole(self.root / receipt_path(step), msgspec.json.encode(receipt))

    def vouched(self, step: str, key: str, *, editable: bool = False) -> list[str] | None:
        """The step's files if they were made for this key and are as written. `editable` ones need only exist."""
        try:
            receipt = msgspec.json.decode((self.root / receipt_path(step)).read_bytes(), type=Receipt)
            sound = receipt.key == key and all(
                (self.root / path).exists() if editable else _checksum(self.root / path) == checksum
                for path, checksum in receipt.checksums.items()
            )
        except (OSError, msgspec.DecodeError):
            return None
        return list(receipt.checksums) if sound else None

    def revoke(self, step: str) -> None:
        (self.root / receipt_path(step)).unlink(missing_ok=True)

    def keep_only(self, keep: Collection[str], claimed: Collection[str]) -> None:
        """Remove our other files. Those in `claimed` stay ours, since they are about to be written."""
        ours = self.ours()
        for folder in {"", STATE, receipt_path(""), *(os.path.dirname(path) for path in ours)}:  # noqa: PTH120
            for partial in (self.root / folder).glob(f".*{PARTIAL}"):
                partial.unlink(missing_ok=True)
        self._remove(ours.difference(keep))
        self._write_ledger(ours.intersection([*keep, *claimed]))

    def _remove(self, paths: Iterable[str]) -> None:
        for name in paths:
            path = self.root / name
            if not name or Path(name).is_absolute() or ".." in Path(name).parts:  # a damaged ledger
                continue
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):
                    (self.root / parent).rmdir()

    def _write_ledger(self, paths: Iterable[str]) -> None:
        write_whole(self._ledger, "".join(f"{path}\n" for path in sorted(paths)))
