"""What an SPSS control file says of a fixed-width text file: its columns, labels and missing codes."""

import math
import re
from dataclasses import dataclass, field

from deffcube.codes import as_number, code
from deffcube.errors import InputError, listing
from deffcube.formats import limits
from deffcube.formats.datafile import ColumnFacts
from deffcube.formats.syntax import Command, commands
from deffcube.notes import Note, noted

_NUMERIC = ("F", "N", "E")
_OPEN_ENDS = {"LO": -math.inf, "LOWEST": -math.inf, "HI": math.inf, "HIGHEST": math.inf}


@dataclass
class Field:
    start: int  # counted from 0
    stop: int
    decimals: int  # implied, where a number has no point
    facts: ColumnFacts
    label: str = ""


@dataclass
class Control:
    fields: dict[str, Field] = field(default_factory=dict)
    warnings: list[Note] = field(default_factory=list)
    fault: str = ""  # the first in its labels or missing codes, which matters only once the data is read

    @property
    def width(self) -> int:
        return max(variable.stop for variable in self.fields.values())


def parse_control(text: str) -> Control:
    control, unknown = Control(), list[str]()
    for command in commands(text):
        if (command.name == "DATA LIST") == bool(control.fields):
            raise command.fault("comes a second time" if control.fields else "comes before DATA LIST")
        if command.name == "DATA LIST":
            command.check_quotes()
            _data_list(command, control.fields)
        try:
            command.check_quotes()
            while command.peek().kind != "end":
                if not command.skip("/"):
                    unknown += _describe_variables(command, control.fields)
        except InputError as error:
            control.fault = control.fault or str(error)
        if not command.ended:
            control.warnings.append(
                noted(
                    "the file ends inside {command}. If it was cut short, missing codes are lost.", command=command.name
                )
            )
    if not control.fields:
        raise InputError("has no DATA LIST that gives the variables' columns. Download it again.")
    if unknown:
        control.warnings.append(
            noted("the file declares missing values of {variables:5}, which its DATA LIST lacks.", variables=unknown)
        )
    return control


def _describe_variables(command: Command, fields: dict[str, Field]) -> list[str]:
    """Take one list of variables with what the command says of them. Returns those whose missing codes are lost."""
    names = _variables(command, list(fields))
    described = [fields[name] for name in names if name in fields]
    if command.name == "MISSING VALUES":
        _missing_values(command, described)
        return [name for name in names if name not in fields]
    if command.name == "VARIABLE LABELS":
        command.skip("=")
        label = command.take("a label in quotes", "text").strip()
        for variable in described:
            variable.label = label
    else:
        labels = _value_labels(command, fields)
        for variable in described:
            variable.facts.labels = variable.facts.labels | labels if command.name.startswith("ADD") else labels
    return []


def _data_list(command: Command, fields: dict[str, Field]) -> None:
    _settings(command)
    while command.peek().kind != "end" or not fields:
        if command.peek().value == "/":
            raise command.fault("has several records a case, which cannot be read")
        names = _new_names(command)
        first = last = _whole_number(command, f"the first column of {names[0]}")
        if command.skip("-"):
            last = _whole_number(command, f"the last column of {names[0]}")
        width, rest = divmod(last - first + 1, len(names))
        if first < 1 or width < 1 or rest or last > limits.CONTROL_COLUMNS:
            raise command.fault(f"cannot put {listing(names, 3)} in columns {first} to {last}")
        is_text, decimals = _format(command) if command.skip("(") else (False, 0)
        for number, name in enumerate(names):
            if name in fields:
                raise command.fault(f"has {name} twice")
            start = first - 1 + number * width
            fields[name] = Field(start, start + width, decimals, ColumnFacts(is_text=is_text))


def _settings(command: Command) -> None:
    """Pass the settings of DATA LIST, up to its first variable. Some published files have no slash before that."""
    while not command.skip("/"):
        if command.peek(1).value == "=" or command.peek().value == "FILE":
            key = command.take("a setting", "name")
            command.skip("=")
            value = command.take(f"the value of {key}", "text", "name", "number")
            if (key[:3], value) != ("REC", "1") and (key[:3] in ("REC", "END") or (key == "SKIP" and value != "0")):
                raise command.fault(f"has {key}={value}, which cannot be read")
        elif not command.skip("FIXED", "TABLE", "NOTABLE"):
            return
    if command.peek().value == "1":
        command.take("the record", "number")


def _new_names(command: Command) -> list[str]:
    names = [command.take("a variable's name", "name")]
    while command.peek().kind == "name":
        if not command.skip("TO"):
            names.append(command.take("a variable's name", "name"))
            continue
        ends = names.pop(), command.take("a variable's name", "name")
        first, last = (re.fullmatch(r"(.*?)([0-9]{1,4})", name) for name in ends)
        if not (first and last and first[1] == last[1] and int(first[2]) <= int(last[2])):
            raise command.fault(f"cannot count from {ends[0]} to {ends[1]}")
        names += [f"{first[1]}{number:0{len(first[2])}}" for number in range(int(first[2]), int(last[2]) + 1)]
    return names


def _whole_number(command: Command, what: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text := command.take(what, "number")):
        raise command.fault(f"has {text} where {what} should be")
    return int(text)


def _format(command: Command) -> tuple[bool, int]:
    """Whether a format such as (A), (F), (F,2) or (2) means text, and its implied decimals."""
    kind = command.take("a format", "name") if command.peek().kind == "name" else "F"
    decimals = _whole_number(command, "the decimals") if command.peek().kind == "number" else 0
    if not re.fullmatch(r"[FNE]|A\d*|[AEJS]?DATE|TIME|DATETIME", kind) or decimals > 16 or not command.skip(")"):
        raise command.fault("has a format other than (A), (F,2) or (2)")
    return kind not in _NUMERIC, decimals


def _variables(command: Command, known: list[str]) -> list[str]:
    if command.skip("ALL"):
        return known
    names = [command.take("a variable's name", "name")]
    while command.peek().kind == "name":
        spanning, name = command.skip("TO"), command.take("a variable's name", "name")
        if spanning and names[-1] in known and name in known:
            if not (span := known[known.index(names[-1]) : known.index(name) + 1]):
                raise command.fault(f"has {names[-1]} TO {name}, which are in the other order")
            names += span[1:]
        else:
            names.append(name)
    return names


def _value(command: Command) -> str:
    sign = "-" if command.skip("-") else ""
    return code(sign + command.take("a code", "number", *([] if sign else ["text", "name"])))


def _value_labels(command: Command, fields: dict[str, Field]) -> dict[str, str]:
    labels = {}
    while (token := command.peek()).kind != "end" and token[:2] != ("mark", "/"):
        has_label = command.peek(1).kind == "text" or command.peek(1).value == "="
        if token.kind == "name" and (token.value in fields or not has_label):
            break  # the next variable, without a slash
        value = _value(command)
        command.skip("=")
        labels[value] = command.take(f"the label of {value}", "text").strip()
    return labels


def _missing_values(command: Command, fields: list[Field]) -> None:
    def number(text: str) -> float:
        if (value := _OPEN_ENDS.get(text, as_number(text))) is None:
            raise command.fault(f"has {text} where a number should be")
        return value

    if not command.skip("("):
        raise command.fault("has no codes in brackets")
    codes, ranges = [], []
    while not command.skip(")"):
        quoted, value = command.peek().kind == "text", _value(command)
        if command.skip("THRU", "THR", "THROUGH"):
            low, high = sorted((number(value), number(_value(command))))
            ranges.append((low, high))
        else:
            codes.append(value if quoted else code(number(value)))
    for variable in fields:
        variable.facts.declared, variable.facts.declared_ranges = codes, ranges
