"""The paths in a configuration, as plain data."""

from collections.abc import Callable, Iterator
from typing import Any

Configuration = dict[str, Any]


def data_sections(configuration: Configuration) -> Iterator[Configuration]:
    """Each part of a configuration that has a list of locations under `data`: every cycle, and each of its joins."""
    for cycle in (configuration, *configuration.get("earlier", [])):
        yield from (section for section in (cycle, *cycle.get("join", [])) if "data" in section)


def data_locations(configuration: Configuration) -> list[str]:
    return list(dict.fromkeys(location for section in data_sections(configuration) for location in section["data"]))


def with_paths(configuration: Configuration, convert: Callable[[str], str]) -> Configuration:
    """A copy of a configuration in which every location of data, and every plugin, is converted."""
    converted = dict(configuration)
    for key in ("data", "plugins"):
        if key in converted:
            converted[key] = [convert(path) for path in converted[key]]
    for key in ("join", "earlier"):
        if key in converted:
            converted[key] = [with_paths(section, convert) for section in converted[key]]
    return converted
