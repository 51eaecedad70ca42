"""Reading the margins of a raking from a file."""

import csv
import hashlib
import math
import re
from collections.abc import Mapping
from pathlib import Path

from deffcube.arrays import Column
from deffcube.codes import as_number, code, factorize
from deffcube.errors import Faults, InputError, at, listing
from deffcube.formats.datafile import DELIMITED, TEXT, DataFile
from deffcube.formats.layout import find_layout, single_spaced
from deffcube.formats.reader import read_chunk, read_metadata
from deffcube.recipe.weighting import RakeStep, Shares
from deffcube.studies.countries import ALL, country_code
from deffcube.text import decode

_COLUMNS = ["COUNTRY", "VARIABLE", "CODE", "SHARE"]
_MOST_BYTES = 2**24
_MOST_FAULTS = 10
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # or three decimals


def rake_from_file(path: Path, total: float | None, encoding: str) -> RakeStep:
    """The raking to a file's margins. Without a column `country`, they are every country's."""
    with at(path.name):
        if path.suffix.lower() not in DELIMITED:
            raise InputError(
                "is no CSV file. Save the margins as CSV, with the columns country, variable, code, share."
            )
        if not path.is_file():
            raise InputError(f"there is no file {path}.")
        if (size := path.stat().st_size) > _MOST_BYTES:
            raise InputError(f"is too large for margins: the limit is {_MOST_BYTES // 2**20} MiB. Is it the data?")
        file = DataFile(str(path), "", size, "", encoding=encoding)
        with file.open() as stream:
            content = stream.read()
        if not content.strip():
            raise InputError("is empty. It needs the columns country, variable, code and share.")
    metadata = read_metadata(file)
    with at(path.name):
        if lacking := [name.lower() for name in _COLUMNS[1:] if name not in metadata.names]:
            found = listing(first for first, *_ in metadata.names.values())
            raise InputError(
                f"has no column {listing(lacking)}. It needs country, variable, code and share, but has {found}."
            )
        names = [name for name in _COLUMNS if name in metadata.names]
        if twice := [name.lower() for name in names if len(metadata.names[name]) > 1]:
            raise InputError(f"has the column {twice[0]} twice. Keep one.")
        if len(names) < len(_COLUMNS) <= len(metadata.names):  # whose countries may stand under another heading
            raise InputError("has no column country. Name it so, or keep only the columns variable, code and share.")
        columns = {name: _texts(column) for name, column in read_chunk(file, metadata, names).columns.items()}
        columns.setdefault("COUNTRY", [ALL] * len(columns["CODE"]))
        margins = _margins(list(zip(*(columns[name] for name in _COLUMNS), strict=True)), _spellings(file, content))
    return RakeStep(margins, total, path.name, hashlib.sha256(content).hexdigest())


def _texts(column: Column) -> list[str]:
    index, codes = factorize(column)
    return [codes[position] if position >= 0 else "" for position in index.tolist()]


def _spellings(file: DataFile, content: bytes) -> dict[str, str]:
    """How the file writes each share that is a number, since the reader gives 1.2 for both 1.200 and 1,2."""
    text = decode(content, file.encoding)[0]
    layout = find_layout(text, spaces=file.format in TEXT)
    lines = (single_spaced(text) if layout.delimiter == " " else text).splitlines()[layout.lines :]
    column = [name.strip().upper() for name in layout.header].index("SHARE")
    cells = [cell.strip() for row in csv.reader(lines, delimiter=layout.delimiter) for cell in row[column : column + 1]]
    # Where a number is written in two ways, the doubtful one counts.
    cells.sort(key=lambda cell: cell.isdigit() or bool(_THOUSANDS.fullmatch(cell)))
    return {code(cell.replace(",", ".")): cell for cell in cells}


def _margins(rows: list[tuple[str, ...]], spellings: Mapping[str, str]) -> dict[str, Shares]:
    margins: dict[str, Shares] = {}
    written: dict[tuple[str, str], dict[str, str]] = {}
    faults = Faults()
    for row in filter(any, rows):
        country, variable, value, share = row
        if faults.count < _MOST_FAULTS:
            with faults.collect():
                if empty := [name.lower() for name, cell in zip(_COLUMNS, row, strict=True) if not cell]:
                    raise InputError(f"the row ({', '.join(row)}) has no {listing(empty)}. Fill in every cell.")
                country = ALL if country.lower() == ALL else country_code(code(country))
                shares = margins.setdefault(country, {}).setdefault(variable.upper(), {})
                with at(f"{country}, {variable}={value}"):
                    if code(value) in shares:
                        raise InputError("it is listed twice. Keep one row.")
                    shares[code(value)] = _share(share)
                written.setdefault((country, variable.upper()), {})[code(value)] = spellings.get(share, share)
    faults.raise_any()
    for (country, variable), cells in written.items():
        if faults.count < _MOST_FAULTS:
            with faults.collect(), at(f"{country}, {variable}"):
                _check_one_scale(margins[country][variable], cells)
    faults.raise_any()
    if not margins:
        raise InputError("has no rows below its header.")
    return margins


def _check_one_scale(shares: Mapping[str, float], cells: Mapping[str, str]) -> None:
    """Refuse a margin whose cells may be on different scales, unless their sum shows that they are read rightly."""
    total, positive = sum(shares.values()), [value for value, share in shares.items() if share]
    named = {value: f"{cells[value]} (code {value})" for value in positive}
    if percentages := [value for value in positive if "%" in cells[value]]:
        if (plain := [value for value in positive if value not in percentages]) and abs(total - 1) > 1e-3:
            raise InputError(
                f"the share {named[percentages[0]]} has a percent sign, but {named[plain[0]]} has none. "
                "Give the sign to all shares of this margin, or to none."
            )
        return
    if abs(total - 100) <= 0.01:
        return
    parted = [value for value in positive if _THOUSANDS.fullmatch(cells[value])]
    whole = [value for value in positive if re.fullmatch(r"[\d\s]+", cells[value])]
    if parted and whole and len(parted + whole) == len(positive):
        raise InputError(
            f"the share {named[parted[0]]} may have a thousands separator, as it stands beside {named[whole[0]]}. "
            "Write counts with digits alone. If these are decimals, give every share of this margin some."
        )
    fractions = [value for value in positive if shares[value] < 1]
    if 0 < len(fractions) < len(positive) and abs(total + 99 * sum(map(shares.__getitem__, fractions)) - 100) <= 0.1:
        raise InputError(
            f"the share {named[fractions[0]]} seems to be a fraction of 1, among percentages. "
            "Write all shares of this margin on one scale."
        )


def _share(text: str) -> float:
    """A share as a number, also from a cell that was formatted as a percentage."""
    is_percentage = "%" in text
    digits = re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", text)  # thousands that spaces part
    share = as_number(digits.strip("% \xa0\u202f").replace(",", ".") if is_percentage else digits)
    if share is None or not math.isfinite(share):
        raise InputError(f"the share {text!r} is no number. Write it with digits alone, and no thousands separators.")
    if share < 0:
        raise InputError(f"the share {text} is negative.")
    return share / 100 if is_percentage else share
