"""The folders and files among which a user finds a download or a configuration."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from deffcube.errors import InputError
from deffcube.formats.datafile import FORMATS, TEXT

CONFIGURATIONS = (".yaml", ".yml", ".json")
_MOST_ENTRIES = 500


@dataclass(frozen=True)
class FolderListing:
    folders: list[Path]
    configurations: list[Path]
    data: list[Path]
    left_out: int


def look_into(folder: Path) -> FolderListing:
    try:
        entries = sorted(folder.iterdir(), key=lambda entry: entry.name.casefold())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}.") from None
    entries = [entry for entry in entries if not entry.name.startswith((".", "$"))]
    is_folder = {entry: os.path.isdir(entry) for entry in entries}  # noqa: PTH112  (pathlib's may raise)
    suffixes = {entry: entry.suffix.lower() for entry in entries if not is_folder[entry]}
    kinds = [
        [entry for entry in entries if is_folder[entry]],
        [entry for entry, suffix in suffixes.items() if suffix in CONFIGURATIONS],
        [entry for entry, suffix in suffixes.items() if suffix in (".zip", *FORMATS, *TEXT)],
    ]
    folders, configurations, data = (kind[:_MOST_ENTRIES] for kind in kinds)
    return FolderListing(folders, configurations, data, sum(len(kind[_MOST_ENTRIES:]) for kind in kinds))


def usual_places(working_folder: Path) -> dict[str, Path]:
    """The folders to start from, by their names. On Windows the drives are among them."""
    places = {"Working folder": working_folder}
    with suppress(RuntimeError):  # no home folder
        places["Home"] = Path.home()
        places |= {name: Path.home() / name for name in ("Desktop", "Documents", "Downloads")}
    if os.name == "nt":
        places |= {drive.mountpoint: Path(drive.mountpoint) for drive in psutil.disk_partitions(all=True)}
    return {name: place for name, place in places.items() if os.path.isdir(place)}  # noqa: PTH112
