"""A data file, loose or in a zip, and what a reader returns from it."""

import errno
import os
import posixpath
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, TYPE_CHECKING, Literal

from msgspec import Struct
from msgspec.structs import replace

from deffcube.errors import InputError
from deffcube.files import WINDOWS
from deffcube.formats.archive import open_entry
from deffcube.notes import Note

if TYPE_CHECKING:  # planning a run needs no numpy
    from deffcube.arrays import Column, Indices

R_FORMATS = (".rdata", ".rda", ".rds")
TEXT = (".txt", ".dat")  # data, a control file or prose: only the content tells
DELIMITED = (".csv", ".tsv", *TEXT)
# In the order of preference when the same data comes in several: SPSS files carry labels and missing codes.
FORMATS = (".sav", ".zsav", ".por", *R_FORMATS, ".dta", ".sas7bdat", ".xpt", ".parquet", *DELIMITED)
CATALOG, SYNTAX = ".sas7bcat", ".sps"
DATA_FRAME = "data frame"  # the label of a temporary file that stands for one


class DataFile(Struct, frozen=True):
    path: str
    member: str  # its entry, if `path` is a zip
    size: int
    stamp: str  # changes whenever the file does
    catalog: str = ""  # the path or entry of its SAS value labels
    encoding: str = ""  # the user's, for text whose own is unknown or wrong
    control: "DataFile | None" = None  # the SPSS syntax that describes fixed-width text
    within: str = ""  # its place within the configuration's `data`, which stays when a project is moved

    @property
    def name(self) -> str:
        return self.posix_place.rpartition("/")[2]

    @property
    def stem(self) -> str:
        return posixpath.splitext(self.name)[0].lower()

    @property
    def format(self) -> str:
        return posixpath.splitext(self.name)[1].lower()

    @property
    def place(self) -> str:
        return f"{self.path}/{self.member}" if self.member else self.path

    @property
    def posix_place(self) -> str:
        """The place with / between its parts, so that every system splits and sorts it alike."""
        path, member = self.path.replace(os.sep, "/"), self.member.replace("\\", "/")
        return f"{path}/{member}" if member else path

    @property
    def paths(self) -> list[str]:
        """The files on disk from which this data file is read."""
        return list(dict.fromkeys(file.path for file in [self, *self.companions]))

    @property
    def companions(self) -> list["DataFile"]:
        """The catalog and the control file, which decide what is read from this data file."""
        place = (self.path, self.catalog) if self.member else (self.catalog, "")
        return [*([DataFile(*place, 0, "")] if self.catalog else []), *filter(None, [self.control])]

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        if not self.member:
            try:
                stream = Path(self.path).open("rb")  # noqa: SIM115  (the caller's own errors must pass unchanged)
            except OSError as error:
                advice = " If another program has it open, close it." if WINDOWS and error.errno == errno.EACCES else ""
                raise InputError(f"cannot be read: {error.strerror}.{advice}") from None
            with stream:
                yield stream
            return
        with open_entry(self.path, self.member) as entry:
            yield entry

    def unpacked(self, folder: Path) -> "DataFile":
        """A loose copy in the folder, under a name of ours, so that an entry's own name leads nowhere."""
        paths = []
        for member, name in ((self.member, f"data{self.format}"), (self.catalog, f"formats{CATALOG}")):
            paths.append(member and str(folder / name))
            if member:
                with DataFile(self.path, member, 0, "").open() as entry, (folder / name).open("wb") as copy:
                    shutil.copyfileobj(entry, copy, 2**20)
        return replace(self, path=paths[0], member="", catalog=paths[1])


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
        """The part of the metadata that is needed to read these variables."""
        names = {variable: self.names[variable] for variable in variables}
        positions = {first: self.positions[first] for first, *_ in names.values() if self.positions}
        return replace(self, names=names, labels={}, positions=positions)

    @staticmethod
    def spellings(names: list[str]) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in names:
            if name and name.strip():  # pyreadstat gives None for a variable without a name
                found.setdefault(name.strip().upper(), []).append(name)
        return found


@dataclass
class ColumnFacts:
    """What a file says about a column. A reader only reports this; `ingest.meaning` decides what follows from it."""

    labels: dict[str, str] = field(default_factory=dict)  # by code
    declared: list[str] = field(default_factory=list)  # the codes that it declares missing
    declared_ranges: list[tuple[float, float]] = field(default_factory=list)
    marks: "dict[str, Indices]" = field(default_factory=dict)  # such as .A or NA, with the rows that they leave empty
    is_text: bool | None = None  # None where the format has no types
    is_factor: bool = False  # its values are the positions 1, 2, … of its labels
    categories: list[str] = field(default_factory=list)  # the texts that it may hold, whether they occur or not
    precision: Literal["double", "single", "cut"] = "double"  # SAS cuts a double's last bytes off


@dataclass
class Chunk:
    """Some rows of a file. A column is an array of floats with NaN, or of text with None, under its own spelling."""

    columns: "dict[str, Column]"
    facts: dict[str, ColumnFacts]
    warnings: list[Note] = field(default_factory=list)  # about the whole file
