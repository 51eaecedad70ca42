"""Countries' three-letter codes and names."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

from deffcube.errors import Faults, listing, nearest

ALL = "all"  # stands for the country where the data names none
AVERAGE = "average"

# Education systems that the IEA numbers itself.
_IEA = {
    "926": ("ENG", "England"),
    "927": ("SCO", "Scotland"),
    "928": ("NIR", "Northern Ireland"),
    "956": ("BFL", "Belgium (Flemish)"),
    "957": ("BFR", "Belgium (French)"),
    "7841": ("ADU", "Dubai, UAE"),
    "7842": ("AAD", "Abu Dhabi, UAE"),
    "9132": ("COT", "Ontario, Canada"),
    "9133": ("CQU", "Quebec, Canada"),
    "9134": ("CAB", "Alberta, Canada"),
}


def country_code(code: str) -> str:
    """The letters for an ISO 3166 or IEA number. Text, and a number that is unknown, stay as they are."""
    if code in _IEA:
        return _IEA[code][0]
    country = _iso().get(numeric=code.zfill(3)) if code.isdigit() else None
    return str(country.alpha_3) if country else code


def country_of(code: str, codes: Sequence[str], named: str | None) -> str:
    """The country of rows with this code, in a file with these codes whose name may tell its country."""
    return named if named and code and len(set(codes) - {""}) == 1 else country_code(code)


def country_name(code: str) -> str:
    """The name for three letters; empty if they are unknown."""
    if country := _iso().get(alpha_3=code):
        return str(getattr(country, "common_name", country.name))
    return dict(_IEA.values()).get(code, "")


def check_among(wanted: list[str], found: Collection[str]) -> None:
    if not wanted:  # the usual case, which need not load the names
        return
    names = {country: country_name(country) for country in sorted(found) if country}
    by_name = {name.upper(): country for country, name in names.items() if name}
    faults = Faults()
    for country in wanted:
        if country not in map(str.upper, names):
            hint = f" Did you mean {by_name[country]}?" if country in by_name else nearest(country, names)
            faults.add(f"the data has no country {country}.{hint} It has: {listing(names, 90) or 'no countries'}.")
    faults.raise_any()


def exclusions_to_find(exclude: list[str], selected: list[str]) -> list[str]:
    """Those that the data must have. Beside a selection, which may drop them anyway, only a misspelt one matters."""
    return [country for country in exclude if not selected or not country_name(country)]


@cache
def _iso() -> Any:
    import pycountry

    return pycountry.countries
