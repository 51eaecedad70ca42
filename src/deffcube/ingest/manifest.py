"""What the store knows of an ingested file."""

from collections.abc import Collection, Mapping
from enum import StrEnum, auto
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from deffcube.codes import code
from deffcube.ingest.reading import MissingCode
from deffcube.notes import Note


class ColumnType(StrEnum):
    NUMBERS = auto()
    LABELLED = auto()  # numbers, of which some answers have labels
    FACTOR = auto()  # the positions 1, 2, … of its labels, which each file numbers in its own way
    SAVED_FACTOR = auto()  # a few such positions, whose labels are other numbers
    LEVEL_NUMBERS = auto()  # the numbers that a factor's labels spelt
    TEXT = auto()


class Tally(Struct, frozen=True, array_like=True):
    """One country's values of a column."""

    present: int
    distinct: int
    ends: tuple[float, float] | None  # the least and the greatest
    numbers: list[float]  # the distinct ones, if they are few
    words: list[str]  # likewise, of text
    missing_codes: list[MissingCode]

    @property
    def is_text(self) -> bool:
        return self.present > 0 and self.ends is None

    def recoded(self, recoding: Mapping[str, str]) -> "Tally":
        """The tally under other codes, all of which are numbers."""
        numbers = sorted({float(recoding.get(old, old)) for old in [*map(code, self.numbers), *self.words]})
        return replace(self, ends=(numbers[0], numbers[-1]), numbers=numbers, words=[]) if numbers else self


class Partition(Struct, frozen=True):
    country: str
    code: str  # as the file has it; empty for rows without one
    file: str
    rows: int
    size: int
    tallies: dict[str, Tally]
    missing_size: int = 0  # of the file of its missing rows


def missing_rows_file(columns: Path) -> Path:
    """The file beside a partition's columns that says which rows had each missing code."""
    return columns.with_suffix(".missing")


class Manifest(Struct, frozen=True):
    """The description of an ingested file, whose mappings are by column. A folder without one counts for nothing."""

    key: str
    partitions: list[Partition]
    sha256: str
    companions: list[tuple[str, str, int, str]]  # path, entry, size and SHA-256 of its control file or catalog
    types: dict[str, ColumnType] = {}
    value_labels: dict[str, dict[str, str]] = {}
    missing_labels: dict[str, dict[str, str]] = {}  # of the missing codes that rows have, whatever the recodings
    warnings: dict[str, list[Note]] = {}  # those of the whole file under ""
    stray_codes: dict[str, list[str]] = {}
    categories: dict[str, list[str]] = {}  # texts that a column may hold, whether they occur or not
    recodings: dict[str, dict[str, str]] = {}  # which make its codes those of the other files; not stored
    file: str = ""  # its name; not stored

    @property
    def columns(self) -> list[str]:
        return list(self.types)

    def tallies(self, column: str) -> list[Tally]:
        return [partition.tallies[column] for partition in self.partitions if column in partition.tallies]

    def words(self, column: str) -> list[str]:
        """A column's codes that are text, unless they are very many."""
        return list(dict.fromkeys(word for tally in self.tallies(column) for word in tally.words))

    def recoded(
        self, column: str, recoding: dict[str, str], labels: Mapping[str, str], warnings: Collection[Note]
    ) -> "Manifest":
        """The manifest as it will be once a column's rows are read with these new codes."""

        def counted_anew(partition: Partition) -> Partition:
            tallies = {column: partition.tallies[column].recoded(recoding)} if column in partition.tallies else {}
            return replace(partition, tallies=partition.tallies | tallies)

        return replace(
            self,
            partitions=list(map(counted_anew, self.partitions)),
            value_labels=self.value_labels | {column: dict(labels)},
            warnings=self.warnings | {column: [*self.warnings.get(column, []), *warnings]},
            categories=self.categories | {column: []},
            recodings=self.recodings | {column: recoding},
        )
