"""Opening an output folder or a package. A package comes from a stranger, so nothing in it may lead outside it."""

import os
import re
import shutil
import stat
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from msgspec.structs import replace

from deffcube.config.load import parse_config
from deffcube.config.model import Config
from deffcube.errors import InputError, at, cause_of
from deffcube.files import STATE, WINDOWS, file_sha256, is_windows_path, was_written_here
from deffcube.formats.archive import open_entry
from deffcube.provenance.places import Configuration, data_locations, margin_locations, report_locations, with_paths
from deffcube.provenance.record import PROVENANCE, Provenance, read_provenance

CONFIG, REQUIREMENTS, README, DATA = "config.yaml", "requirements.txt", "README.md", "data"
DOCUMENTS = ("report.html", "report.docx", "tables.xlsx")
PACKAGE_BYTES, PACKAGE_FILES = 2**30, 1_000  # unpacked
_TEXT_BYTES = 2**26  # of a file that is no table or document
_TABLE = re.compile(r"tables/\w+\.csv")


@dataclass(frozen=True)
class StoredRun:
    """An output folder or an unpacked package, with its provenance."""

    folder: Path
    provenance: Provenance
    is_package: bool

    def locate(self, path: str) -> Path:
        """A path of the provenance, on this machine."""
        return Path(os.path.normpath(self.folder / path))

    def changed(self, hashes: dict[str, str]) -> list[str]:
        """The paths among these whose files are gone, or no longer have their SHA-256."""
        return [path for path, sha256 in hashes.items() if file_sha256(self.locate(path)) != sha256]

    @property
    def brought_plugins(self) -> list[str]:
        """The plugins that came with the results. A stranger can dress a package as an output folder."""
        plugins = list(self.provenance.plugins)
        if self.is_package:
            return plugins
        if was_written_here(self.folder):
            return []
        relative = [path for path in plugins if not Path(path).is_absolute()]  # as an older run's are not
        return [path for path in relative if self.locate(path).is_relative_to(self.folder)]


@contextmanager
def open_run(path: Path) -> Iterator[StoredRun]:
    """Open an output folder, a package's zip, or a package that has been unpacked."""
    if not path.exists():
        raise InputError(f"there is no {path}. Name a package, or the output folder of a finished run.")
    if not path.is_file():
        yield _run_in(path.resolve(), is_zip=False)
        return
    with tempfile.TemporaryDirectory() as scratch:
        with at(path.name):
            run = _run_in(_unpack(path, Path(scratch).resolve()), is_zip=True)
        yield run


def checked_configuration(document: Configuration, folder: Path) -> Configuration:
    """A valid configuration in the form that a run records, with its paths unresolved and divided by /."""
    parse_config(document, folder)  # for its messages
    configuration = Config.model_validate(document).model_dump(mode="json", exclude_unset=True)
    return with_paths(configuration, lambda path: path.replace(os.sep, "/"))


def confine(configuration: Configuration) -> None:
    """Refuse a package's configuration that would read, write or compute elsewhere."""
    for location in data_locations(configuration):
        _require_inside(location, DATA)
    for path in [
        *configuration.get("plugins", []),
        *margin_locations(configuration),
        configuration.get("output", "results"),
    ]:
        _require_inside(path)
    for path in report_locations(configuration).values():
        _require_inside(path)
    if "dask" in configuration:
        raise InputError("a package may not choose where to compute, and this one has the key `dask`. Do not run it.")


def place_for(path: str, folder: Path) -> Path:
    """Where to write a file that a package names, with its folders made."""
    if WINDOWS and not is_windows_path(path):
        raise InputError(
            f"Windows cannot have a file named {path!r}. Use Linux or macOS, or ask the author to rename it."
        )
    (folder / path).parent.mkdir(parents=True, exist_ok=True)
    return folder / path


def _run_in(folder: Path, *, is_zip: bool) -> StoredRun:
    provenance = read_provenance(folder / PROVENANCE)
    with at(PROVENANCE):
        provenance = replace(provenance, configuration=checked_configuration(provenance.configuration, folder))
        if strange := [path for path in provenance.tables if not _TABLE.fullmatch(path)]:
            raise InputError(f"{strange[0]!r} is no file in tables/, and so no table of a run.")
        if strange := [path for path in provenance.documents if path not in (*DOCUMENTS, README, REQUIREMENTS)]:
            raise InputError(f"{strange[0]!r} is no document of a run.")
        if not provenance.tables:
            raise InputError("it lists no table. Run the configuration again.")
    # A stranger can take `packaged` out, so what a folder holds counts too.
    looks_packed = not (folder / STATE).is_dir() and (folder / CONFIG).exists() and (folder / REQUIREMENTS).exists()
    run = StoredRun(folder, provenance, is_package=is_zip or provenance.packaged or looks_packed)
    if run.is_package:
        _confine_package(run)
    return run


def _confine_package(run: StoredRun) -> None:
    provenance = run.provenance
    with at(PROVENANCE):
        if provenance.format_version < 3:  # whose tables may differ by the corrections since
            raise InputError("it is of an older release, which wrote no packages. Name the run's own output folder.")
        confine(provenance.configuration)
        for file in provenance.inputs:
            _require_inside(file.path, DATA)
        if set(report_locations(provenance.configuration).values()) != set(provenance.presentation.files):
            raise InputError("its configuration names another language or template than those whose hashes it lists.")
        if set(provenance.configuration.get("plugins", [])) != set(provenance.plugins):
            raise InputError("its configuration names other plugins than those whose hashes it lists. Do not run it.")
        if set(margin_locations(provenance.configuration)) != set(provenance.margin_files):
            raise InputError("its configuration names other files of margins than those whose hashes it lists.")
    listed = [*provenance.tables, *provenance.plugins, *provenance.margin_files, *provenance.presentation.files]
    for path in [PROVENANCE, CONFIG, REQUIREMENTS, README, *DOCUMENTS, *listed]:
        if Path(os.path.realpath(run.folder / path)) != run.folder / path:
            raise InputError(f"{path} is a link, which could lead outside the package. Do not run it.")


def _require_inside(path: str, top: str = "") -> None:
    parts = PurePosixPath(path.replace("\\", "/")).parts
    is_anchored = not parts or parts[0].startswith(("/", "~")) or re.match("[A-Za-z]:", path)
    if is_anchored or ".." in parts or "\0" in path or (top and parts[0] != top):
        where = f"the package's {top}/" if top else "the package"
        raise InputError(f"the path {path!r} leads outside {where}. Do not run it, and ask its author for another.")


def _unpack(package: Path, folder: Path) -> Path:
    """Unpack a package, and return its top folder, which lies deeper if somebody has zipped it anew."""
    try:
        with zipfile.ZipFile(package) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError("this is no whole zip file. Name a package, or a run's output folder.") from None
    _check_entries(entries)
    for entry in entries:
        if entry.is_dir():
            continue
        try:
            target = place_for(entry.filename, folder)
            with open_entry(str(package), entry.filename) as content, target.open("xb") as file:
                shutil.copyfileobj(content, file)  # no more than the entry's stated size
        except (FileExistsError, NotADirectoryError) as error:
            raise InputError(f"it has {entry.filename!r} twice ({cause_of(error)}). Do not run it.") from None
    for top in (folder, *folder.iterdir()):
        if (top / PROVENANCE).is_file():
            return top
    raise InputError(f"it has no {PROVENANCE}, and so is no package. Data goes after --data.")


def _check_entries(entries: list[zipfile.ZipInfo]) -> None:
    if len(entries) > PACKAGE_FILES or sum(entry.file_size for entry in entries) > PACKAGE_BYTES:
        raise InputError(
            f"it is too large: the limit for a package is {PACKAGE_FILES:,} files and {PACKAGE_BYTES // 2**20:,} MiB "
            "unpacked. If you trust it, unpack it and name its folder."
        )
    for entry in entries:
        _require_inside(entry.filename)
        if stat.S_ISLNK(entry.external_attr >> 16):
            raise InputError(f"{entry.filename!r} is a link, which could lead outside the package. Do not run it.")
        if entry.file_size > _TEXT_BYTES and not entry.filename.endswith((".csv", *DOCUMENTS)):
            raise InputError(f"{entry.filename!r} is too large: the limit is {_TEXT_BYTES // 2**20} MiB.")
