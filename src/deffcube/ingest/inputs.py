"""The files that a result rests on, as its record names them."""

from collections.abc import Sequence

from msgspec import Struct

from deffcube.ingest.manifest import Manifest
from deffcube.recipe.model import Source


class InputFile(Struct, frozen=True):
    path: str
    member: str  # its entry, if `path` is a zip
    size: int
    sha256: str


def input_files(sources: Sequence[Source], manifests: Sequence[Manifest]) -> list[InputFile]:
    """The data files, then their control files and catalogs."""
    files = [
        InputFile(source.file.path, source.file.member, source.file.size, manifest.sha256)
        for source, manifest in zip(sources, manifests, strict=True)
    ]
    companions = dict.fromkeys(companion for manifest in manifests for companion in manifest.companions)
    return files + [InputFile(*companion) for companion in companions]
