"""How a variable was read, as a cube keeps it. A large study has thousands, so each is stored as an array."""

from msgspec import Struct


class MissingCode(Struct, frozen=True, array_like=True):
    code: str
    rows: int
    reason: str


class VariableReading(Struct, frozen=True, array_like=True):
    """One column of one file, in the rows of one country."""

    country: str
    variable: str
    label: str
    file: str
    type: str
    rows_present: int
    rows_missing: int
    least: float | None = None
    greatest: float | None = None
    codes: int = 0
    missing_codes: list[MissingCode] = []
    scoring: str = ""  # of a test item
