"""SPSS, SAS and Stata files, through pyreadstat. It gets buffered streams: given a path, it asks for every field."""

import struct
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import PurePath
from typing import IO, Any

import numpy as np
import pyreadstat

from deffcube.arrays import Column, Indices
from deffcube.codes import code
from deffcube.errors import InputError
from deffcube.formats.datafile import Chunk, ColumnFacts, DataFile, Metadata
from deffcube.formats.integrity import check_length, cut_short, single_data_set
from deffcube.notes import Note, noted
from deffcube.text import FALLBACK_ENCODING, guessed_encoding

_READERS: dict[str, Callable[..., Any]] = {
    ".sav": pyreadstat.read_sav,
    ".zsav": pyreadstat.read_sav,
    ".por": pyreadstat.read_por,
    ".dta": pyreadstat.read_dta,
    ".sas7bdat": pyreadstat.read_sas7bdat,
    ".xpt": pyreadstat.read_xport,
}
_FALLBACKS = (FALLBACK_ENCODING, "ISO-8859-1")  # the second fits any bytes


def read_metadata(file: DataFile) -> Metadata:
    with file.open() as stream:
        meta, encoding = _read_header(file, stream)
        rows = meta.number_rows if (meta.number_rows or 0) > 0 else None
        check_length(file, stream, rows, list(meta.variable_storage_width.values()))
    labels = {name.upper(): label for name, label in meta.column_names_to_labels.items() if name and label}
    return Metadata(Metadata.spellings(meta.column_names), labels, rows, meta.file_label or "", encoding)


def read_facts(file: DataFile) -> dict[str, ColumnFacts]:
    with file.open() as stream:
        meta, _ = _read_header(file, stream)
    return _facts(file, meta, [])


def read_chunk(file: DataFile, metadata: Metadata, names: list[str], rows: range | None) -> Chunk:
    options = _keeping_missing_codes(file) | ({"row_offset": rows.start, "row_limit": len(rows)} if rows else {})
    with single_data_set(file) if file.format == ".xpt" else file.open() as source:
        (lists, meta), encoding = _read(
            _READERS[file.format],
            source,
            _encodings(file, metadata.encoding),
            usecols=names,
            output_format="dict",
            disable_datetime_conversion=True,
            **options,
        )
    if lacking := [name for name in names if name not in lists]:  # its name changed with the fallback
        raise InputError(f"its text does not fit its encoding, so {lacking[0]} cannot be read. Save it again.")
    found, promised = len(lists[names[0]]), len(rows) if rows else metadata.rows
    if promised is not None and found != promised:
        raise cut_short(f"it should have {metadata.rows:,} rows")
    notes = [guessed_encoding(encoding)] if encoding in _FALLBACKS and encoding != _iconv_name(file.encoding) else []
    if promised is None and file.format == ".sav":
        notes.append(
            noted(
                "the file does not state its number of rows, so it may be cut short. Check that {rows} is right.",
                rows=found,
            )
        )
    # The lists go first: while they live, each garbage collection walks through all their cells.
    marks = {name: _take_special_values(lists[name]) for name in names if name in meta.missing_user_values}
    columns = {name: _column(lists.pop(name), meta.readstat_variable_types[name] == "string") for name in names}
    facts = _facts(file, meta, notes)
    for name, rows_by_mark in marks.items():
        facts[name].marks = rows_by_mark
    return Chunk(columns, facts, notes)


def _read_header(file: DataFile, stream: IO[bytes]) -> tuple[Any, str | None]:
    options = _keeping_missing_codes(file) | {"metadataonly": True, "output_format": "dict"}
    (_, meta), encoding = _read(_READERS[file.format], stream, _encodings(file), **options)
    return meta, encoding


def _keeping_missing_codes(file: DataFile) -> dict[str, Any]:
    """The options with which pyreadstat keeps missing codes. It cannot in .por and .xpt files."""
    return {} if file.format in (".por", ".xpt") else {"user_missing": True}


def _facts(file: DataFile, meta: Any, notes: list[Note]) -> dict[str, ColumnFacts]:
    labels = meta.variable_value_labels
    if file.catalog:
        try:
            labels = _catalog_labels(file, meta.variable_to_label)
        except InputError:  # ReadStat cannot read the catalogs of every version of SAS
            notes.append(
                noted("{catalog} cannot be read, so the codes have no labels.", catalog=PurePath(file.catalog).name)
            )
    found, spelt = {}, cache(code)  # most variables have the same few codes
    for name, storage in meta.readstat_variable_types.items():
        facts = found[name] = ColumnFacts(is_text=storage == "string")
        facts.labels = {spelt(value): str(label) for value, label in labels.get(name, {}).items()}
        for ends in meta.missing_ranges.get(name, []):
            if ends["lo"] == ends["hi"]:
                facts.declared.append(code(ends["lo"]))
            else:
                facts.declared_ranges.append((ends["lo"], ends["hi"]))
        if storage == "float":
            facts.precision = "single"
        elif meta.variable_storage_width.get(name) == 4 and file.format in (".sas7bdat", ".xpt"):
            facts.precision = "cut"
    return found


def _take_special_values(cells: list[Any]) -> dict[str, Indices]:
    """The rows of each special value of SAS or Stata, which stands as a letter among the numbers. Empties them."""
    rows: dict[str, list[int]] = {}
    for row in [row for row, cell in enumerate(cells) if type(cell) is str]:
        rows.setdefault(f".{cells[row]}", []).append(row)
        cells[row] = None
    return {mark: np.array(found) for mark, found in rows.items()}


def _catalog_labels(file: DataFile, formats: dict[str, str]) -> dict[str, Any]:
    """Each variable's value labels. A format is named with or without a width and a point: SEX, SEX., SEX8.2."""

    def plain(style: str) -> str:
        return style.rstrip("0123456789.").upper()

    with file.companions[0].open() as stream:
        (_, catalog), _ = _read(pyreadstat.read_sas7bcat, stream, _encodings(file), output_format="dict")
    labels = {plain(style): values for style, values in catalog.value_labels.items()}
    return {name: labels.get(plain(style), {}) for name, style in formats.items() if style}


def _column(values: list[Any], is_text: bool) -> Column:
    if is_text:
        return np.array([value if isinstance(value, str) else None for value in values], dtype=object)
    try:
        return np.frombuffer(struct.pack(f"{len(values)}d", *values))  # faster, but knows no None
    except struct.error:
        return np.fromiter(values, float, len(values))


def _encodings(file: DataFile, known: str | None = None) -> list[str | None]:
    """The encodings to try in turn; None is the file's own. Text that fits UTF-8 is hardly ever anything else."""
    given = ["UTF-8", _iconv_name(file.encoding)] if file.encoding and file.format != ".por" else []
    order = list(dict.fromkeys([*given, None, *_FALLBACKS]))
    return order[order.index(known) :] if known in order and known else order


def _iconv_name(encoding: str) -> str:
    return encoding.upper().replace("ISO8859", "ISO-8859").replace("EUC_", "EUC-").removesuffix("-SIG")


def _read(
    reader: Callable[..., Any], source: IO[bytes], encodings: list[str | None], **options: Any
) -> tuple[Any, Any]:
    """The reader's result, and the encoding that it took if the file's own did not fit."""
    for encoding in encodings:
        source.seek(0)
        try:
            with warnings.catch_warnings(action="ignore"):
                return reader(source, **options, **({"encoding": encoding} if encoding else {})), encoding
        except (UnicodeDecodeError, pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
            cause = str(error)
            about_text = isinstance(error, UnicodeDecodeError) or "encoding" in cause or "character set" in cause
            if not about_text or reader is pyreadstat.read_por:  # which takes no encoding
                break
    raise InputError(f"is cut short, damaged or not what its extension says ({cause}). Download it again.")
