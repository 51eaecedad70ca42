"""Finding a run's inputs by their content in a reader's download, and laying them out as the run had them."""

import os
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePath

from deffcube.errors import InputError
from deffcube.formats.datafile import DataFile
from deffcube.formats.reader import read_metadata
from deffcube.ingest.inputs import InputFile, sha256_of
from deffcube.provenance.stored import place_for


class Download:
    """All files in some folders and zips, whatever their names. Only those of a wanted size are hashed."""

    def __init__(self, locations: Sequence[Path], inputs: Sequence[InputFile]) -> None:
        for location in locations:
            if not location.exists():
                raise InputError(f"--data: there is no {location}. Name the download's folders, zips or files.")
        self._files = [file for location in locations for file in _files_at(location.absolute(), set())]
        self._sha256, self._wanted = cache(_readable_sha256), {(file.size, file.sha256) for file in inputs}

    def same(self, wanted: InputFile) -> DataFile | None:
        same_size = (file for file in self._files if file.size == wanted.size)
        return next((file for file in same_size if self._sha256(file) == wanted.sha256), None)

    def other_version(self, wanted: InputFile) -> DataFile | None:
        """A file that is no input, and has this one's name, or else its format and size."""
        name = PurePath(wanted.name.lower())
        alike = [file for file in self._files if file.name.lower() == name.name]
        alike += [file for file in self._files if (file.format, file.size) == (name.suffix, wanted.size)]
        return next((file for file in alike if (file.size, self._sha256(file)) not in self._wanted), None)

    def absence(self, wanted: InputFile) -> str:
        said = f"{wanted.name} is missing: no file has its {wanted.size:,} bytes and its SHA-256 {wanted.sha256}."
        name = PurePath(wanted.name.lower())
        if others := [file.name for file in self._files if file.stem == name.stem and file.format != name.suffix]:
            return f"{said} There is {others[0]}, but the run read the {name.suffix} file."
        return said


def how_it_differs(wanted: InputFile, found: DataFile) -> str:
    """How a file differs from the run's input, as far as its size and its header tell."""
    facts = ["the same size but other content"]
    if found.size != wanted.size:
        facts = [f"{found.size:,} bytes instead of {wanted.size:,}"]
    with suppress(InputError):
        rows = read_metadata(found).rows if wanted.rows else None
        if rows is not None:
            facts.append(
                f"the same {rows:,} rows" if rows == wanted.rows else f"{rows:,} rows instead of {wanted.rows:,}"
            )
    return f"it has {', and '.join(facts)}"


def lay_out(found: dict[InputFile, DataFile], folder: Path) -> None:
    """Put each file at its input's path in the folder, under the name and in the zip that the run read it from."""
    linked: set[DataFile] = set()
    for wanted, file in found.items():
        target = place_for(wanted.path, folder)
        if wanted.member:
            if target.is_symlink():  # to a file of the reader's, which must not be written to
                raise InputError(f"{wanted.path} is listed both as a file and as a zip. The provenance is damaged.")
            with zipfile.ZipFile(target, "a") as archive, file.open() as content:
                if wanted.member not in archive.namelist():
                    with archive.open(wanted.member, "w", force_zip64=True) as entry:
                        shutil.copyfileobj(content, entry)
        elif not target.exists():
            _link_or_copy(file, target, may_link=file not in linked)  # two links to one file would count as one
            linked.add(file)


def _link_or_copy(file: DataFile, target: Path, *, may_link: bool) -> None:
    if may_link and not file.member:
        with suppress(OSError):  # Windows refuses links to most users, and Wine makes none without saying so
            target.symlink_to(file.path)
    if not target.exists():
        with file.open() as content, target.open("xb") as copy:
            shutil.copyfileobj(content, copy)


def _files_at(path: Path, seen: set[str]) -> Iterator[DataFile]:
    """The files at a place. One that cannot be read is passed over, and so is reported as missing."""
    with suppress(OSError, zipfile.BadZipFile, NotImplementedError, ValueError):
        if path.is_dir() and (real := os.path.realpath(path)) not in seen:
            seen.add(real)
            for child in sorted(path.iterdir()):
                yield from _files_at(child, seen)
        elif path.is_file():
            yield DataFile(str(path), "", path.stat().st_size, "")
            with zipfile.ZipFile(path) as archive:
                entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            yield from (DataFile(str(path), entry.filename, entry.file_size, "") for entry in entries)


def _readable_sha256(file: DataFile) -> str | None:
    try:
        return sha256_of(file)
    except InputError:
        return None
