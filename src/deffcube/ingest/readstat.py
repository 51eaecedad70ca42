"""SPSS, SAS and Stata files, through pyreadstat."""

import struct
import warnings
from collections.abc import Callable
from typing import IO, Any

import numpy as np
import pyreadstat

from deffcube.arrays import Column
from deffcube.codes import code
from deffcube.errors import InputError
from deffcube.ingest.datafile import Chunk, DataFile, Metadata

_READERS: dict[str, Callable[..., Any]] = {
    ".sav": pyreadstat.read_sav,
    ".zsav": pyreadstat.read_sav,
    ".por": pyreadstat.read_por,
    ".dta": pyreadstat.read_dta,
    ".sas7bdat": pyreadstat.read_sas7bdat,
    ".xpt": pyreadstat.read_xport,
}
_FALLBACKS = ("WINDOWS-1252", "ISO-8859-1")  # the second fits any bytes
_RECORD = 80  # bytes in a line of a transport file


def read_metadata(file: DataFile) -> Metadata:
    with file.open() as stream:
        source = stream if file.member else file.path
        (_, meta), encoding = _read(_READERS[file.format], source, None, metadataonly=True, output_format="dict")
        rows = meta.number_rows if (meta.number_rows or 0) > 0 else None
        if file.format == ".xpt":
            _check_transport(stream, file.size, sum(meta.variable_storage_width.values()))
        if file.format == ".por":
            stream.seek(max(0, file.size - 2 * _RECORD))
            if not stream.read().rstrip(b"\r\n\x1a ").endswith(b"Z"):
                raise _cut("its end mark is missing")
    labels = {name.upper(): label for name, label in meta.column_names_to_labels.items() if label}
    return Metadata(Metadata.spellings(meta.column_names), labels, rows, meta.file_label or "", encoding)


def read_chunk(file: DataFile, metadata: Metadata, names: list[str], rows: range | None) -> Chunk:
    """User-missing values and SAS's special ones arrive as missing, which is pyreadstat's default."""
    options = {"row_offset": rows.start, "row_limit": len(rows)} if rows else {}
    (lists, meta), encoding = _read(
        _READERS[file.format],
        file.path,
        metadata.encoding,
        usecols=names,
        output_format="dict",
        disable_datetime_conversion=True,
        **options,
    )
    found, promised = len(lists[names[0]]), len(rows) if rows else metadata.rows
    if promised is not None and found != promised:
        raise _cut(f"it should have {metadata.rows:,} rows")
    labels = meta.variable_value_labels
    if file.catalog:
        (_, catalog), _ = _read(pyreadstat.read_sas7bcat, file.catalog, None, output_format="dict")
        formats = {name.upper(): values for name, values in catalog.value_labels.items()}
        labels = {name: formats.get(style.rstrip("0123456789.").upper(), {}) for name, style in _formats(meta).items()}
    return Chunk(
        {name: _column(lists.pop(name), meta.readstat_variable_types[name] == "string") for name in names},
        {name: {code(value): str(label) for value, label in values.items()} for name, values in labels.items()},
        encoding,
    )


def _formats(meta: Any) -> dict[str, str]:
    return {name: style for name, style in meta.variable_to_label.items() if style}


def _column(values: list[Any], is_text: bool) -> Column:
    if is_text:
        return np.array([value if isinstance(value, str) else None for value in values], dtype=object)
    try:
        return np.frombuffer(struct.pack(f"{len(values)}d", *values))  # nearly twice as fast, but knows no None
    except struct.error:
        return np.array(values, dtype=float)


def _read(reader: Callable[..., Any], source: str | IO[bytes], known: str | None, **options: Any) -> tuple[Any, Any]:
    """The reader's result, and the encoding that it took if the file's own did not fit."""
    for encoding in (known, *_FALLBACKS):
        if not isinstance(source, str):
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


def _check_transport(stream: IO[bytes], size: int, row_bytes: int) -> None:
    """A transport file does not count its rows, so only its length shows that it was cut."""
    if size % _RECORD:
        raise _cut(f"its length is no multiple of {_RECORD}")
    stream.seek(0)
    while not (record := stream.read(_RECORD)).startswith(b"HEADER RECORD*******OBS"):
        if not record:
            raise _cut("it ends before its rows")
    promised = record[48:63].strip()  # version 8 may count them after all
    whole, rest = divmod(size - stream.tell(), max(row_bytes, 1))
    stream.seek(size - rest)
    if rest >= _RECORD or stream.read().strip(b" \0") or (promised.isdigit() and int(promised) > whole):
        raise _cut("it ends inside its rows")


def _cut(sign: str) -> InputError:
    return InputError(f"is cut short: {sign}. Download it again.")
