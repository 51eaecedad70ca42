"""The data frame in an R file, with the labels and missing codes that haven, foreign and RALSA attach to it."""

import bz2
import io
import lzma
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from isal import igzip, isal_zlib

from deffcube.arrays import Column
from deffcube.codes import code
from deffcube.errors import InputError, cause_of, listing
from deffcube.formats import limits
from deffcube.formats.datafile import Chunk, ColumnFacts, DataFile, Metadata
from deffcube.formats.r_objects import INTEGER, LIST, LOGICAL, PAIRS, REAL, STRINGS, RObject, Walk
from deffcube.text import Decoder

_ABOUT_VARIABLES = {"class", "names", "label", "variable.label", "variable.labels", "var.labels"}
_ABOUT_VALUES = {"class", "names", "levels", "labels", "value.labels", "na_values", "na_range", "missings"}
# Besides the decompressors' own errors, those of a walk through bytes that are no objects.
_DAMAGE: tuple[Any, ...] = (
    *(EOFError, OSError, lzma.LZMAError, zlib.error, isal_zlib.error),
    *(ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError),
)


def read_metadata(file: DataFile) -> Metadata:
    with _walk(file, _ABOUT_VARIABLES, Decoder(file.encoding)) as walk:
        frame = _only_frame(walk.item(keep=False))
        walk.finish()
        names, columns = frame.get("names"), frame.values
        shared = [*frame.get("variable.labels"), *frame.get("var.labels")]
        labels = dict(zip(names, shared, strict=True)) if len(shared) == len(names) else {}
        for name, column in zip(names, columns, strict=True):
            labels[name] = _first_text(column, "label", "variable.label") or labels.get(name)
        return Metadata(
            Metadata.spellings(names),
            {name.strip().upper(): label for name, label in labels.items() if name and label},
            min((column.length for column in columns if _is_plain(column)), default=0),  # a matrix is longer
            _first_text(frame, "label"),
            positions={name: [column.start] for name, column in zip(names, columns, strict=True) if name},
            symbols=walk.symbols,
        )


def read_facts(file: DataFile) -> dict[str, ColumnFacts]:
    with _walk(file, _ABOUT_VALUES, Decoder(file.encoding)) as walk:
        frame = _only_frame(walk.item(keep=False))
        return {name: _facts(column) for name, column in zip(frame.get("names"), frame.values, strict=True)}


def read_chunk(file: DataFile, metadata: Metadata, names: list[str], rows: range | None) -> Chunk:
    chunk, decoder = Chunk({}, {}), Decoder(file.encoding)
    with _walk(file, _ABOUT_VALUES, decoder) as walk:
        walk.symbols = list(metadata.symbols)
        for name in sorted(names, key=metadata.positions.__getitem__):
            walk.skip(metadata.positions[name][0] - walk.position)
            vector = walk.item(keep=True)
            if not _is_plain(vector) or vector.length != metadata.rows:
                raise InputError(f"{name} is a list or matrix, not one value a row. Give each part its own column.")
            chunk.columns[name], chunk.facts[name] = _column(vector), _facts(vector)
            if chunk.facts[name].is_factor and (chunk.columns[name] > len(chunk.facts[name].labels)).any():
                raise ValueError(f"{name} has codes without a level")
    chunk.warnings = decoder.warnings
    return chunk


@contextmanager
def _walk(file: DataFile, attributes: set[str], decoder: Decoder) -> Iterator[Walk]:
    """A walk through an R file that stands at its first object."""
    with file.open() as stream:
        try:
            walk = Walk(_unpacked(stream).read, decoder, attributes)
            if (mark := walk.take(2)) == b"RD":  # a workspace
                mark = walk.take(5)[3:]
            if mark[:1] in (b"A", b"B"):
                stream.seek(0)
                walk = Walk(_as_xdr(_unpacked(stream)).read, decoder, attributes)
                mark = walk.take(2)
            if mark != b"X\n" or (version := walk.integer()) not in (2, 3):
                raise InputError("is not an R file, though its extension says so. Download it again.")
            walk.skip(8)
            if version == 3:
                decoder.declared = walk.take(walk.integer()).decode()
            yield walk
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"is cut short or damaged ({cause_of(error)}). Download it again.") from None


def _unpacked(stream: IO[bytes]) -> Any:
    head = stream.read(6)
    stream.seek(0)
    if head.startswith(b"\x1f\x8b"):
        return igzip.IGzipFile(fileobj=stream)  # type: ignore[no-untyped-call]  # four times as fast as zlib
    if head.startswith(b"\x28\xb5\x2f\xfd"):
        import pyarrow as pa

        return pa.CompressedInputStream(stream, "zstd")
    return bz2.open(stream) if head.startswith(b"BZh") else lzma.open(stream) if head == b"\xfd7zXZ\0" else stream


def _as_xdr(stream: IO[bytes]) -> IO[bytes]:
    """What R wrote with `ascii = TRUE` or `xdr = FALSE`, in its usual form."""
    import rdata

    content = b"".join(stream.read(2**24) for _ in range(max(limits.R_BYTES // 2**24, 1)))
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = rdata.parser.parse_data(content, expand_altrep=False)
            return io.BytesIO(rdata.unparser.unparse_data(parsed, file_format="xdr", file_type="rds"))
    except (NotImplementedError, AssertionError) as error:
        raise ValueError(cause_of(error) or "it does not end with its last object") from None


def _only_frame(top: RObject) -> RObject:
    objects: dict[str, RObject] = top.values if top.kind == PAIRS else {"": top}
    frames = {name: item for name, item in objects.items() if item.kind == LIST and "data.frame" in item.get("class")}
    if len(frames) != 1:
        held = f"several data frames ({listing(frames, 5)})" if frames else "no data frame"
        raise InputError(f"holds {held}. Save the one with the rows in a file of its own, with saveRDS().")
    return next(iter(frames.values()))


def _is_plain(vector: RObject) -> bool:
    return vector.kind in (LOGICAL, INTEGER, REAL, STRINGS)


def _first_text(vector: RObject, *attributes: str) -> str:
    return next((text for name in attributes for text in vector.get(name) if isinstance(text, str)), "")


def _facts(vector: RObject) -> ColumnFacts:
    declared = [code(value) for value in [*vector.get("na_values"), *vector.get("missings")] if value is not None]
    if "factor" in vector.get("class"):
        levels = {str(position): (level or "").strip() for position, level in enumerate(vector.get("levels"), 1)}
        positions = [position for position, level in levels.items() if code(level) in declared]
        return ColumnFacts(levels, positions, is_text=False, is_factor=True)
    ranges = [(ends[0], ends[1])] if len(ends := vector.get("na_range")) == 2 and vector.kind != STRINGS else []
    return ColumnFacts(_value_labels(vector), declared, ranges, is_text=vector.kind == STRINGS)


def _column(vector: RObject) -> Column:
    if vector.kind == STRINGS:
        return np.array(vector.values, dtype=object)
    if "integer64" in vector.get("class"):  # whole numbers in the bytes of doubles
        return np.array([None if n == -(2**63) else str(n) for n in vector.values.view(">i8").tolist()], dtype=object)
    values = vector.values.astype(float)
    values[np.isnan(values)] = np.nan  # R's NA is a signalling one, at which numpy would warn
    if "factor" in vector.get("class"):
        values[values == 0] = np.nan  # as the Python package rdata writes a missing one
    return np.asarray(values)


def _value_labels(vector: RObject) -> dict[str, str]:
    labels = vector.attributes.get("labels") or vector.attributes.get("value.labels")
    if labels is None or not _is_plain(labels):
        return {}
    pairs = zip(_column(labels).tolist(), labels.get("names"), strict=False)
    return {code(value): label for value, label in pairs if label and value is not None and value == value}
