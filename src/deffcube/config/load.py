"""From a YAML file to a validated configuration with absolute paths."""

import os
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import is_dataclass
from inspect import get_annotations
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from deffcube.config.analysis import AnalysisSpec, CommonKeys, analysis_keys
from deffcube.config.document import read_document
from deffcube.config.model import Config, Earlier
from deffcube.config.presentation import is_catalogue
from deffcube.config.weightings import StepSpec
from deffcube.errors import Faults, InputError, at, listing, nearest
from deffcube.files import WINDOWS
from deffcube.text import check_path

# No other key's check depends on these.
_DISPENSABLE = ("countries", "where", "average", "dask", "earlier", "suppress", "title", "labels", "sample")
_OF_THE_REPORT = ("language", "template", "report")
# How many parts of a path below these keys are names or positions.
_NAMES_BELOW = {"analyses": 1, "join": 1, "earlier": 1, "stages": 1, "weightings": 2}


def load_config(
    path: Path, overrides: Mapping[str, Any] | None = None, faults: Faults | None = None, folder: Path | None = None
) -> Config:
    """Read a configuration file. With `faults`, note its faulty keys there and go on without them if possible.

    Relative paths start at `folder`, by default the file's own.
    """
    folder = folder or path.parent
    with at(path.name):
        document = read_document(path)
        if not isinstance(document, dict):
            raise InputError("a configuration is a list of `key: value` lines, at least `data: FOLDER`.")
    document = {**document, **(overrides or {})}
    try:
        with at(path.name):
            return parse_config(document, folder)
    except InputError as error:
        if faults is None or (rest := _sound_part(document)) is None:
            raise
        faults.add(str(error))
        return parse_config(rest, folder)


def parse_config(document: Mapping[str, Any], folder: Path) -> Config:
    """Validate, and anchor relative paths at `folder`."""
    try:
        config = Config.model_validate(document)
    except ValidationError as error:
        raise refusal(error) from None
    if (config.dask.scheduler == "jobqueue") != (config.dask.jobqueue is not None):
        raise InputError("dask: `scheduler: jobqueue` and a `jobqueue` section go together.")

    def anchored(paths: list[Path]) -> list[Path]:
        return [_anchor(path, folder) for path in paths]

    def files(cycle: Config | Earlier) -> dict[str, Any]:
        joins = [join.model_copy(update={"data": anchored(join.data)}) for join in cycle.join]
        found: dict[str, Any] = {"data": anchored(cycle.data), "join": joins}
        if cycle.weightings:
            found["weightings"] = {
                name: [_anchored_step(step, folder) for step in steps] for name, steps in cycle.weightings.items()
            }
        return found

    update = files(config) | {"output": _anchor(config.output, folder), "plugins": anchored(config.plugins)}
    if is_catalogue(config.language):
        update["language"] = str(_anchor(Path(config.language), folder))
    if config.template:
        update["template"] = _anchor(config.template, folder)
    if config.earlier:
        update["earlier"] = [cycle.model_copy(update=files(cycle)) for cycle in config.earlier]
    return config.model_copy(update=update)


def _anchored_step(step: StepSpec, folder: Path) -> StepSpec:
    if not (step.rake and isinstance(step.rake.margins, Path)):
        return step
    return step.model_copy(
        update={"rake": step.rake.model_copy(update={"margins": _anchor(step.rake.margins, folder)})}
    )


def _anchor(path: Path, folder: Path) -> Path:
    check_path(str(folder / path))
    # os.path, because pathlib raises on a name that is too long, a loop of links or an unknown ~user.
    given = folder / _from_home(str(path))
    if not os.path.lexists(given):  # perhaps written on Windows
        given = folder / _from_home(str(path).replace("\\", "/"))
    return Path(os.path.realpath(given.parent), given.name) if given.name != ".." else Path(os.path.realpath(given))


def _from_home(path: str) -> str:
    """The path with its ~ spelt out. On Windows only a lone one counts, or any `~name` would pass for a user."""
    return path if WINDOWS and Path(path).parts[:1] != ("~",) else os.path.expanduser(path)  # noqa: PTH111


def _sound_part(document: dict[str, Any]) -> dict[str, Any] | None:
    """The document without its faulty parts, unless the rest cannot be judged without them."""
    rest = deepcopy(document)
    try:
        Config.model_validate(document)
    except ValidationError as error:
        for fault in error.errors():
            key, *below = fault["loc"]
            if key == "analyses" and below:
                rest[key].pop(below[0], None)
            elif key in (*_DISPENSABLE, *_OF_THE_REPORT) or key not in Config.model_fields:
                rest.pop(str(key), None)
            elif key == "design" and fault["type"] == "extra_forbidden":
                rest[key].pop(below[0], None)
    try:
        Config.model_validate(rest)
    except ValidationError:
        return None
    return rest if rest != document else None


def refusal(error: ValidationError, section: type = Config) -> InputError:
    """Pydantic's findings on the keys of a section, in plain words."""
    return InputError("\n".join(_explain(fault, section) for fault in error.errors()))


def _explain(fault: ErrorDetails, section: type) -> str:
    path = [str(part) for part in fault["loc"] if part not in ("[key]", "[shares]", "[file]", "[limits]")]
    place, given = ".".join(path), fault["input"]
    if fault["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        keys = _keys_at(path[:-1], section)
        return f"{place} is an unknown key.{nearest(path[-1], keys) or f' Known here: {listing(keys, len(keys))}.'}"
    if fault["type"] == "missing":
        return f"{place} is required."
    if given is None and fault["type"] != "value_error":
        return f"{place} has no value. Give it one, or remove it."
    if fault["type"] == "too_short":
        least = fault.get("ctx", {}).get("min_length", 1)
        return f"{place} needs at least {'one value' if least == 1 else f'{least} values'}."
    if fault["type"] in ("model_type", "dataclass_type", "dict_type"):
        return f"{place} should hold `key: value` pairs, not {given!r:.60}."
    if fault["type"] == "value_error":
        return f"{place}: {fault['msg'].removeprefix('Value error, ')}."
    if fault["type"] == "string_pattern_mismatch":
        return f"{place} should be threads, processes, jobqueue or an address such as tcp://host:8786, not {given!r}."
    message = fault["msg"].replace("Input should", "should").replace(" for <class 'pathlib.Path'>", "")
    return f"{place}: {message}, not {given!r:.60}."


def _keys_at(path: list[str], section: type) -> list[str]:
    parts = iter(path)
    for part in parts:
        annotations = get_annotations(CommonKeys if section is AnalysisSpec else section)
        section = next(_sections_in(annotations.get(part)), object)
        for _ in range(_NAMES_BELOW.get(part, 0)):
            next(parts, None)
    return analysis_keys() if section is AnalysisSpec else [name.removesuffix("_") for name in get_annotations(section)]


def _sections_in(annotation: Any) -> Iterator[type]:
    is_class = isinstance(annotation, type) and not get_args(annotation)
    if is_class and (issubclass(annotation, BaseModel) or is_dataclass(annotation)):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)
