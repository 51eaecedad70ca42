"""Finding data files from what the user names: files, folders, zips and globs."""

import glob
import os
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

from deffcube import limits
from deffcube.errors import InputError, listing, nearest
from deffcube.files import STATE
from deffcube.formats.datafile import CATALOG, FORMATS, DataFile


def find_files(locations: Iterable[Path]) -> dict[DataFile, bool]:
    """Each data file, once, and whether the user named that very file."""
    found: dict[tuple[str, str], tuple[DataFile, bool]] = {}
    for location in locations:
        try:
            files = [file for path in _matches(location) for file in _files_at(path, path == location)]
        except OSError as error:
            raise InputError(f"cannot read {error.filename or location}: {error.strerror}.") from None
        if not files:
            raise InputError(f"{location} holds no data file. These are read: {listing(FORMATS)}, and zips of them.")
        for file in files:
            found.setdefault((os.path.realpath(file.path), file.member), (file, file.path == str(location)))
    return {file: named and not file.member for file, named in found.values()}


def is_data(path: Path) -> bool:
    """Whether a path names a folder, a zip or a data file."""
    return os.path.isdir(path) or path.suffix.lower() in (".zip", *FORMATS)  # noqa: PTH112  (pathlib's may raise)


def _matches(location: Path) -> list[Path]:
    if os.path.lexists(location):
        return [location]
    root = next(parent for parent in location.parents if os.path.lexists(parent))  # its own [ ] are no pattern
    any_case = "".join(
        f"[{letter.lower()}{letter.upper()}]" if letter.isascii() and letter.isalpha() else letter
        for letter in str(location.relative_to(root))
    )
    pattern = str(location.relative_to(root)) if "[" in str(location.relative_to(root)) else any_case
    if matches := sorted(glob.glob(pattern, root_dir=root, recursive=True)):  # noqa: PTH207  (pathlib's has no root)
        return [root / match for match in map(Path, matches) if not _is_passed_over(match, root)]
    hint = nearest(location.name, os.listdir(root)) if root == location.parent and root.is_dir() else ""  # noqa: PTH208
    raise InputError(f"there is no {location}.{hint} Paths are relative to the configuration file.")


def _is_passed_over(match: Path, root: Path) -> bool:
    """A glob leaves out what a folder's walk does: strays, and the results of an earlier run."""
    return any(map(_is_stray, match.parts)) or any((root / folder / STATE).is_dir() for folder in match.parents[:-1])


def _files_at(path: Path, named: bool) -> Iterator[DataFile]:
    if path.is_dir():
        yield from _walk(path, set())
    elif path.suffix.lower() == ".zip":
        yield from _entries(path)
    elif path.suffix.lower() in FORMATS:
        yield _loose(path)
    elif named:
        raise InputError(f"{path.name} is of no known format. These are read: {listing(FORMATS)}, and zips of them.")


def _walk(folder: Path, seen: set[Path]) -> Iterator[DataFile]:
    if folder.resolve() in seen or (folder / STATE).is_dir():  # a loop of links, or results of an earlier run
        return
    seen.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        if not _is_stray(path.name):
            yield from _walk(path, seen) if path.is_dir() else _files_at(path, named=False)


def _is_stray(name: str) -> bool:
    return (name.startswith((".", "~$")) and name != "..") or name == "__MACOSX"


def _loose(path: Path) -> DataFile:
    status = path.stat()
    if not path.is_file():
        raise InputError(f"{path} is not a regular file.")
    catalog = ""
    if path.suffix.lower() == ".sas7bdat":
        catalog = _catalog(path.name, [other.name for other in path.parent.iterdir()])
    stamp = _stamp(path) + (f"+{_stamp(path.parent / catalog)}" if catalog else "")
    return DataFile(str(path), "", status.st_size, stamp, catalog and str(path.parent / catalog))


def _entries(path: Path) -> Iterator[DataFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{path} is not a whole zip file. Download it again, or move it away.") from None
    names = {PurePosixPath(entry.filename.replace("\\", "/")): entry for entry in entries}
    names = {name: entry for name, entry in names.items() if not any(map(_is_stray, name.parts))}
    if sum(entry.file_size for name, entry in names.items() if name.suffix.lower() in (*FORMATS, CATALOG)) > (
        limits.ZIP_BYTES
    ):
        raise InputError(f"{path.name} unpacks to more than {limits.ZIP_BYTES // 2**30} GiB. Unpack what you need.")
    for name, entry in sorted(names.items()):
        if name.suffix.lower() in FORMATS:
            beside = [other.name for other in names if other.parent == name.parent and other.suffix.lower() == CATALOG]
            catalog = _catalog(name.name, beside) if name.suffix.lower() == ".sas7bdat" else ""
            member = catalog and names[name.with_name(catalog)].filename
            yield DataFile(str(path), entry.filename, entry.file_size, _stamp(path), member)


def _catalog(name: str, beside: list[str]) -> str:
    """The SAS format catalog of the same name, or else the folder's only one."""
    catalogs = sorted(other for other in beside if other.lower().endswith(CATALOG) and not _is_stray(other))
    own = [other for other in catalogs if other.lower().split(".")[0] == name.lower().split(".")[0]]
    return own[0] if own else catalogs[0] if len(catalogs) == 1 else ""


def _stamp(path: Path) -> str:
    # The change time catches a file replaced by one of the same size and date, as `cp -p` and unzip leave it.
    status = path.stat()
    return f"{status.st_size}-{status.st_mtime_ns}-{status.st_ctime_ns}"
