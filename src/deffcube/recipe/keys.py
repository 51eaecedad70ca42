"""Hashes of what each stage depends on, by which a run knows what is up to date."""

import hashlib
from typing import Any

import msgspec
from msgspec.structs import replace

from deffcube.formats.datafile import DataFile
from deffcube.recipe.model import Recipe
from deffcube.versions import fingerprint


def digest(value: Any) -> str:
    return hashlib.sha256(msgspec.json.encode(value, order="deterministic")).hexdigest()[:20]


def source_key(file: DataFile, *settings: Any) -> str:
    """Changes with the file, and with the `settings` that decide how it is read."""
    return digest([fingerprint(), file.stamp, *settings])


def columns_key(recipe: Recipe) -> str:
    """Changes with whatever the ingested columns depend on."""
    return digest([(one.file.place, one.key, one.country_variable, one.columns) for one in recipe.sources])


def cube_key(recipe: Recipe) -> str:
    """Changes with whatever the analyses' results depend on, and not with the columns that others read."""
    tables = [(t.name, t.key, t.supplies, [(s.file.place, s.key) for s in t.sources]) for t in recipe.tables]
    return digest([replace(recipe, tables=[], lacks=[]), tables])
