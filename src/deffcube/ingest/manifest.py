"""What the store knows of an ingested file."""

from msgspec import Struct


class Partition(Struct, frozen=True):
    country: str
    code: str  # as the file has it; empty for rows without one
    file: str
    rows: int
    size: int


class Manifest(Struct, frozen=True):
    """Written last: without it, a folder's content counts for nothing."""

    key: str
    columns: list[str]
    partitions: list[Partition]
    sha256: str
    value_labels: dict[str, dict[str, str]]
    warnings: dict[str, list[str]]  # by column; those of the whole file under ""
    stray_codes: dict[str, list[str]] = {}  # by column
    ends: dict[str, list[str]] = {}  # the least and greatest numbers of each chunk of a column
    texts: dict[str, list[str]] = {}  # the codes of columns of text, and the levels of factors
    factors: list[str] = []
    companions: list[tuple[str, str, int, str]] = []  # path, entry, size and SHA-256 of its control file or catalog
