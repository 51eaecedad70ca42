"""Whose the files in an output folder are. Snakemake would replace anybody's, and knows nothing of stale ones."""

import os
import shutil
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from deffcube.errors import InputError, listing
from deffcube.files import PARTIAL, STATE, write_whole


class Inventory:
    """The paths under `root` that deffcube has written. It does not say whether they are up to date."""

    def __init__(self, root: Path) -> None:
        self._root, self._file = root, root / STATE / "written.txt"
        self.paths = set(self._file.read_text("utf-8", "replace").splitlines() if self._file.is_file() else [])

    def check(self, paths: Iterable[str]) -> None:
        if foreign := sorted(path for path in set(paths) - self.paths if os.path.lexists(self._root / path)):
            raise InputError(
                f"{self._root} has {listing(foreign, 3)}, which this output folder's runs did not write. "
                "Move it away, or choose another output folder."
            )

    def claim(self, paths: Collection[str]) -> None:
        """Before they are written."""
        self.check(paths)
        self._save(self.paths.union(paths))

    def keep_only(self, kept: Collection[str]) -> None:
        for name in self.paths.difference(kept):
            path = self._root / name
            if not name or Path(name).is_absolute() or ".." in Path(name).parts:  # a damaged list
                continue
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):
                    (self._root / parent).rmdir()
        self._save(self.paths.intersection(kept))

    def remove_partial_files(self) -> None:
        for folder in {Path(STATE), *(Path(path).parent for path in self.paths)}:
            for partial in (self._root / folder).glob(f".*{PARTIAL}"):
                partial.unlink()

    def _save(self, paths: set[str]) -> None:
        self.paths = paths
        write_whole(self._file, "".join(f"{path}\n" for path in sorted(paths)))
