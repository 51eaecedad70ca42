"""Telling a folder's text files apart: tables, fixed-width data, its control files, and prose."""

import re
from contextlib import suppress
from pathlib import PurePath, PureWindowsPath

from msgspec.structs import replace

from deffcube.errors import InputError, at
from deffcube.formats import limits
from deffcube.formats.control import Control, parse_control
from deffcube.formats.datafile import DataFile
from deffcube.formats.layout import is_table
from deffcube.text import decode

_HEAD = 2**18
_DATA_LIST = re.compile(r"(?im)^[ \t]*DATA\s+LIST\b(?![^/]{,300}?(?<![\w\\.'\"])(FREE|LIST)\b(?![^\n]*['\"]\s*/))")
_FILE = re.compile(r"""(?i)\b(?:FILE|NAME)\s*=?\s*(["'])(.+?)\1""")


def head_of(file: DataFile) -> str:
    """The first lines of a text file."""
    with at(file.name), file.open() as stream:
        text = decode(stream.read(_HEAD))[0].replace("\r\n", "\n").replace("\r", "\n")
    return text[: text.rfind("\n") + 1] if file.size > _HEAD else text


def is_control(head: str) -> bool:
    return bool(_DATA_LIST.search(head))


def is_fixed_width(head: str) -> bool:
    """Whether a file's first lines are mostly digits, without a header or a delimiter."""
    lines = [line for line in head.split("\n")[:20] if line.strip()]
    digits = [sum(map(str.isdigit, line)) / len("".join(line.split())) for line in lines]
    return bool(lines) and min(digits) > 0.3 and not re.search(r"[\t;|]|,.*,", lines[0]) and not is_table(head)


def is_rows(head: str) -> bool:
    return is_table(head) or is_fixed_width(head)


def read_control(file: DataFile) -> Control:
    assert file.control
    with at(file.control.name):
        if file.control.size > limits.CONTROL_BYTES:
            raise InputError(
                f"a control file may have at most {limits.CONTROL_BYTES:,} bytes. Does it hold the data too?"
            )
        with file.control.open() as stream:
            text, guessed = decode(stream.read(), file.encoding)
        control = parse_control(text)
    control.warnings += guessed
    control.warnings = [warning.at(file.control.name) for warning in control.warnings]
    return control


def with_control(file: DataFile, head: str, controls: dict[DataFile, str]) -> DataFile:
    """The file with the control file that names it, has its name, or else is alone in fitting its rows."""
    if is_table(head):
        return file
    named = {control: described_by(text) for control, text in controls.items()}
    choices = (
        [control for control in controls if file.stem in named[control]]
        or [control for control in controls if control.stem == file.stem]
        or [control for control in controls if _unversioned(file.stem) in map(_unversioned, named[control])]
    )
    if len(choices) != 1 and is_fixed_width(head):
        width = max(map(len, head.split("\n")[:200]))
        fitting = [control for control in choices or controls if _width(replace(file, control=control)) == width]
        choices = (fitting or choices) if choices or len({control.stem for control in fitting}) == 1 else []
    if not choices:
        return file
    nearest = max(
        choices,
        key=lambda control: len(set(PurePath(control.posix_place).parents) & set(PurePath(file.posix_place).parents)),
    )
    return replace(file, control=nearest, stamp=f"{file.stamp}+{nearest.name}+{nearest.stamp}")


def described_by(control: str) -> list[str]:
    """The names, without folder and extension, of the files that a control file reads."""
    found = _DATA_LIST.search(control)
    settings = control[: found.end() + 500] if found else ""
    return [PureWindowsPath(path).stem.lower() for _, path in _FILE.findall(settings)]


def _unversioned(stem: str) -> str:
    """A file's name without its version: the OECD's intstud_read_v3 is intstud_read in its control file."""
    return re.sub(r"(_v\d+| ?\(\d+\))$", "", stem)


def _width(file: DataFile) -> int | None:
    with suppress(InputError):
        return read_control(file).width
    return None
