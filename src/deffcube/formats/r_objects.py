"""R's serialisation format, as "R Internals" section 1.8 describes it. Nothing in a file is ever run.

The rdata package builds every value of a file in memory, which takes ten times as long as reading the same data as
SPSS. This walk passes over the vectors that are not asked for, and notes where each starts.
"""

import struct
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from deffcube.errors import InputError
from deffcube.formats import limits

SYMBOL, PAIRS, CHARS, LOGICAL, INTEGER, REAL, COMPLEX, STRINGS, LIST, RAW = 1, 2, 9, 10, 13, 14, 15, 16, 19, 24
_ENVIRONMENT, _EXPRESSIONS, _BYTECODE, _POINTER, _WEAK_REFERENCE, _S4 = 4, 20, 21, 22, 23, 25
_ALTREP, _CALL_REFERENCE, _CALL_DEFINITION, _NULL, _REFERENCE = 238, 243, 244, 254, 255
_CELLS = {PAIRS, 3, 5, 6, 17}  # also closures, promises, calls and dots
_CALLS, _CALLS_WITH_ATTRIBUTES = {PAIRS, 6}, {239, 240}  # inside bytecode
_PRIMITIVES, _PACKAGES, _CONSTANTS = {7, 8}, {247, 248, 249}, {241, 242, 250, 251, 252, 253, _NULL}
_TYPES = {LOGICAL: ">i4", INTEGER: ">i4", REAL: ">f8", COMPLEX: ">c16", RAW: "u1"}
_WIDTHS = {kind: np.dtype(name).itemsize for kind, name in _TYPES.items()}
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN1, _UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15
_NA_INTEGER = -(2**31)
_BLOCK = 2**20
_ONE, _TWO = struct.Struct(">i").unpack_from, struct.Struct(">ii").unpack_from


@dataclass(slots=True)
class RObject:
    """An object of R. `values` are floats with NaN, texts with None, a list of objects, or objects by name."""

    kind: int
    start: int = 0
    length: int = 0
    values: Any = None
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def get(self, attribute: str) -> Any:
        """An attribute's values; none if it is absent."""
        found = self.attributes.get(attribute)
        return [] if found is None or found.values is None else found.values


class Walk:
    """One pass through an R file's unpacked bytes. `decode` reads text in R's native encoding."""

    def __init__(self, read: Callable[[int], bytes], decode: Callable[[bytes], str], attributes: Collection[str]):
        self._read, self.decode, self._attributes = read, decode, attributes
        self._buffer, self._at, self._before = b"", 0, 0
        self.symbols: list[str] = []  # by the number under which later objects refer to them

    @property
    def position(self) -> int:
        return self._before + self._at

    def take(self, count: int) -> bytes:
        self._need(count)
        self._at += count
        return self._buffer[self._at - count : self._at]

    def integer(self) -> int:
        if self._at + 4 > len(self._buffer):
            self._need(4)
        self._at += 4
        number: int = _ONE(self._buffer, self._at - 4)[0]
        return number

    def skip(self, count: int) -> None:
        self._at += count
        while self._at > len(self._buffer):
            self._check_size(0)
            self._before, self._at = self._before + len(self._buffer), self._at - len(self._buffer)
            self._buffer = self._block()

    def finish(self) -> None:
        """Read to the end of the file, where a compressed one has its checksum."""
        if self._at < len(self._buffer) or self._read(1):
            raise ValueError("bytes follow its last object")

    def item(self, *, keep: bool, depth: int = 0) -> RObject:
        """The next object. Without `keep`, of its vectors only the attributes that were asked for have values."""
        start = self._before + self._at
        return self._item(self.integer(), start, keep, depth)

    def _item(self, flags: int, start: int, keep: bool, depth: int) -> RObject:
        if depth > limits.R_DEPTH:
            raise InputError(f"its objects are nested more than {limits.R_DEPTH} deep. Save the data frame alone.")
        kind, depth = flags & 255, depth + 1
        found = RObject(kind, start)
        if kind == STRINGS:
            found.length = self._length()
            found.values = self._strings(found.length, keep)
        elif kind in _WIDTHS:
            found.length = self._length()
            if keep:
                found.values = np.frombuffer(self.take(found.length * _WIDTHS[kind]), _TYPES[kind])
                if kind in (LOGICAL, INTEGER):
                    found.values = np.where(found.values == _NA_INTEGER, np.nan, found.values)
            else:
                self.skip(found.length * _WIDTHS[kind])
        elif kind in (LIST, _EXPRESSIONS):
            found.length = self._length()
            found.values = [self.item(keep=keep, depth=depth) for _ in range(found.length)]
        elif kind in _CELLS:
            return RObject(PAIRS, start, values=self._pairs(flags, (), keep, depth))
        elif kind in (SYMBOL, _REFERENCE):
            return RObject(SYMBOL, start, values=self._symbol(flags, depth))
        elif kind == _ALTREP:
            return self._expanded(start, keep, depth)
        elif not self._pass_over(kind, depth):
            return found
        if flags & _HAS_ATTRIBUTES:
            found.attributes = self._pairs(self.integer(), self._attributes, False, depth)
        return found

    def _pairs(self, flags: int, kept: Collection[str], keep: bool, depth: int) -> dict[str, RObject]:
        """A linked list: attributes, or the objects of a workspace. Cells without a name go by their number."""
        pairs: dict[str, RObject] = {}
        while flags & 255 in _CELLS:
            if flags & _HAS_ATTRIBUTES:
                self.item(keep=False, depth=depth)
            name = self._symbol(self.integer(), depth) if flags & _HAS_TAG else str(len(pairs))
            start = self._before + self._at
            pairs[name] = self._item(self.integer(), start, keep or name in kept, depth)
            flags = self.integer()
        if flags != _NULL:
            pairs[str(len(pairs))] = self._item(flags, 0, keep, depth)
        return pairs

    def _symbol(self, flags: int, depth: int) -> str:
        if flags & 255 == _REFERENCE:
            return self.symbols[(flags >> 8 or self.integer()) - 1]
        if flags & 255 != SYMBOL:  # a function's environment stands in the place of a name
            self._item(flags, 0, False, depth)
            return ""
        self.symbols.append(self._strings(1, keep=True)[0] or "")
        return self.symbols[-1]

    def _strings(self, count: int, keep: bool) -> list[str | None]:
        texts: list[str | None] = []
        for _ in range(count):
            if self._at + 8 > len(self._buffer):
                self._need(8)
            flags, size = _TWO(self._buffer, self._at)
            if flags & 255 != CHARS or size < -1:
                raise ValueError("a text is not where it should be")
            self._at += 8
            if keep:
                texts.append(None if size < 0 else self._text(self.take(size), flags))
            elif size > 0:
                self._at += size
                if self._at > len(self._buffer):
                    self.skip(0)
        return texts

    def _text(self, content: bytes, flags: int) -> str:
        if content.isascii():
            return content.decode()
        if flags & _LATIN1:
            return content.decode("cp1252", errors="replace")  # as R takes it
        return content.decode(errors="replace") if flags & _UTF8 else self.decode(content)

    def _expanded(self, start: int, keep: bool, depth: int) -> RObject:
        """A vector that R stores as a rule, such as 1:n, or wrapped in another object."""
        name = self.item(keep=True, depth=depth).values["0"].values
        state = self.item(keep=keep or name.startswith("compact"), depth=depth)
        if name in ("compact_intseq", "compact_realseq"):
            length, first, step = state.values
            self._check_size(8 * int(length))
            found = RObject(REAL, start, int(length), first + step * np.arange(length) if keep else None)
        elif name.startswith("wrap_") or name == "deferred_string":
            found = state.values["0"] if state.kind == PAIRS else state.values[0]
            if name == "deferred_string":
                found = RObject(STRINGS, start, found.length, _as_texts(found.values) if keep else None)
        else:
            raise InputError(f"has a vector of the kind {name}, which only R reads. Save it with `version = 2`.")
        attributes = self._pairs(self.integer(), self._attributes, False, depth)
        return RObject(found.kind, start, found.length, found.values, attributes)

    def _pass_over(self, kind: int, depth: int) -> bool:
        """Skip a function, an environment or the like, as a workspace may hold. True if attributes may follow."""
        parts = 0
        if kind in (_ENVIRONMENT, _POINTER, _WEAK_REFERENCE, *_PACKAGES):
            self.symbols.append("")
        if kind == _ENVIRONMENT:
            self.skip(4)
            parts = 4
        elif kind == _POINTER:
            parts = 2
        elif kind in _PACKAGES:
            self.skip(4)
            self._strings(self._length(), keep=False)
        elif kind in _PRIMITIVES or kind == CHARS:
            self.skip(max(self.integer(), 0))
        elif kind == _BYTECODE:
            self.skip(4)
            self._bytecode(depth)
        elif kind not in (_S4, _WEAK_REFERENCE, *_CONSTANTS):
            raise ValueError(f"R has no objects of type {kind}")
        for _ in range(parts):
            self.item(keep=False, depth=depth)
        return kind not in (_ENVIRONMENT, *_PACKAGES, *_CONSTANTS)

    def _bytecode(self, depth: int) -> None:
        self.item(keep=False, depth=depth)
        for _ in range(self._length()):
            if (kind := self.integer()) == _BYTECODE:
                self._bytecode(depth + 1)
            else:
                self._call(kind, depth + 1)

    def _call(self, kind: int, depth: int) -> None:
        while kind in (_CALL_DEFINITION, *_CALLS, *_CALLS_WITH_ATTRIBUTES):
            if kind == _CALL_DEFINITION:
                self.skip(4)
                kind = self.integer()
            for _ in range(1 + (kind in _CALLS_WITH_ATTRIBUTES)):
                self.item(keep=False, depth=depth)
            self._call(self.integer(), depth + 1)
            kind = self.integer()
        if kind == _CALL_REFERENCE:
            self.skip(4)
        else:
            self.item(keep=False, depth=depth)

    def _length(self) -> int:
        if (length := self.integer()) == -1:
            length = int.from_bytes(self.take(8))
        if length < 0:
            raise ValueError("a length is negative")
        return length

    def _need(self, count: int) -> None:
        if (lacking := self._at + count - len(self._buffer)) > 0:
            self._check_size(count)
            blocks = [self._buffer[self._at :]]
            while lacking > 0:
                blocks.append(self._block())
                lacking -= len(blocks[-1])
            self._buffer, self._before, self._at = b"".join(blocks), self.position, 0

    def _block(self) -> bytes:
        if not (block := self._read(_BLOCK)):
            raise EOFError("it ends inside an object")
        return block

    def _check_size(self, more: int) -> None:
        if self.position + more > limits.R_BYTES:
            raise InputError(
                f"is damaged, or unpacks to more than {limits.R_BYTES / 2**30:.3g} GiB. Save fewer variables in it."
            )


def _as_texts(numbers: Sequence[float]) -> list[str | None]:
    return [None if np.isnan(number) else f"{number:.15g}" for number in numbers]
