"""The paths in a configuration, as plain data."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any

from deffcube.config.presentation import is_catalogue

Configuration = dict[str, Any]


def data_sections(configuration: Configuration) -> Iterator[Configuration]:
    """Each part of a configuration that has a list of locations under `data`: every cycle, and each of its joins."""
    for cycle in (configuration, *configuration.get("earlier", [])):
        yield from (section for section in (cycle, *cycle.get("join", [])) if "data" in section)


def data_locations(configuration: Configuration) -> list[str]:
    return list(dict.fromkeys(location for section in data_sections(configuration) for location in section["data"]))


def margin_locations(configuration: Configuration) -> list[str]:
    """The files of margins that any cycle's weightings name."""
    return list(dict.fromkeys(rake["margins"] for rake in _rakes_from_files(configuration)))


def with_margins(configuration: Configuration, convert: Callable[[str], str]) -> Configuration:
    """A copy in which the path of every file of margins is converted."""
    converted = deepcopy(configuration)
    for rake in _rakes_from_files(converted):
        rake["margins"] = convert(rake["margins"])
    return converted


def _rakes_from_files(configuration: Configuration) -> list[Configuration]:
    cycles = [configuration, *configuration.get("earlier", [])]
    steps = [step for cycle in cycles for steps in cycle.get("weightings", {}).values() for step in steps]
    return [step["rake"] for step in steps if step.get("rake") and isinstance(step["rake"]["margins"], str)]


def with_paths(configuration: Configuration, convert: Callable[[str], str]) -> Configuration:
    """A copy in which every path is converted: of data, plugins, margins, the language and the template."""
    converted = _with_listed_paths(with_margins(configuration, convert), convert)
    return converted | {key: convert(path) for key, path in report_locations(configuration).items()}


def report_locations(configuration: Configuration) -> dict[str, str]:
    """The paths of the report's .po file and template by their keys, where it has them."""
    language, template = configuration.get("language", ""), configuration.get("template")
    return ({"language": language} if is_catalogue(language) else {}) | ({"template": template} if template else {})


def _with_listed_paths(configuration: Configuration, convert: Callable[[str], str]) -> Configuration:
    converted = dict(configuration)
    for key in ("data", "plugins"):
        if key in converted:
            converted[key] = [convert(path) for path in converted[key]]
    for key in ("join", "earlier"):
        if key in converted:
            converted[key] = [_with_listed_paths(section, convert) for section in converted[key]]
    return converted
