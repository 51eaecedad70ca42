"""SPSS syntax as commands and their tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from deffcube.errors import InputError

# SPSS takes any word by its first three letters.
_READ = {
    "DATA LIST": r"DATA\s+LIST",
    "VARIABLE LABELS": r"VAR\w*\s+LAB\w*",
    "VALUE LABELS": r"VAL\w*\s+LAB\w*",
    "ADD VALUE LABELS": r"ADD\s+VAL\w*\s+LAB\w*",
    "MISSING VALUES": r"MIS\w*\s+VAL\w*",
}
_START = re.compile(r"\s*(?:" + "|".join(f"({pattern})" for pattern in _READ.values()) + r")\b", re.IGNORECASE)
_OTHER = re.compile(r"\s*(EXE\w*|X?SAVE|FORMATS?|RECODE|COMPUTE|SET|SORT|VARIABLE|DISPLAY|FREQ\w*)\b", re.IGNORECASE)
# These cannot be a variable with its label or columns, so they need no empty line before them.
_PLAINLY_OTHER = re.compile(
    r"""\s*((EXE\w*|CACHE|LIST)\s*\.\s*$|X?SAVE\s+/?OUT|VAR\w*\s+(LEV|WID|ALI|ROL)\w*\b(?!\s*['"\d])
    |(SELECT\s+IF|DO\s+(IF|REPEAT)|SORT\s+CASES|WEIGHT\s+(BY|OFF)|FILTER\s+(BY|OFF)|RENAME\s+VAR\w*|ALTER\s+TYPE
        |DATASET\s+\w+|DELETE\s+VAR\w*|(PRINT|WRITE)\s+FORMATS?|FILE\s+(HANDLE|LABEL))\b
    |FORMATS?\s+[^'"]*\([A-Z]+\d|COMPUTE\s+\w+\s*=|RECODE\s+[^'"]*\(.*=|IF\s*\(.*\)\s*\w+\s*=)""",
    re.IGNORECASE | re.VERBOSE,
)
# A quote closes a text only before a space or a mark, which lets 'Don't know' pass.
_TOKEN = re.compile(
    r"""(?P<comment>/\*.*?(?:\*/|$))
    |(?P<text>"(?:""|[^"]|"(?=\w))*"|'(?:''|[^']|'(?=\w))*')
    |(?P<number>(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?)
    |(?P<name>[\w@#$](?:[\w@#$.]*[\w@#$])?)
    |(?P<mark>[^\s,])""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # text, number, name or mark; end after the last one
    value: str  # a name is in upper case
    line: int


class Command:
    """One command's tokens, to be taken in turn."""

    def __init__(self, name: str, line: int) -> None:
        self.name, self.ended = name, False
        self._tokens: list[Token] = []
        self._at, self._line = 0, line
        self._open_quote = 0  # the first line that has one

    def add(self, text: str, line: int) -> None:
        """Add a line to the command. A full stop at its end ends the command."""
        self._line = line
        for match in _TOKEN.finditer(text):
            kind, value = str(match.lastgroup), match[0]
            if kind == "mark" and value in "'\"":
                self._open_quote = self._open_quote or line
            if kind == "text":
                value = value[1:-1].replace(2 * value[0], value[0])
                if [token.kind for token in self._tokens[-2:]] == ["text", "mark"] and self._tokens[-1].value == "+":
                    value = self._tokens[-2].value + value
                    del self._tokens[-2:]
            if kind != "comment":
                self._tokens.append(Token(kind, value.upper() if kind == "name" else value, line))
        if self._tokens[-1:] == [Token("mark", ".", line)]:
            self._tokens.pop()
            self.ended = True

    def check_quotes(self) -> None:
        if line := self._open_quote:
            raise InputError(f"line {line}: a quote is not closed. Mend that line, or download the file again.")

    def peek(self, ahead: int = 0) -> Token:
        position = self._at + ahead
        return self._tokens[position] if position < len(self._tokens) else Token("end", "", self._line)

    def skip(self, *words: str) -> bool:
        """Pass the next token if it is one of these keywords or marks."""
        found = self.peek().kind in ("name", "mark") and self.peek().value in words
        self._at += found
        return found

    def take(self, what: str, *kinds: str) -> str:
        if (token := self.peek()).kind not in kinds:
            raise self.fault(f"has {token.value or 'nothing'} where {what} should be")
        self._at += 1
        return token.value

    def fault(self, cause: str) -> InputError:
        return InputError(f"line {self.peek().line}: {self.name} {cause}. Mend that line, or download the file again.")


def commands(text: str) -> Iterator[Command]:
    """The commands that describe data. Published files leave out full stops, so the next command ends one too."""
    command, after_blank, in_comment = None, False, False
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        start = _START.match(line)
        if command and (start or _PLAINLY_OTHER.match(line) or (after_blank and _OTHER.match(line))):
            command.ended = True
            yield command
            command = None
        if start and not in_comment:
            command, line = Command(list(_READ)[(start.lastindex or 1) - 1], number), line[start.end() :]
        after_blank, remark = not line.strip(), line.lstrip().startswith("*")
        if command is None:
            in_comment = (remark or in_comment) and not after_blank and not line.rstrip().endswith(".")
        elif not remark:
            command.add(line, number)
            if command.ended:
                yield command
                command = None
    if command:
        yield command
