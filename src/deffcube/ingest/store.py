"""The ingested columns: for each source file a folder, with a Parquet file per country and a manifest."""

import hashlib
import re
import shutil
from pathlib import Path

import msgspec
from msgspec import Struct

from deffcube.files import write_whole
from deffcube.recipe.model import Source


class Partition(Struct, frozen=True):
    country: str
    code: str  # as the file has it; empty for rows without one
    file: str
    rows: int
    size: int


class Manifest(Struct, frozen=True):
    """Written last: without it, a folder's content counts for nothing."""

    key: str
    columns: list[str]
    partitions: list[Partition]
    sha256: str
    value_labels: dict[str, dict[str, str]]
    warnings: dict[str, list[str]]  # by column; those of the whole file under ""
    stray_codes: dict[str, list[str]] = {}  # by column
    ends: dict[str, list[str]] = {}  # the least and greatest numbers of each chunk of a column
    texts: dict[str, list[str]] = {}  # the codes of columns of text, and the levels of factors
    factors: list[str] = []
    companions: list[tuple[str, str, int, str]] = []  # path, entry, size and SHA-256 of its control file or catalog


class Store:
    def __init__(self, root: Path) -> None:
        self.root = root

    def folder(self, source: Source) -> Path:
        identity = f"{source.file.place}\0{source.country_variable}".encode(errors="surrogateescape")
        name = re.sub(r"[^a-z0-9]+", "_", source.file.stem)[:40]
        return self.root / f"{name}-{hashlib.sha256(identity).hexdigest()[:12]}"

    def keep_only(self, sources: list[Source]) -> None:
        """Remove the columns of files that are no longer among the data."""
        for folder in set(self.root.glob("*/")) - set(map(self.folder, sources)):
            shutil.rmtree(folder)

    def countries(self, source: Source) -> list[str] | None:
        """Those in a file, if it has been ingested."""
        manifest = self.manifest(source)
        return [partition.country for partition in manifest.partitions] if manifest else None

    def manifest(self, source: Source) -> Manifest | None:
        """The manifest, if it is of this very file and its partitions are all whole."""
        folder = self.folder(source)
        try:
            manifest = msgspec.json.decode((folder / "manifest.json").read_bytes(), type=Manifest)
            whole = all((folder / part.file).stat().st_size == part.size for part in manifest.partitions)
        except (OSError, msgspec.DecodeError):
            return None
        return manifest if whole and manifest.key == source.key else None

    def has(self, source: Source) -> bool:
        manifest = self.manifest(source)
        return manifest is not None and set(source.columns) <= set(manifest.columns)

    def complete(self, source: Source, manifest: Manifest) -> None:
        write_whole(self.folder(source) / "manifest.json", msgspec.json.encode(manifest))
