"""The configuration that is being written, and its file."""

import json
import os
import re
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from deffcube.app.rewriting import is_same, rewritten
from deffcube.config.document import parse_document, read_document
from deffcube.config.load import parse_config
from deffcube.errors import InputError, at
from deffcube.files import file_sha256, relative, write_whole
from deffcube.provenance.places import with_paths
from deffcube.text import check_path, decode

Document = dict[Any, Any]  # keys as the configuration's reader gives them


@dataclass
class Draft:
    """A configuration's keys as they are now, and the text that they are written into. Neither is changed in place."""

    path: Path
    text: str
    keys: Document
    checksum: str | None = None  # of the file when it was opened or saved; None if this draft has no file yet
    agreed: dict[Path, str | None] = field(default_factory=dict)  # the plugins that may run, with their checksums

    def __post_init__(self) -> None:
        self._saved_keys = self.keys

    @classmethod
    def of_file(cls, path: Path) -> "Draft":
        checksum = file_sha256(path)
        with at(path.name):
            keys = read_document(path)
            if not isinstance(keys, dict) or "data" not in keys:
                raise InputError("this is neither data nor a configuration, which has a line `data: FOLDER`.")
            if not isinstance(questions := keys.get("analyses") or {}, dict) or not all(
                isinstance(question, dict) for question in questions.values()
            ):
                raise InputError("analyses: each analysis needs a name, and below it `key: value` pairs.")
        return cls(path, decode(path.read_bytes(), str(keys.get("encoding") or ""))[0], keys, checksum)

    @classmethod
    def of_text(cls, path: Path, text: str) -> "Draft":
        return cls(path, text, parse_document(text))

    @property
    def is_changed(self) -> bool:
        return not is_same(self.keys, self._saved_keys)

    @property
    def questions(self) -> dict[str, Document]:
        return {str(name): question for name, question in (self.keys.get("analyses") or {}).items()}

    @questions.setter
    def questions(self, questions: dict[str, Document]) -> None:
        spellings = {str(name): name for name in self.keys.get("analyses") or {}}  # a name may be a number
        self.keys = self.keys | {"analyses": {spellings.get(name, name): keys for name, keys in questions.items()}}
        if not questions:
            del self.keys["analyses"]

    @property
    def settings(self) -> Document:
        """The keys that hold for every question, with `plugins` only if the user has agreed to run them."""
        left_out = ("analyses", "plugins") if self.waiting_plugins() else ("analyses",)
        return {key: value for key, value in self.keys.items() if key not in left_out}

    def waiting_plugins(self) -> dict[Path, str | None]:
        """The plugins, with their checksums, that the user has not agreed to as they are now."""
        try:
            plugins = parse_config({"data": ".", "plugins": self.keys.get("plugins")}, self.path.parent).plugins
        except InputError:  # and then the whole configuration is refused, before anything runs
            return {}
        checksums = {plugin: file_sha256(plugin) for plugin in plugins}
        # A plugin that is no file may be a folder, which Python would run too.
        return {path: checksum for path, checksum in checksums.items() if self.agreed.get(path, "") != checksum}

    def written(self, path: Path | None = None) -> str:
        """The text that saving would write."""
        path = path or self.path
        keys = self._seen_from(path.parent)
        if path.suffix == ".json":
            return json.dumps(keys, indent=2, ensure_ascii=False) + "\n"
        text = rewritten(self.text.replace("\r\n", "\n"), keys)
        return text.replace("\n", "\r\n") if "\r\n" in self.text else text

    def in_the_way(self, path: Path) -> str | None:
        """The checksum of a file that saving would replace, unless that is this draft's own and unchanged."""
        checksum = file_sha256(path)
        return None if (path, checksum) == (self.path, self.checksum) else checksum

    def save(self, path: Path) -> None:
        if path == self.path and not self.is_changed and self.checksum and self.checksum == file_sha256(path):
            return
        text, keys = self.written(path), self._seen_from(path.parent)
        with tempfile.TemporaryDirectory() as scratch:
            write_whole(trial := Path(scratch, f"trial{path.suffix}"), text)
            if read_document(trial) != keys:
                raise InputError(f"{path.name} would not be read as it was meant, and was not saved. Save it as .yaml.")
        write_whole(Path(os.path.realpath(path)), text)
        self.path, self.text, self.checksum = path, text, file_sha256(path)
        self.keys = self._saved_keys = keys

    def _seen_from(self, folder: Path) -> Document:
        """The keys with paths that lead from another folder to the same inputs. The results move with the file."""
        if folder == self.path.parent:
            return self.keys
        given = parse_config(self.keys, self.path.parent).model_dump(mode="json", exclude_unset=True)
        moved = with_paths(given, partial(relative, folder=Path(os.path.realpath(folder))))
        return self.keys | {key: value for key, value in moved.items() if value != given[key]}


def in_order_of(before: Document, keys: Document) -> Document:
    """Keys in their former order at every depth. New ones follow, but stand before analyses that came last."""
    ordered = {key: keys[key] for key in before if key in keys} | keys
    for key, value in ordered.items():
        if isinstance(value, dict) and isinstance(before.get(key), dict):
            ordered[key] = in_order_of(before[key], value)
    if list(before)[-1:] == ["analyses"] and "analyses" in ordered:
        ordered["analyses"] = ordered.pop("analyses")
    return ordered


def names_under(keys: Document, key: str) -> list[str]:
    """The names in a section such as `derive`; none if it is missing or faulty."""
    return list(map(str, section)) if isinstance(section := keys.get(key), dict) else []


def typed_path(text: str, folder: Path) -> Path:
    """A path that the user typed or pasted. Windows copies a path with quotes around it."""
    if not (text := text.strip().strip('"')) or "\0" in text:
        raise InputError("Give the path of a folder or file.")
    check_path(text)
    return Path(os.path.normpath(folder / os.path.expanduser(text)))  # noqa: PTH111  (pathlib's may raise)


def unused_name(name: str, taken: Iterable[str]) -> str:
    used = {other.casefold() for other in taken}  # as file names are on some systems
    candidates = (name if number == 1 else f"{name}_{number}" for number in count(1))
    return next(candidate for candidate in candidates if candidate.casefold() not in used)


def name_for(question: Document, taken: Iterable[str]) -> str:
    """A new question's name, which its files will have."""
    words = " ".join(str(question.get(key, "")) for key in ("statistic", "variables", "by"))
    return unused_name("_".join(re.findall(r"[a-z0-9]+", words.lower()))[:40].strip("_") or "question", taken)
