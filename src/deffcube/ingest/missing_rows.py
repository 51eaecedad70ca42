"""Which rows had each missing code. In the columns all are empty, but an item must tell omitted from not given."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import msgspec
import numpy as np

from deffcube.arrays import Mask
from deffcube.files import write_whole
from deffcube.ingest.manifest import missing_rows_file

MissingBits = dict[str, dict[str, bytes]]  # by column and code, a bit for each row


def packed(rows: Mask) -> bytes:
    return np.packbits(rows).tobytes()


def unpacked(bits: bytes, count: int) -> Mask:
    """The mask of so many rows. No bits at all stand for no row."""
    return np.unpackbits(np.frombuffer(bits or b"\0", np.uint8), count=count).view(bool)


def concatenated(pieces: Sequence[tuple[MissingBits, int]]) -> MissingBits:
    """The bits of several pieces of a file, one after the other. Each comes with its number of rows."""
    whole: MissingBits = {}
    found = [(name, code) for bits, _ in pieces for name in bits for code in bits[name]]
    for name, code in dict.fromkeys(found):
        masks = [unpacked(bits.get(name, {}).get(code, b""), count) for bits, count in pieces]
        whole.setdefault(name, {})[code] = packed(np.concatenate(masks))
    return whole


def write_missing_rows(columns: Path, bits: Mapping[str, dict[str, bytes]]) -> None:
    write_whole(missing_rows_file(columns), msgspec.msgpack.encode(bits))


def read_missing_rows(columns: Path) -> MissingBits:
    return msgspec.msgpack.decode(missing_rows_file(columns).read_bytes(), type=MissingBits)
