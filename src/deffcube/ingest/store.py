"""The ingested columns: for each source file a folder, with a Parquet file per country and a manifest."""

import hashlib
import re
import shutil
from pathlib import Path

import msgspec
from msgspec.structs import replace

from deffcube.files import relative, write_whole
from deffcube.ingest.manifest import Manifest, missing_rows_file
from deffcube.recipe.model import Source
from deffcube.studies.countries import other_name


class Store:
    def __init__(self, root: Path) -> None:
        self.root, self._real_root = root, root.resolve()

    def folder(self, source: Source) -> Path:
        place = relative(source.file.path, self._real_root)  # which stays when the project moves
        parts = [place, source.file.member, source.country_variable, *(source.population or ())]
        identity = "\0".join(map(str, parts)).encode(errors="surrogateescape")
        name = re.sub(r"[^a-z0-9]+", "_", source.file.stem)[:40]
        return self.root / f"{name}-{hashlib.sha256(identity).hexdigest()[:12]}"

    def keep_only(self, sources: list[Source]) -> None:
        """Remove the columns of files that are no longer among the data."""
        for folder in set(self.root.glob("*/")) - set(map(self.folder, sources)):
            shutil.rmtree(folder)

    def countries(self, source: Source) -> list[str] | None:
        """The names by which a configuration may call a file's countries; None if it has not been ingested."""
        manifest = self.manifest(source)
        if manifest is None:
            return None
        return [name for part in manifest.partitions for name in (part.country, other_name(part.country, part.code))]

    def manifest(self, source: Source) -> Manifest | None:
        """The manifest, if it is of this very file and its partitions are all whole."""
        folder = self.folder(source)
        try:
            manifest = msgspec.json.decode((folder / "manifest.json").read_bytes(), type=Manifest)
            sizes = {folder / part.file: part.size for part in manifest.partitions}
            sizes |= {missing_rows_file(folder / part.file): part.missing_size for part in manifest.partitions}
            whole = all(path.stat().st_size == size for path, size in sizes.items())
        except (OSError, msgspec.DecodeError):
            return None
        return manifest if whole and manifest.key == source.key else None

    def has(self, source: Source) -> bool:
        manifest = self.manifest(source)
        return manifest is not None and set(source.columns) <= set(manifest.columns)

    def complete(self, source: Source, manifest: Manifest) -> None:
        companions = [(Path(path).name, *facts) for path, *facts in manifest.companions]  # their folders may change
        content = msgspec.json.encode(replace(manifest, companions=companions))
        write_whole(self.folder(source) / "manifest.json", content)
