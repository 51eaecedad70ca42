"""A cube in memory, as plain arrays: a job need not load xarray, which takes longer than most analyses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import msgspec

from deffcube.arrays import Column
from deffcube.cube.about import About
from deffcube.cube.layout import FIELDS, FORMAT_VERSION, Flag
from deffcube.cube.replicates import Replicates
from deffcube.errors import InputError
from deffcube.notes import sentences, verbatim

_NOTE_FACTS = "note_facts"
_TEXTS = {field.name for field in msgspec.structs.fields(About) if field.type is str}


@dataclass(frozen=True)
class Cube:
    """One analysis's results in all countries. `arrays` are the layout's fields, but for the replicates."""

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
    """A cube's attributes as they are stored. Users read `notes`, which are therefore sentences."""
    fields: dict[str, Any] = msgspec.structs.asdict(about) | {"notes": sentences(about.notes), _NOTE_FACTS: about.notes}
    encoded = {name: value if name in _TEXTS else msgspec.json.encode(value).decode() for name, value in fields.items()}
    return {"format_version": FORMAT_VERSION, **encoded}


def about_of(stored: Mapping[Any, Any]) -> About:
    """What a cube's stored attributes say. What an older format lacks takes its default."""
    version = stored.get("format_version")
    if version is None:
        raise InputError("this is no deffcube cube: it has no format_version.")
    if version > FORMAT_VERSION:
        raise InputError(f"the cube has format {version}, and this deffcube reads up to {FORMAT_VERSION}. Upgrade it.")
    known = {name: stored[name] for name in About.__struct_fields__ if name in stored}
    fields = {name: value if name in _TEXTS else msgspec.json.decode(value) for name, value in known.items()}
    if _NOTE_FACTS in stored:
        fields["notes"] = msgspec.json.decode(stored[_NOTE_FACTS])
    elif "notes" in fields:
        fields["notes"] = list(map(verbatim, fields["notes"]))
    return msgspec.convert(fields, About)
