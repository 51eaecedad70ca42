"""Faults of SPSS and SAS files that pyreadstat would read past in silence, or find only at the file's end."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from deffcube.errors import InputError
from deffcube.formats.datafile import DataFile
from deffcube.notes import noted

_RECORD = 80  # bytes in a line of a transport or portable file
_MEMBER = b"HEADER RECORD*******MEMB"  # starts each data set of a transport file
_FIRST_MEMBER = 3 * _RECORD
NO_LAST_BREAK = noted("the last row has no line break. If the file was cut short there, rows are missing.")


def cut_short(sign: str) -> InputError:
    return InputError(f"is cut short: {sign}. Download it again.")


def check_length(file: DataFile, stream: IO[bytes], rows: int | None, widths: list[int]) -> None:
    """Refuse a file whose length shows that it was cut short. `widths` are the bytes of each variable."""
    if file.format == ".xpt":
        _check_transport(stream, file.size, sum(widths))
    elif file.format == ".por":
        stream.seek(max(0, file.size - 2 * _RECORD))
        if not stream.read().rstrip(b"\r\n\x1a ").endswith(b"Z"):
            raise cut_short("its end mark is missing")
    elif file.format == ".sav" and rows:
        stream.seek(72)
        cell_bytes = {0: 8, 1: 1}.get(sum(stream.read(4)), 0)  # at least, by its compression, in either byte order
        if rows * len(widths) * cell_bytes > file.size:
            raise cut_short(f"it should have {rows:,} rows")


def _check_transport(stream: IO[bytes], size: int, row_bytes: int) -> None:
    """Refuse a cut SAS transport file. Only its length shows the cut, since it does not count its rows."""
    if size % _RECORD:
        raise cut_short(f"its length is not a multiple of {_RECORD}")
    stream.seek(0)
    while not (record := stream.read(_RECORD)).startswith(b"HEADER RECORD*******OBS"):
        if not record:
            raise cut_short("it ends before its rows")
    promised = record[48:63].strip()  # version 8 may count them after all
    whole, rest = divmod(size - stream.tell(), max(row_bytes, 1))
    stream.seek(size - rest)
    if rest >= _RECORD or stream.read().strip(b" \0") or (promised.isdigit() and int(promised) > whole):
        raise cut_short("it ends inside a row, unless it holds several data sets, which need a file each")


@contextmanager
def single_data_set(file: DataFile) -> Iterator[IO[bytes]]:
    """A loose transport file to read. pyreadstat would take a second data set in it for rows of the first."""
    with io.BufferedReader(watched := _Watched(file.path), 2**18) as stream:
        yield stream
    if watched.last_member > _FIRST_MEMBER:
        raise InputError("holds several data sets. Save each as a file of its own.")


class _Watched(io.FileIO):
    """A stream that looks at the bytes on their way to the reader, which saves a pass over the file."""

    last_member = 0
    _tail = b""

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(buffer) or 0
        seen = self._tail + bytes(buffer[:count])
        if (found := seen.rfind(_MEMBER)) >= 0:
            self.last_member = max(self.last_member, self.tell() - len(seen) + found)
        self._tail = seen[1 - len(_MEMBER) :]
        return count
