"""IEA file names: `asgautr4.sav` is population a, kind sg, country aut, cycle r4."""

import re
from typing import NamedTuple

from deffcube.formats.datafile import DataFile

# Anything after a separator is allowed, so that "asgautr4 (1).sav" is seen as the same country again.
_NAME = re.compile(r"([a-z])([cst][a-z])([a-z][a-z0-9]{2})([a-z]\dl?)([^a-z0-9].*)?", re.DOTALL)
ALL_LEVELS = "t"  # in the place of a population, as in TALIS 2024's ttgintt4


class IeaName(NamedTuple):
    population: str
    kind: str
    country: str | None  # None in a file of all countries
    suffix: str


def iea_name(file: DataFile) -> IeaName | None:
    match = _NAME.fullmatch(file.stem)
    if not match:
        return None
    return IeaName(match[1], match[2], None if match[3] in ("int", "all") else match[3].upper(), match[4])
