"""Changing a configuration's text so that it has new keys, while all other lines and all comments stay as they are."""

import re
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import yaml

from deffcube.config.document import parse_document
from deffcube.errors import InputError

_BLOCKS = {"analyses": 2, "labels": 2, "weightings": 1, "derive": 1, "design": 1}  # their levels with a line per key


def rewritten(text: str, keys: dict[Any, Any]) -> str:
    """The text, changed no more than is needed for the configuration's own reader to find `keys` in it."""
    original = text if text.endswith("\n") else f"{text}\n"
    for keeps_aliases in (True, False):  # they cannot stay if their anchor goes, or moves below them
        text = original
        with suppress(InputError, yaml.YAMLError):
            for _ in range(3):  # a change to an anchor also changes its aliases, which the next round writes out
                if is_same(parse_document(text), keys):
                    return text
                text = _Splicer(text, keeps_aliases=keeps_aliases).document(keys)
    comments = "".join(f"{comment}\n" for comment in _comments(original).values())
    return comments + "".join(_entry(key, value, "", _BLOCKS.get(key, 0)) for key, value in keys.items())


def is_same(one: Any, other: Any) -> bool:
    """Whether two values are equal in their types and in the order of their keys too."""
    return repr(one) == repr(other)


class _Splicer:
    """A text that is cut at its keys. The comments above a key move with it."""

    def __init__(self, text: str, *, keeps_aliases: bool) -> None:
        self._text, self._comments = text, _comments(text)
        tokens = () if keeps_aliases else yaml.scan(text, yaml.SafeLoader)
        self._aliases_to_write_out = [token.start_mark.index for token in tokens if isinstance(token, yaml.AliasToken)]

    def document(self, keys: dict[Any, Any]) -> str:
        root = yaml.compose(self._text, yaml.SafeLoader)
        if root is None or not _is_block(root):
            raise InputError("the configuration has no line for each key.")
        start = self._line_start(root.value[0][0].start_mark.index)
        return self._text[:start] + self._mapping(root, parse_document(self._text), keys, start, len(self._text), None)

    def _mapping(
        self, node: yaml.Node, old: dict[Any, Any], new: dict[Any, Any], start: int, end: int, levels: int | None
    ) -> str:
        text, indent = self._text, " " * node.value[0][0].start_mark.column
        lines = [self._line_start(key.start_mark.index) for key, _ in node.value]
        heads = [start, *(self._comments_above(line, len(indent)) for line in [*lines[1:], end])]
        entries, unused = {}, ""
        for (key_node, value_node), line, (head, stop) in zip(node.value, lines, pairwise(heads), strict=True):
            spelt = text[key_node.start_mark.index : key_node.end_mark.index]
            key = spelt if spelt == "<<" else parse_document(spelt)
            above, unused = unused + text[head:line], ""
            below = _BLOCKS.get(key, 0) if levels is None else levels - 1
            may_stay = not any(line <= alias < stop for alias in self._aliases_to_write_out)
            if may_stay and (key == "<<" or (key in new and is_same(old[key], new[key]))):
                entries[key] = above + text[line:stop]
            elif key == "<<":
                comments = (comment for position, comment in self._comments.items() if line <= position < stop)
                unused = above + "".join(f"{indent}{comment}\n" for comment in comments)
            elif key not in new:
                unused = above if above.strip() else ""
            elif _is_block(value_node, key_node) and isinstance(new[key], dict) and new[key]:
                inner = text.index("\n", line) + 1
                entries[key] = (
                    above + text[line:inner] + self._mapping(value_node, old[key], new[key], inner, stop, below)
                )
            else:
                entries[key] = above + self._with_comments(_entry(key, new[key], indent, below), line, stop, indent)
        for key, value in new.items():
            is_merged_in = "<<" in entries and key in old and is_same(old[key], value)
            if key not in entries and not is_merged_in:
                entries[key] = _entry(key, value, indent, _BLOCKS.get(key, 0) if levels is None else levels - 1)
        return "".join(entries.get(key, "") for key in ["<<", *new]) + unused + text[heads[-1] : end]

    def _with_comments(self, entry: str, start: int, end: int, indent: str) -> str:
        """A new entry with the comments of the lines that it replaces."""
        first, *others = entry.splitlines(keepends=True)
        for position, comment in self._comments.items():
            if start <= position < self._text.index("\n", start):
                first = f"{first.rstrip()}  {comment}\n"
            elif start <= position < end:
                others.append(f"{indent}  {comment}\n")
        return "".join([first, *others])

    def _comments_above(self, line: int, column: int) -> int:
        """Where the comments and empty lines before a line begin. Deeper ones belong to the key before."""
        while line:
            before = self._line_start(line - 1)
            if not re.fullmatch(rf" {{0,{column}}}#.*\n|\s*", self._text[before:line]):
                break
            line = before
        return line

    def _line_start(self, position: int) -> int:
        return self._text.rfind("\n", 0, position) + 1


def _is_block(node: yaml.Node, key: yaml.Node | None = None) -> bool:
    """Whether a node is a mapping with a line for each key, and stands after `key` itself and not as an alias."""
    if not isinstance(node, yaml.MappingNode) or node.flow_style:
        return False
    return key is None or node.start_mark.index >= key.end_mark.index


def _comments(text: str) -> dict[int, str]:
    """A text's comments by their positions. They are what stands between YAML's tokens."""
    try:
        tokens = list(yaml.scan(text, yaml.SafeLoader))
        gaps = [(one.end_mark.index, following.start_mark.index) for one, following in pairwise(tokens)]
    except yaml.YAMLError:
        gaps = [(0, len(text))]
    return {found.start(): found[0] for gap in gaps for found in re.compile("#.*").finditer(text, *gap)}


def _entry(key: Any, value: Any, indent: str, levels: int) -> str:
    """A key and its value as YAML, with a line for each inner key down to so many levels."""
    if levels > 0 and isinstance(value, dict) and value:
        inner = (_entry(name, part, f"{indent}  ", levels - 1) for name, part in value.items())
        return f"{indent}{_flow(key)}:\n{''.join(inner)}"
    if isinstance(value, list) and value and all(isinstance(part, dict) for part in value):
        return f"{indent}{_flow(key)}:\n" + "".join(f"{indent}  - {_flow(part)}\n" for part in value)
    return f"{indent}{_flow(key)}: {_flow(value)}\n"


def _flow(value: Any) -> str:
    """A value as YAML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(part)}" for key, part in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, float):
        return np.format_float_positional(value, trim="0")  # the reader takes 1e-07 for text
    if not isinstance(value, str):
        return "null" if value is None else str(value).lower()
    with suppress(InputError):
        if value.isprintable() and parse_document(f"[{value}]") == [value] and parse_document(value) == value:
            return value
    quoted = yaml.safe_dump(value, default_style='"', allow_unicode=True, width=float("inf"))
    return quoted.rstrip("\n").replace("\xa0", r"\_")  # the reader takes a bare no-break space for a space
