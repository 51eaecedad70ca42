"""Finding data files from what the user names: files, folders, zips and globs."""

import glob
import os
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from msgspec.structs import replace

from deffcube import limits
from deffcube.errors import InputError, listing, nearest
from deffcube.files import STATE
from deffcube.formats.datafile import CATALOG, FORMATS, SYNTAX, TEXT, DataFile
from deffcube.formats.stamp import stamp_of
from deffcube.formats.text_files import described_by, head_of, is_control, is_rows, with_control

_READ = f"These are read: {listing(FORMATS, 20)}, and zips of them."
_SYSTEM_FOLDERS = ("__macosx", "$recycle.bin", "system volume information")


@dataclass
class Found:
    files: dict[DataFile, bool] = field(default_factory=dict)  # whether the user named that very file
    others: list[DataFile] = field(default_factory=list)  # documents, and data in formats that are not read

    @property
    def usual_format(self) -> str:
        """A sentence on the format that most files have, if it is not read."""
        ((usual, count),) = Counter(file.format for file in [*self.others, *self.files]).most_common(1) or [("", 0)]
        if not count or any(file.format == usual for file in self.files):
            return ""
        why = {".zip": "inside a zip: unpack the outer one", **dict.fromkeys(TEXT, "that hold no table")}
        return f"Most of the files ({count:,}) are {usual or 'nameless'} files {why.get(usual, 'that are not read')}. "


def find_files(locations: Iterable[Path], encoding: str = "") -> dict[DataFile, bool]:
    """Each data file, once, and whether the user named that very file."""
    return look_through(locations, encoding).files


def look_through(locations: Iterable[Path], encoding: str = "") -> Found:
    """The data files and the other files in these places. `encoding` is the user's, for the files' text."""
    try:
        listed = {place: [file for path in _matches(place) for file in _files_at(path)] for place in locations}
        data = _data_among(listed)
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}.") from None
    found, seen = Found(), set[tuple[str, str]]()
    for location, files in listed.items():
        usable = [
            (described, file.path == str(location) and not file.member)
            for file in files
            for described in data.get(file, [])
        ]
        others = [file for file in files if file not in data]
        if not usable:
            raise _without_data(location, others, controls=[file.name for file in files if file in data])
        found.others += others
        root = _root_of(location)
        for file, named in usable:
            if (identity := (os.path.realpath(file.path), file.member)) not in seen:
                seen.add(identity)
                path = Path(file.path)
                within = path.relative_to(root).as_posix() if path.is_relative_to(root) else path.name
                found.files[replace(file, encoding=encoding, stamp=file.stamp + encoding, within=within)] = named
    return found


def _without_data(location: Path, others: list[DataFile], controls: list[str]) -> InputError:
    if [file.place for file in others] == [str(location)]:
        return InputError(f"{location.name} is not in a known format. {_READ}")
    if controls:
        return InputError(
            f"{location} holds no data file, only the control file {listing(controls, 3)}. "
            "The rows that it describes are a download of their own: put them beside it."
        )
    return InputError(f"{location} holds no data file. {Found({}, others).usual_format}{_READ}")


def _root_of(location: Path) -> Path:
    """The folder itself, or the one in which a file lies or a glob starts."""
    return next(path for path in (location, *location.parents) if os.path.isdir(path))  # noqa: PTH112


def is_data(path: Path) -> bool:
    """Whether a path names a folder, a zip or a data file. An editor may have saved a configuration as .txt."""
    if path.suffix.lower() in TEXT and os.path.isfile(path):  # noqa: PTH113  (pathlib's may raise)
        return not re.search(r"(?m)^[\s{]*[\"']?data[\"']?\s*:", head_of(_loose(path)))
    return os.path.isdir(path) or path.suffix.lower() in (".zip", SYNTAX, *FORMATS)  # noqa: PTH112


def _data_among(listed: dict[Path, list[DataFile]]) -> dict[DataFile, list[DataFile]]:
    """The data that each file stands for: itself, with its control file, or for a control file what it describes."""
    named = {str(location) for location in listed}
    files = [file for at_location in listed.values() for file in at_location]
    data = {file: [file] for file in files if file.format in FORMATS and file.format not in TEXT}
    heads = {file: head_of(file) for file in files if file.format in (*TEXT, SYNTAX)}
    beside = {file: head for folder in {Path(file.path).parent for file in heads} for file, head in _texts_in(folder)}
    controls = {file: head for file, head in (beside | heads).items() if is_control(head)}
    for file, head in heads.items():
        if file in controls:
            wanted = [other for other in beside if file.place in named and other.stem in described_by(head)]
            data[file] = [with_control(other, beside[other], {file: head}) for other in wanted if other not in controls]
        elif file.format in TEXT:
            whole = with_control(file, head, controls)
            if whole.control or file.place in named or is_rows(head):
                data[file] = [whole]
    return data


def _texts_in(folder: Path) -> Iterator[tuple[DataFile, str]]:
    """The text files of a folder. A control file is downloaded apart from its data, and lies beside it or its zip."""
    for path in _children(folder):
        if path.suffix.lower() in (*TEXT, SYNTAX) and not _is_stray(path.name):
            with suppress(InputError, OSError):
                yield (file := _loose(path)), head_of(file)


def _matches(location: Path) -> list[Path]:
    if os.path.lexists(location):
        return [location]
    if not os.path.lexists(location.anchor or "."):
        raise InputError(f"there is no {location}, since the drive {location.drive} is not connected.")
    if re.search(r"[\a-\r\x1b]", str(location)):  # as YAML reads "C:\timss"
        raise InputError(f"there is no {str(location)!r}. Put 'single quotes' around a path that has a \\.")
    root = next(parent for parent in location.parents if os.path.lexists(parent))  # its own [ ] are no pattern
    any_case = "".join(
        f"[{letter.lower()}{letter.upper()}]" if letter.isascii() and letter.isalpha() else letter
        for letter in str(location.relative_to(root))
    )
    pattern = str(location.relative_to(root)) if "[" in str(location.relative_to(root)) else any_case
    if matches := glob.glob(pattern, root_dir=root, recursive=True):  # noqa: PTH207  (pathlib's has no root)
        matches.sort(key=lambda match: match.replace(os.sep, "/"))
        return [root / match for match in map(Path, matches) if not _is_passed_over(match, root)]
    hint = nearest(location.name, os.listdir(root)) if root == location.parent and root.is_dir() else ""  # noqa: PTH208
    raise InputError(f"there is no {location}.{hint} Paths are relative to the configuration file.")


def _is_passed_over(match: Path, root: Path) -> bool:
    """Whether a glob's match is a stray file or a result of an earlier run, which a folder's walk skips too."""
    return any(map(_is_stray, match.parts)) or any((root / folder / STATE).is_dir() for folder in match.parents[:-1])


def _files_at(path: Path) -> Iterator[DataFile]:
    if path.is_dir():
        yield from _walk(path, set())
    elif path.suffix.lower() == ".zip":
        yield from _entries(path)
    elif path.suffix.lower() in (*FORMATS, SYNTAX):
        yield _loose(path)
    elif path.suffix.lower() != CATALOG:
        yield DataFile(str(path), "", 0, "")


def _walk(folder: Path, seen: set[Path]) -> Iterator[DataFile]:
    if folder.resolve() in seen or (folder / STATE).is_dir():  # a loop of links, or results of an earlier run
        return
    seen.add(folder.resolve())
    for path in _children(folder):
        if not _is_stray(path.name):
            yield from _walk(path, seen) if path.is_dir() else _files_at(path)


def _children(folder: Path) -> list[Path]:
    """What a folder holds, in the same order on every system."""
    return sorted(folder.iterdir(), key=lambda path: path.name)


def _is_stray(name: str) -> bool:
    return (name.startswith((".", "~$")) and name != "..") or name.lower() in _SYSTEM_FOLDERS


def _loose(path: Path) -> DataFile:
    status = path.stat()
    if not path.is_file():
        raise InputError(f"{path} is not a regular file.")
    catalog = ""
    if path.suffix.lower() == ".sas7bdat":
        catalog = _catalog(path.name, [other.name for other in path.parent.iterdir()])
    stamp = stamp_of(path) + (f"+{stamp_of(path.parent / catalog)}" if catalog else "")
    return DataFile(str(path), "", status.st_size, stamp, catalog and str(path.parent / catalog))


def _entries(path: Path) -> Iterator[DataFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{path} is not a whole zip file. Download it again, or move it away.") from None
    names = {PurePosixPath(entry.filename.replace("\\", "/")): entry for entry in entries}
    results = {PurePosixPath(*name.parts[: name.parts.index(STATE)]) for name in names if STATE in name.parts}
    names = {
        name: entry
        for name, entry in sorted(names.items())
        if not any(map(_is_stray, name.parts)) and results.isdisjoint(name.parents)
    }
    if sum(entry.file_size for name, entry in names.items() if name.suffix.lower() in (*FORMATS, CATALOG)) > (
        limits.ZIP_BYTES
    ):
        raise InputError(f"{path.name} unpacks to more than {limits.ZIP_BYTES // 2**30} GiB. Unpack what you need.")
    catalogs, stamp = [name for name in names if name.suffix.lower() == CATALOG], stamp_of(path)
    for name, entry in names.items():
        if name.suffix.lower() == CATALOG:
            continue
        beside = [other.name for other in catalogs if other.parent == name.parent]
        catalog = _catalog(name.name, beside) if name.suffix.lower() == ".sas7bdat" else ""
        catalog_entry = catalog and names[name.with_name(catalog)].filename
        yield DataFile(str(path), entry.filename, entry.file_size, stamp, catalog_entry)


def _catalog(name: str, beside: list[str]) -> str:
    """The SAS format catalog of the same name, or else the folder's only one."""
    catalogs = sorted(other for other in beside if other.lower().endswith(CATALOG) and not _is_stray(other))
    namesakes = [other for other in catalogs if other.lower().split(".")[0] == name.lower().split(".")[0]]
    return namesakes[0] if namesakes else catalogs[0] if len(catalogs) == 1 else ""
