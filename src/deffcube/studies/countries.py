"""Countries' three-letter codes and names."""

from functools import cache
from typing import Any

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


def country_name(code: str) -> str:
    """The name for three letters; empty if they are unknown."""
    if country := _iso().get(alpha_3=code):
        return str(getattr(country, "common_name", country.name))
    return dict(_IEA.values()).get(code, "")


@cache
def _iso() -> Any:
    import pycountry

    return pycountry.countries
