"""A data file, loose or in a zip, and what a reader returns from it."""

import io
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any

from msgspec import Struct
from msgspec.structs import replace

from deffcube.errors import InputError

# In the order of preference when the same data comes in several: SPSS files carry labels and missing codes.
R_FORMATS = (".rdata", ".rda", ".rds")
FORMATS = (".sav", ".zsav", ".por", *R_FORMATS, ".dta", ".sas7bdat", ".xpt", ".parquet", ".csv", ".tsv")
CATALOG = ".sas7bcat"


class DataFile(Struct, frozen=True):
    path: str
    member: str  # its entry, if `path` is a zip
    size: int
    stamp: str  # changes whenever the file does
    catalog: str = ""  # the path or entry of its SAS value labels
    encoding: str = ""  # the user's, for text whose own is unknown or wrong

    @property
    def name(self) -> str:
        return PurePosixPath(self.member.replace("\\", "/") or self.path).name

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem.lower()

    @property
    def format(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def place(self) -> str:
        return f"{self.path}/{self.member}" if self.member else self.path

    @property
    def paths(self) -> list[str]:
        """The files on disk that it is read from."""
        return [self.path, self.catalog] if self.catalog and not self.member else [self.path]

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        if not self.member:
            try:
                stream = Path(self.path).open("rb")  # noqa: SIM115  (the caller's own errors must pass unchanged)
            except OSError as error:
                raise InputError(f"cannot be read: {error.strerror}.") from None
            with stream:
                yield stream
            return
        try:
            with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as entry:
                yield io.BufferedReader(_LazySeeks(entry, self.size))
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError) as error:
            raise InputError(f"cannot be unpacked from {self.path} ({error}). Unpack the zip yourself.") from None

    def unpacked(self, folder: Path) -> "DataFile":
        """A loose copy in the folder, under a name of ours, so that an entry's own name leads nowhere."""
        paths = []
        for member, name in ((self.member, f"data{self.format}"), (self.catalog, f"formats{CATALOG}")):
            paths.append(member and str(folder / name))
            if member:
                with DataFile(self.path, member, 0, "").open() as entry, (folder / name).open("wb") as copy:
                    shutil.copyfileobj(entry, copy)
        return replace(self, path=paths[0], member="", catalog=paths[1])


class _LazySeeks(io.RawIOBase):
    """Readers find a file's size by seeking to its end, for which a zip entry would be inflated whole."""

    def __init__(self, entry: IO[bytes], size: int) -> None:
        self._entry, self._size, self._position = entry, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        self._entry.seek(self._position)
        content = self._entry.read(len(buffer))
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)


class Metadata(Struct, frozen=True):
    """What a file says of itself. Variables go by their names in upper case."""

    names: dict[str, list[str]]  # to their spellings in the file; more than one is a fault if the variable is used
    labels: dict[str, str] = {}
    rows: int | None = None
    file_label: str = ""
    encoding: str | None = None  # set if the declared one failed
    positions: dict[str, list[int]] = {}  # where the reader finds each variable, by its spelling
    symbols: list[str] = []  # of an R file, whose columns refer to them by number

    def only(self, variables: list[str]) -> "Metadata":
        """What is needed to read these."""
        names = {variable: self.names[variable] for variable in variables}
        positions = {own[0]: self.positions[own[0]] for own in names.values() if self.positions}
        return replace(self, names=names, labels={}, positions=positions)

    @staticmethod
    def spellings(names: list[str]) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in names:
            if name and name.strip():  # pyreadstat gives None for a variable without a name
                found.setdefault(name.strip().upper(), []).append(name)
        return found


@dataclass
class Chunk:
    """Some rows of a file. A column is an array of floats with NaN, or of text with None, under its own spelling."""

    columns: dict[str, Any]
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)  # about the whole file
    factors: list[str] = field(default_factory=list)  # columns whose codes only number their labels


def guessed_encoding(encoding: str | None) -> list[str]:
    return [f"its text does not fit its encoding, and was read as {encoding}."] if encoding else []
