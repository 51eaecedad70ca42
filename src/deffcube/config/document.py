"""Reading YAML the way its author meant it: `NO` and `ON` are names, and a repeated key is a mistake."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from deffcube import limits
from deffcube.errors import InputError, cause_of
from deffcube.text import decode

# Narrower than YAML 1.1, which also reads NO, 010, 1:30 and 2019-01-01 as something other than text.
_PLAIN = {
    "null": r"~|null|Null|",
    "bool": r"true|false",
    "int": r"0|-?[1-9][0-9]{0,14}",
    "float": r"-?[0-9]+\.[0-9]+",
    "merge": r"<<",
}
_LAYOUT = re.compile(r"^[ \xa0]+|(?<=[:,-])\xa0+", re.MULTILINE)  # copied from a web page, it has no-break spaces
_ENCODING = re.compile(rb"""^encoding: *["']?(?!utf|iso.?2022)([\w-]+)""", re.MULTILINE | re.IGNORECASE)


class _Loader(yaml.SafeLoader):
    pass


_Loader.yaml_implicit_resolvers = {
    None: [(f"tag:yaml.org,2002:{kind}", re.compile(rf"(?:{pattern})\Z")) for kind, pattern in _PLAIN.items()]
}


def read_document(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            content = file.read(limits.CONFIG_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the configuration: {error.strerror}.") from None
    if len(content) > limits.CONFIG_BYTES:
        raise InputError(f"a configuration may have {limits.CONFIG_BYTES:,} bytes. Is this a data file?")
    named = _ENCODING.search(content)  # an editor that saved the data in a code page does so with this file too
    text = decode(content, named[1].decode() if named else "")[0]
    if path.suffix == ".json":  # in which 1e-07 is a number
        with suppress(ValueError, RecursionError):
            return json.loads(text)
    return parse_document(text)


def parse_document(text: str) -> Any:
    text = _LAYOUT.sub(lambda spaces: " " * len(spaces[0]), text)
    try:
        loader = _Loader(text)
        node = loader.get_single_node()
        if node is None:
            return None
        _check(node)
        return loader.construct_document(node)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        hint = "Indent with spaces, and put 'single quotes' around text that has : # { } or \\."
        raise InputError(f"{line}this is not valid YAML ({error.problem}). {hint}") from None
    except RecursionError:
        raise InputError(f"values are nested more than {limits.CONFIG_DEPTH} deep.") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:  # the last three from explicit !!tags
        raise InputError(f"this is not valid YAML ({cause_of(error)}).") from None


def _check(root: yaml.Node) -> None:
    """Walk the document as it will expand, before anything is built from it."""
    pending, count = [(root, 1)], 0
    while pending:
        node, depth = pending.pop()
        count += 1
        if count > limits.CONFIG_VALUES:
            raise InputError(f"its aliases expand to more than {limits.CONFIG_VALUES:,} values. Write them out.")
        if depth > limits.CONFIG_DEPTH:
            raise InputError(f"values are nested more than {limits.CONFIG_DEPTH} deep.")
        if isinstance(node, yaml.SequenceNode):
            pending += [(child, depth + 1) for child in node.value]
        elif isinstance(node, yaml.MappingNode):
            seen = set()
            for key, value in node.value:
                if isinstance(key, yaml.ScalarNode):
                    if key.value in seen:
                        raise InputError(f"line {key.start_mark.line + 1}: {key.value} is given twice. Remove one.")
                    seen.add(key.value)
                pending += [(key, depth + 1), (value, depth + 1)]
