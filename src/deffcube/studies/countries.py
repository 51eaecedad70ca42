"""Participants' three-letter codes and names: those of ISO 3166, and the studies' own in `participants.yaml`."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
import yaml
from msgspec import Struct

from deffcube.errors import Faults, listing, nearest
from deffcube.studies.preset import presets

ALL = "all"  # stands for the country where the data names none
AVERAGE = "average"
COUNTRY_LETTERS = "CNTRY"  # whose labels name the participants in the IEA's files


class Participant(Struct, frozen=True, forbid_unknown_fields=True):
    name: str = ""  # where ISO 3166 has none
    iea: str = ""  # as the IEA prints it
    oecd: str = ""
    of: str = ""
    benchmarking: bool = False
    numbers: list[int] = []
    also: list[str] = []


def country_code(code: str) -> str:
    """The letters for an ISO 3166 or IEA number. Text, and a number that is unknown, stay as they are."""
    if not (code.isascii() and code.isdigit()):
        return code
    for letters, participant in _participants().items():
        if int(code) in participant.numbers:
            return letters
    country = _iso().get(numeric=code.zfill(3))
    return str(country.alpha_3) if country else code


def countries_by_code(codes: Sequence[str], named: str | None, labels: Mapping[str, str]) -> dict[str, str]:
    """The country of each code in a file, whose name may tell its country, and whose labels count before numbers."""
    if named and len(set(codes) - {""}) == 1:
        return {code: code and named for code in codes}
    labelled = {code: _labelled(label) for code, label in labels.items() if code.isdigit()}
    # R numbers the countries 1, 2, 3, and 4 is then not Afghanistan, even if its label is unknown here.
    # The studies' own numbers have three digits or more.
    renumbered = "1" in labelled or any(
        country and country_code(code) not in (code if len(code) > 2 else None, country, _within(country))
        for code, country in labelled.items()
    )

    def country(code: str) -> str:
        if renumbered and code in labelled:
            return labelled[code] or code
        return labelled.get(code) or code if country_code(code) == code else country_code(code)

    return {code: country(code) for code in codes}


def country_name(code: str) -> str:
    """The name for three letters; empty if they are unknown."""
    if country := _iso().get(alpha_3=code):
        return str(getattr(country, "common_name", country.name))
    return _participants().get(code, Participant()).name


def participant_name(country: str, study: str, code: str, label: str) -> str:
    """The name that the study prints. `code` stands for the country in its file, which gives it the `label`."""
    preset, participant = presets().get(study), _participants().get(country, Participant())
    if preset and (printed := participant.iea if preset.iea else participant.oecd):
        return printed
    # Files label their letters with names, but their numbers with anything.
    return (country_name(country) or label) if code.isdigit() else (label or country_name(country))


def regions_among(countries: Collection[str]) -> list[str]:
    """The benchmarking participants, and any other region whose own country is there too."""
    known = {code: _participants()[code] for code in countries if code in _participants()}
    return [code for code, region in known.items() if region.benchmarking or region.of in countries]


def check_among(wanted: list[str], found: Collection[str]) -> None:
    if not wanted:  # the usual case, which need not load the names
        return
    names = {country: country_name(country) for country in sorted(found) if country}
    faults = Faults()
    for country in wanted:
        if country not in map(str.upper, names):
            meant = [code for code, name in names.items() if code == _labelled(country) or name.upper() == country]
            hint = f" Did you mean {meant[0]}?" if meant else nearest(country, names)
            faults.add(f"the data has no country {country}.{hint} It has: {listing(names, 90) or 'no countries'}.")
    faults.raise_any()


def exclusions_to_find(exclude: list[str], selected: list[str]) -> list[str]:
    """Those that the data must have. Beside a selection, which may drop them anyway, only a misspelt one matters."""
    return [country for country in exclude if not selected or not country_name(country)]


def _within(country: str) -> str:
    return _participants().get(country, Participant()).of


def _labelled(label: str) -> str:
    """The letters of the participant that a label names or spells; empty if it does neither."""
    return _by_words().get(_words(label)) or (label if re.fullmatch(r"[A-Z]{2}[A-Z0-9]", label) else "")


def _words(name: str) -> frozenset[str]:
    """ "Korea, Rep. of" and "Republic of Korea" have the same."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return frozenset("republic" if word == "rep" else word for word in re.findall(r"\w+", plain)) - {"the", "of", "and"}


@cache
def _by_words() -> dict[frozenset[str], str]:
    names = {
        getattr(country, kind, country.name): country.alpha_3
        for country in _iso()
        for kind in ("name", "common_name", "official_name")
    }
    # Where two studies have their own letters for one place, the first in the file counts.
    of_studies = [
        (name, code)
        for code, participant in _participants().items()
        for name in filter(None, [participant.name, participant.iea, participant.oecd, *participant.also])
    ]
    return {_words(name): code for name, code in [*reversed(of_studies), *names.items()]}


@cache
def _participants() -> dict[str, Participant]:
    text = Path(__file__).with_name("participants.yaml").read_text("utf-8")
    return msgspec.convert(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), dict[str, Participant])


@cache
def _iso() -> Any:
    import pycountry

    return pycountry.countries
