"""The files that a result rests on, as its record names them."""

import hashlib
from collections.abc import Sequence
from functools import partial
from pathlib import PurePath

from msgspec import Struct

from deffcube.formats.datafile import DataFile
from deffcube.ingest.manifest import Manifest
from deffcube.recipe.model import Source


class InputFile(Struct, frozen=True):
    path: str  # in a cube its place within `data`; in provenance.json relative to that file; before format 3 absolute
    member: str  # its entry, if `path` is a zip
    size: int
    sha256: str
    within: str = ""  # in provenance.json, its place within `data`
    rows: int | None = None  # of a data file

    @property
    def name(self) -> str:
        """The file's name, without its folders."""
        return PurePath(self.member.replace("\\", "/") or self.path).name


def input_files(sources: Sequence[Source], manifests: Sequence[Manifest]) -> list[InputFile]:
    """The data files, then their control files and catalogs."""
    files, companions = [], {}
    for source, manifest in zip(sources, manifests, strict=True):
        file, rows = source.file, sum(partition.rows for partition in manifest.partitions)
        place = file.within or PurePath(file.path).name
        files.append(InputFile(place, file.member, file.size, manifest.sha256, rows=rows))
        for companion, (*_, size, sha256) in zip(file.companions, manifest.companions, strict=True):
            within = place if companion.path == file.path else PurePath(companion.path).name
            companions[companion.path, companion.member] = InputFile(within, companion.member, size, sha256)
    return [*files, *companions.values()]


def input_paths(sources: Sequence[Source]) -> list[str]:
    """Where each of `input_files` lies on this machine."""
    companions = {(file.path, file.member): file.path for source in sources for file in source.file.companions}
    return [*(source.file.path for source in sources), *companions.values()]


def sha256_of(file: DataFile) -> str:
    digest = hashlib.sha256()
    with file.open() as stream:
        for block in iter(partial(stream.read, 2**20), b""):
            digest.update(block)
    return digest.hexdigest()
