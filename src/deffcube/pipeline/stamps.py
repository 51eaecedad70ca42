"""Knowing a data file again after a copy, which changes its dates and so its stamp."""

from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from deffcube.errors import InputError
from deffcube.files import relative, write_whole
from deffcube.ingest.inputs import sha256_of
from deffcube.ingest.manifest import Manifest
from deffcube.pipeline import paths
from deffcube.recipe.keys import read_alike
from deffcube.recipe.model import Recipe, Source


class IngestedFile(Struct, frozen=True):
    key: str  # of the source, when it was read
    stamp: str  # the latest under which it had this content
    size: int
    sha256: list[str]  # its own, then its companions'


class Stamps:
    """The files that were read for one cycle. A file is hashed only if its stamp has changed and its size has not."""

    def __init__(self, output: Path, cycle: str) -> None:
        self._output, self._path = output.resolve(), output / paths.STAMPS.format(cycle=cycle)
        self._files: dict[str, IngestedFile] = {}
        self._has_changed = False
        with suppress(OSError, msgspec.DecodeError):
            self._files = msgspec.json.decode(self._path.read_bytes(), type=dict[str, IngestedFile])

    def recognise(self, recipe: Recipe) -> Recipe:
        """The recipe, with their old keys for the sources whose content is what was read."""
        tables = [replace(table, sources=list(map(self.recognised, table.sources))) for table in recipe.tables]
        return replace(recipe, tables=tables)

    def recognised(self, source: Source) -> Source:
        file, place = source.file, self._place(source)
        known = self._files.get(place)
        if not known or known.size != file.size or not read_alike(known.key, source.key):
            return source
        if known.stamp != file.stamp:
            try:
                if known.sha256 != [sha256_of(part) for part in (file, *file.companions)]:
                    return source
            except InputError:  # which reading it will explain
                return source
            self._files[place], self._has_changed = replace(known, stamp=file.stamp), True
        return replace(source, key=known.key)

    def note(self, source: Source, manifest: Manifest) -> None:
        sha256 = [manifest.sha256, *(companion[-1] for companion in manifest.companions)]
        self._files[self._place(source)] = IngestedFile(source.key, source.file.stamp, source.file.size, sha256)
        self._has_changed = True

    def save(self) -> None:
        if self._has_changed:
            write_whole(self._path, msgspec.json.encode(self._files))
            self._has_changed = False

    def _place(self, source: Source) -> str:
        return ascii((relative(source.file.path, self._output), source.file.member))
