"""Writing a folder of results, so that nobody else's file is replaced and no stale one is left."""

import hashlib
import os
import shutil
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import msgspec

from deffcube.errors import InputError, listing
from deffcube.files import PARTIAL, STATE, as_bytes, file_sha256, is_held_open, write_whole

Files = Mapping[str, str | bytes]  # contents by their paths in a folder
_SAVED = ".deffcube-report.json"  # the files of a saved report, with their SHA-256


def write_files(folder: Path, files: Files) -> None:
    """Write all of the files, or leave none of them."""
    try:
        for path, content in files.items():
            write_whole(folder / path, content)
    except OSError:
        for path in files:
            with suppress(OSError):  # the one that could not be replaced may not be deleted either
                _remove(folder, [path])
        raise


def save_report(folder: Path, files: Files) -> None:
    """Write a report in place of the one that was saved there before, unless somebody has edited that one."""
    if file := next((place for place in (folder, *folder.parents) if place.is_file()), None):
        raise InputError(f"{file} is a file, and a report is saved in a folder. Choose another.")
    try:
        saved = msgspec.json.decode((folder / _SAVED).read_bytes(), type=dict[str, str])
    except (OSError, msgspec.DecodeError):
        saved = {}
    _refuse_foreign(folder, files.keys() - saved.keys())
    present = [path for path in saved if os.path.lexists(folder / path)]
    if edited := [path for path in present if file_sha256(folder / path) != saved[path]]:
        raise InputError(
            f"{folder} has {listing(edited, 3)}, which somebody has changed since the report was saved. "
            "Move it away, or choose another folder."
        )
    _refuse_open(folder, present)
    _remove(folder, present)
    hashes = {path: hashlib.sha256(as_bytes(content)).hexdigest() for path, content in files.items()}
    write_files(folder, {_SAVED: msgspec.json.encode(hashes), **files})


class Inventory:
    """The paths in an output folder that its runs have written, be they up to date or not.

    Snakemake would replace anybody's files, and knows nothing of those of a dropped analysis.
    """

    def __init__(self, root: Path) -> None:
        self._root, self._file = root, root / STATE / "written.txt"
        self.paths = set(self._file.read_text("utf-8", "replace").splitlines() if self._file.is_file() else [])

    def check(self, paths: Iterable[str]) -> None:
        """Refuse paths at which somebody else's files lie."""
        _refuse_foreign(self._root, set(paths) - self.paths)

    def require_closed(self) -> None:
        """Refuse while another program keeps a result from being replaced."""
        _refuse_open(self._root, self.paths)

    def claim(self, paths: Collection[str]) -> None:
        """Enter paths that are about to be written."""
        self.check(paths)
        self._save(self.paths.union(paths))

    def keep_only(self, kept: Collection[str]) -> None:
        """Delete what the runs have written, except at these paths."""
        _remove(self._root, self.paths.difference(kept))
        self._save(self.paths.intersection(kept))

    def remove_partial_files(self) -> None:
        """Delete the files that a killed run had begun to write."""
        for folder in {Path(STATE), *(Path(path).parent for path in self.paths)}:
            for partial in (self._root / folder).glob(f".*{PARTIAL}"):
                partial.unlink()

    def _save(self, paths: set[str]) -> None:
        self.paths = paths
        write_whole(self._file, "".join(f"{path}\n" for path in sorted(paths)))


def _refuse_foreign(folder: Path, paths: Collection[str]) -> None:
    """Refuse if anything lies at these paths, or a file where one of their folders must be."""
    parents = {parent.as_posix() for path in paths for parent in Path(path).parents[:-1]}
    wanted = [*paths, *(parent for parent in parents if not (folder / parent).is_dir())]
    if foreign := sorted(path for path in wanted if os.path.lexists(folder / path)):
        raise InputError(
            f"{folder} has {listing(foreign, 3)}, which this would replace but did not write. "
            "Move it away, or choose another folder."
        )


def _refuse_open(folder: Path, paths: Iterable[str]) -> None:
    if held := [path for path in sorted(paths) if is_held_open(folder / path)]:
        raise InputError(
            f"{folder} has {listing(held, 3)} open in another program, such as Excel or Word. Close it, and run again."
        )


def _remove(folder: Path, paths: Iterable[str]) -> None:
    """Delete these files and folders, and the folders that become empty."""
    for relative in map(Path, paths):
        if not relative.parts or relative.anchor or ".." in relative.parts:  # from a damaged list
            continue
        if (path := folder / relative).is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
        for parent in relative.parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()
