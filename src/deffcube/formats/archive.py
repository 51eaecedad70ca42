"""An entry of a zip as a stream that readers may seek in, at the cost of one pass."""

import copy
import io
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from isal import isal_zlib

from deffcube.errors import InputError, cause_of

_DEFLATE64 = 9  # which Windows and 7-Zip write, and zipfile does not read
_PACKED, _BLOCK = 2**14, 2**20  # bytes at a time; few packed ones, which bounds what they unpack to
_FAULTS: tuple[Any, ...] = (
    *(zipfile.BadZipFile, zlib.error, isal_zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, KeyError),
    RuntimeError,  # for a password or an unknown method
)


@contextmanager
def open_entry(path: str, member: str) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        try:
            archive = stack.enter_context(zipfile.ZipFile(path))
            entry = stack.enter_context(_Entry(archive, _entry_named(archive, member)))
        except _FAULTS as error:
            raise _refusal(path, error) from None
        try:
            yield io.BufferedReader(entry)
        except Exception:
            if not entry.fault:
                raise
        if entry.fault:  # a reader written in C swallows it, or reports something else
            raise _refusal(path, entry.fault)


def _entry_named(archive: zipfile.ZipFile, member: str) -> zipfile.ZipInfo:
    """An entry by the name that any system gives it: on Windows, zipfile turns its backslashes into slashes."""
    try:
        return archive.getinfo(member)
    except KeyError:
        names = {name.replace("\\", "/"): name for name in archive.namelist()}
        return archive.getinfo(names.get(member.replace("\\", "/"), member))


def _refusal(path: str, error: Exception) -> InputError:
    return InputError(f"cannot be unpacked from {path} ({cause_of(error)}). Download it again, or unpack it yourself.")


def _blocks(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Iterator[bytes]:
    if info.compress_type not in (zipfile.ZIP_DEFLATED, _DEFLATE64) or info.flag_bits & 1:  # or encrypted
        with archive.open(info.filename) as entry:
            yield from iter(lambda: entry.read(_BLOCK), b"")
        return
    if info.compress_type == _DEFLATE64:
        from inflate64 import Inflater

        inflate = Inflater().inflate
    else:
        inflate = isal_zlib.decompressobj(-zlib.MAX_WBITS).decompress
    packed = copy.copy(info)
    packed.compress_type, packed.file_size = zipfile.ZIP_STORED, info.compress_size
    del packed.CRC  # which is that of the unpacked bytes
    checksum = size = 0
    with archive.open(packed) as entry:
        while size <= info.file_size and (content := entry.read(_PACKED)):
            block = inflate(content)
            checksum, size = isal_zlib.crc32(block, checksum), size + len(block)
            if size >= info.file_size and (checksum, size) != (info.CRC, info.file_size):
                break  # before the last bytes, after which a reader would ask no further
            yield block
    if (checksum, size) != (info.CRC, info.file_size):
        raise zipfile.BadZipFile("it is damaged: its length or checksum is wrong")


class _Entry(io.RawIOBase):
    """A file in a zip, which is unpacked as it is read.

    From the first jump on it keeps a copy, since a file in a zip unpacks only from its start.
    """

    def __init__(self, archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> None:
        self._archive, self._info = archive, info
        self._blocks = _blocks(archive, info)
        self._block, self._start, self._position = b"", 0, 0
        self._copy: IO[bytes] | None = None
        self.fault: Exception | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        """Move to a position without unpacking anything, since readers find a file's size by seeking to its end."""
        self._position = offset + (0, self._position, self._info.file_size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        try:
            content = self._read(len(buffer)) if self._position < self._info.file_size and not self.fault else b""
        except _FAULTS as error:
            self.fault, content = error, b""
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)

    def close(self) -> None:
        if self._copy:
            self._copy.close()
        super().close()

    def _read(self, count: int) -> bytes:
        if not self._copy and not self._start <= self._position <= self._start + len(self._block):
            self._copy = tempfile.SpooledTemporaryFile(2**26)  # noqa: SIM115  (closed with the entry)
            self._blocks, self._block, self._start = _blocks(self._archive, self._info), b"", 0
        while self._position >= self._start + len(self._block):
            self._start += len(self._block)
            if (block := next(self._blocks, None)) is None:
                raise EOFError("it is cut short")
            self._block = block
            if self._copy:
                self._copy.seek(self._start)
                self._copy.write(block)
        if self._copy:
            self._copy.seek(self._position)
            return self._copy.read(count)
        return self._block[self._position - self._start : self._position - self._start + count]
