"""A cube in memory, as plain arrays: a job need not load xarray, which takes longer than most analyses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import msgspec

from deffcube.arrays import Column
from deffcube.cube.layout import FIELDS, FORMAT_VERSION, About, Flag
from deffcube.cube.replicates import Replicates
from deffcube.errors import InputError

_TEXTS = {field.name for field in msgspec.structs.fields(About) if field.type is str}


@dataclass(frozen=True)
class Cube:
    """`arrays` are the layout's fields, but for the replicates."""

    about: About
    arrays: dict[str, Column]
    replicates: Replicates | None = None

    def shape(self, name: str) -> tuple[int, ...]:
        sizes = {
            dim: size
            for field, array in self.arrays.items()
            for dim, size in zip(FIELDS[field].dims, array.shape, strict=True)
        }
        return tuple(sizes[dim] for dim in FIELDS[name].dims)


def field_attributes(name: str) -> dict[str, Any]:
    flags = {"flag_masks": [int(flag) for flag in Flag], "flag_meanings": " ".join(Flag.__members__)}
    return {"long_name": FIELDS[name].description} | (flags if name == "flags" else {})


def attributes(about: About) -> dict[str, str | int]:
    fields = msgspec.structs.asdict(about).items()
    encoded = {name: value if name in _TEXTS else msgspec.json.encode(value).decode() for name, value in fields}
    return {"format_version": FORMAT_VERSION, **encoded}


def about_of(stored: Mapping[Any, Any]) -> About:
    """From a cube's attributes. What an older format lacks takes its default."""
    version = stored.get("format_version")
    if version is None:
        raise InputError("this is no deffcube cube: it has no format_version.")
    if version > FORMAT_VERSION:
        raise InputError(f"the cube has format {version}, and this deffcube reads up to {FORMAT_VERSION}. Upgrade it.")
    known = {name: stored[name] for name in About.__struct_fields__ if name in stored}
    return msgspec.convert({k: v if k in _TEXTS else msgspec.json.decode(v) for k, v in known.items()}, About)
