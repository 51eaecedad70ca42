"""Files' metadata, read once and remembered between runs."""

from contextlib import suppress
from pathlib import Path

import msgspec

from deffcube.files import relative, write_whole
from deffcube.formats.datafile import DataFile, Metadata
from deffcube.formats.reader import read_metadata
from deffcube.versions import fingerprint


class MetadataCache:
    """A function from a file to its metadata. With `cache`, a file that has not changed is not opened."""

    def __init__(self, cache: Path | None = None) -> None:
        self._cache, self._folder = cache, cache and cache.parent.resolve()
        self._stored: dict[str, Metadata] = {}
        self._used: dict[str, Metadata] = {}
        if cache:
            with suppress(OSError, msgspec.DecodeError):
                self._stored = msgspec.json.decode(cache.read_bytes(), type=dict[str, Metadata])

    def __call__(self, file: DataFile) -> Metadata:
        place = relative(file.path, self._folder) if self._folder else file.path  # which stays when the project moves
        key = f"{fingerprint('columns')} {file.stamp} {(place, file.member)!a}"
        if key not in self._used:
            self._used[key] = self._stored.get(key) or read_metadata(file)
        return self._used[key]

    def save(self) -> None:
        if self._cache and self._used.keys() != self._stored.keys():
            write_whole(self._cache, msgspec.json.encode(self._used))
