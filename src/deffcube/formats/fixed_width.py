"""Fixed-width text, as its SPSS control file describes it."""

import io
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from deffcube.arrays import Column, Floats
from deffcube.codes import as_number
from deffcube.errors import InputError
from deffcube.formats.control import Control, Field
from deffcube.formats.datafile import Chunk, ColumnFacts, DataFile, Metadata
from deffcube.formats.integrity import NO_LAST_BREAK, cut_short
from deffcube.formats.text_files import read_control
from deffcube.notes import noted
from deffcube.text import Decoder, marked_encoding

_BLOCK = 2**24  # characters at a time, so that only the wanted columns are ever held
_LETTER = r"^\.?[A-Za-z]$"


def read_metadata(file: DataFile) -> Metadata:
    control = read_control(file)
    with file.open() as stream:
        _check_width(file, control, {len(line) for line in next(_blocks(stream, 2**16, control, Decoder("")))[0]})
    labels = {name: field.label for name, field in control.fields.items() if field.label}
    return Metadata(Metadata.spellings(list(control.fields)), labels)


def read_facts(file: DataFile) -> dict[str, ColumnFacts]:
    return {name: field.facts for name, field in _faultless_control(file).fields.items()}


def read_chunk(file: DataFile, metadata: Metadata, names: list[str], rows: range | None) -> Chunk:
    control, decoder = _faultless_control(file), Decoder(file.encoding)
    parts: dict[str, list[Column]] = {name: [] for name in names}
    lengths, lettered, ended = list[int](), set[str](), True
    with file.open() as stream:
        for lines, ended in _blocks(stream, _BLOCK, control, decoder):  # noqa: B007  (the last block's counts)
            kind = "S" if isinstance(lines[0], bytes) else "U"
            letters = np.array(lines, dtype=f"{kind}{control.width}").view(f"{kind}1").reshape(len(lines), -1)
            for name in names:
                field = control.fields[name]
                cells = letters[:, field.start : field.stop].copy().view(f"{kind}{field.stop - field.start}")[:, 0]
                if field.facts.is_text:
                    parts[name].append(_texts(cells, decoder))
                else:
                    parts[name].append(_numbers(cells, field, name, len(lengths), lettered))
            lengths += map(len, lines)
    _check_rows(lengths, ended)
    warnings = control.warnings + decoder.warnings
    warnings += [
        noted("{name} has single letters among its numbers. They count as missing.", name=name)
        for name in sorted(lettered)
    ]
    if not ended and lengths[-1] < control.width:
        warnings.append(NO_LAST_BREAK)
    columns = {name: np.concatenate(parts.pop(name)) for name in names}
    return Chunk(columns, {name: control.fields[name].facts for name in names}, warnings)


def _faultless_control(file: DataFile) -> Control:
    """The control file, for reading labels or rows. A fault in its labels stops nothing that needs only its names."""
    if (control := read_control(file)).fault:
        raise InputError(f"{file.control and file.control.name}: {control.fault}")
    return control


def _blocks(stream: IO[bytes], size: int, control: Control, decoder: Decoder) -> Iterator[tuple[list[Any], bool]]:
    """Some rows at a time, and whether the last has a line break. Rows are bytes, unless columns count characters."""
    marked = marked_encoding(stream.read(200))
    stream.seek(0)
    wide = marked is not None and marked != "utf-8-sig"
    text, first = io.TextIOWrapper(stream, marked if wide else "latin-1", errors="replace"), True
    while block := text.read(size) + text.readline():
        block = block.removeprefix("\xef\xbb\xbf" if first else "").rstrip("\x1a")
        if "\0" in block:
            raise InputError("is damaged, or not a text file. Download it again.")
        lines: list[Any] = block.split("\n") if wide else block.encode("latin-1").split(b"\n")
        if not (lines := [line for line in lines if line and not line.isspace()]):
            continue
        if not wide and not block.isascii():
            decoded = list(map(decoder, lines))
            # SPSS counts bytes, and most other programs count characters.
            lines = min(lines, decoded, key=lambda rows: _misfit(set(map(len, rows)), control.width))
        first = False
        yield lines, block.endswith("\n")
    if first:
        raise InputError("has no rows. Download it again.")


def _misfit(lengths: set[int], width: int) -> tuple[int, int]:
    return abs(max(lengths) - width), len(lengths)


def _check_width(file: DataFile, control: Control, lengths: set[int]) -> None:
    last = max(field.start for field in control.fields.values())
    if len(lengths) == 1 and max(lengths) <= last and file.size > 2 * max(lengths) + 4:
        raise InputError(
            f"has rows of {max(lengths):,} characters, but {file.control and file.control.name} describes "
            f"{control.width:,}. Is that its control file, and of the same version?"
        )


def _check_rows(lengths: list[int], ended: bool) -> None:
    """Refuse a file in which a single row differs in length from all others: it has lost or gained characters."""
    usual = int(np.median(lengths))
    odd = [number for number, length in enumerate(lengths) if length != usual]
    if odd == [len(lengths) - 1] and lengths[-1] < usual and not ended:
        raise cut_short("it ends inside a row")
    if len(odd) == 1 and lengths[odd[0]] > usual and len(lengths) > 100:
        raise InputError(f"is damaged: row {odd[0] + 1:,} is longer than all others. Download it again.")


def _texts(cells: Any, decoder: Decoder) -> Column:
    distinct, index = np.unique(cells, return_inverse=True)
    texts = [(decoder(text) if isinstance(text, bytes) else text).strip() or None for text in distinct.tolist()]
    return np.array(texts, dtype=object)[index]


def _numbers(cells: Any, field: Field, name: str, before: int, lettered: set[str]) -> Floats:
    """A field's cells as numbers. `lettered` collects the variables in which a lone letter stands for none."""
    try:
        texts = pc.ascii_trim_whitespace(pa.array(cells).cast(pa.string()))
        texts = pc.if_else(pc.is_in(texts, pa.array(["", "."])), None, texts)
        try:
            numbers = pc.cast(texts, pa.float64())
        except pa.ArrowInvalid:
            if pc.any(is_letter := pc.match_substring_regex(texts, _LETTER)).as_py():
                lettered.add(name)
            texts = pc.if_else(is_letter, None, pc.replace_substring(texts, ",", "."))
            numbers = pc.cast(texts, pa.float64())
    except pa.ArrowInvalid:
        row, text = _first_misfit(cells)
        raise InputError(
            f"row {before + row + 1:,} has {text!r} in columns {field.start + 1} to {field.stop}, where {name} "
            "should be a number. The file is damaged, or its control file is another version's."
        ) from None
    if field.decimals:
        numbers = pc.if_else(pc.match_substring(texts, "."), numbers, pc.divide(numbers, 10.0**field.decimals))
    return np.asarray(numbers.to_numpy(zero_copy_only=False))


def _first_misfit(cells: Any) -> tuple[int, str]:
    texts = [(text.decode("latin-1") if isinstance(text, bytes) else text).strip() for text in cells.tolist()]
    fits = [
        text in ("", ".") or re.match(_LETTER, text) or as_number(text.replace(",", ".")) is not None for text in texts
    ]
    return next(((row, text) for row, text in enumerate(texts) if not fits[row]), (0, texts[0]))
