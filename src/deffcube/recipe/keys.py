"""Hashes of what each stage depends on, by which a run knows what is up to date. None depends on a folder's name."""

import hashlib
from typing import Any

import msgspec
from msgspec.structs import replace

from deffcube.formats.datafile import DataFile
from deffcube.recipe.model import Reading, Recipe
from deffcube.versions import fingerprint


def digest(value: Any) -> str:
    return hashlib.sha256(msgspec.json.encode(value, order="deterministic")).hexdigest()[:20]


def source_key(file: DataFile, *settings: Any) -> str:
    """A source's key, whose first half hashes the `settings` of reading and whose second hashes the file's stamp."""
    return f"{digest([fingerprint('columns'), file.encoding, *settings])}-{digest(file.stamp)}"


def read_alike(key: str, other: str) -> bool:
    """Whether two keys of sources differ in no more than their files' stamps."""
    return key.partition("-")[0] == other.partition("-")[0]


def columns_key(reading: Reading) -> str:
    """A hash of all that the ingested columns depend on."""
    return digest([(s.file.within, s.key, s.country_variable, s.columns) for s in reading.sources])


def cube_key(recipe: Recipe) -> str:
    """A hash of all that the analyses' results depend on, without the columns that only other analyses read."""
    tables = [(t.name, t.key, t.supplies, [(s.file.within, s.key) for s in t.sources]) for t in recipe.tables]
    placeless = replace(recipe, tables=[], lacks=[], plugins={}, margin_files={})
    return digest([fingerprint("cubes"), placeless, tables, list(recipe.plugins.values())])
