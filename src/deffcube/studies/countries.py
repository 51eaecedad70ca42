"""Participants' three-letter codes and names: those of ISO 3166, and the studies' own in `participants.yaml`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import msgspec
import yaml
from msgspec import Struct

from deffcube.codes import folded
from deffcube.config.coding import is_rewording, matched
from deffcube.errors import Faults, listing, nearest
from deffcube.notes import Note, noted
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


class CountryCode(Struct, frozen=True, array_like=True):
    """How a file tells one of its countries."""

    code: str
    label: str = ""
    is_named: bool = False  # the file's name told its key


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
    """The key of each code's country in a file, whose name may tell its country, and whose labels go before numbers.

    Where the codes only number the labels, a label that is no known name is itself the key.
    """
    if named and len(set(codes) - {""}) == 1:
        return {code: code and named for code in codes}
    labelled = {code: _labelled(label) for code, label in labels.items() if code.isdigit()}
    # R numbers the countries 1, 2, 3, and 4 is then not Afghanistan, even if its label is unknown here.
    # The studies' own numbers have three digits or more.
    renumbered = "1" in labelled or any(
        country and country_code(code) not in (code if len(code) > 2 else None, country, _within(country))
        for code, country in labelled.items()
    )
    if not any(labelled.values()):
        in_use = [code for code in codes if code in labelled]
        are_short = all(len(code) < 3 for code in in_use)
        renumbered |= are_short and any(len(code) == 1 or country_code(code) == code for code in in_use)
    repeats = Counter(folded(labels[code]) for code in codes if code in labelled)

    def country(code: str) -> str:
        if not (renumbered and code in labelled):
            return labelled.get(code) or code if country_code(code) == code else country_code(code)
        label = labels[code].strip()
        is_taken = repeats[folded(label)] > 1 or label.lower() in (ALL, AVERAGE)
        return labelled[code] or (f"{label} ({code})" if is_taken else label) or code

    return {code: country(code) for code in codes}


def matched_countries(ours: Mapping[str, CountryCode], theirs: Mapping[str, CountryCode]) -> dict[str, str]:
    """For each of our countries' keys, that of the same country among theirs: by label, else by key, else by code."""

    def names(countries: Mapping[str, CountryCode]) -> dict[str, str]:
        return {key: one.label or key for key, one in countries.items() if one.label or not one.code.isdigit()}

    def are_alike(key: str, other: str) -> bool:
        label, other_label = ours[key].label, theirs[other].label
        return not (label and other_label) or is_rewording(label, other_label)

    def by_key(key: str, other: str) -> bool:
        return key.upper() == other.upper() and (
            are_alike(key, other) or is_certain(key, ours[key]) or is_certain(other, theirs[other])
        )

    def by_code(key: str, other: str) -> bool:  # a file's name and its codes can spell one country as ROM and 642
        are_named = ours[key].is_named and theirs[other].is_named
        # A remark in brackets may name a part of the country, so labels that differ by one do not count here.
        lacks_label = not (ours[key].label and theirs[other].label)
        return ours[key].code == theirs[other].code not in ("", ALL) and not are_named and lacks_label

    found = {
        key: other
        for key, other in matched(names(ours), names(theirs)).items()
        if key == other or not (is_certain(key, ours[key]) and is_certain(other, theirs[other]))
    }
    for is_same in (by_key, by_code):
        for key, other in product(sorted(ours.keys() - found.keys()), sorted(theirs)):
            if is_same(key, other) and key not in found and other not in found.values():
                found[key] = other
    return found


def numbers_taken_for_countries(countries: Mapping[str, CountryCode]) -> Iterator[Note]:
    """The warning that codes are read as ISO 3166 numbers, though no label is a known name."""
    labelled = {key: one for key, one in countries.items() if one.label and not one.is_named}
    guessed = [
        f'{one.code} "{one.label}" = {key}'
        for key, one in labelled.items()
        if key == country_code(one.code) != one.code
    ]
    if guessed and not any(_labelled(one.label) for one in labelled.values()):
        yield noted(
            "The countries' codes are taken as ISO 3166 numbers, though their labels are no known names: "
            "{countries:4}. If they are regions, the letters in the column `country` mean nothing.",
            countries=guessed,
        )


def other_name(key: str, code: str) -> str:
    """The code of a country whose key is its label, spelt as in a configuration, which may name it so; else the key."""
    return country_code(code) if code.isdigit() and not country_name(key) else key


def is_certain(key: str, country: CountryCode) -> bool:
    """Whether a key is a known participant's, and rests on more than a number beside an unknown label."""
    is_told = not country.label or not country.code.isdigit() or bool(_labelled(country.label))
    return country.is_named or (is_told and bool(country_name(key)))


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
    if label and not preset and not _labelled(label):  # a survey's own region, or a name in another language
        return label
    # Files label their letters with names, but their numbers with anything.
    return (country_name(country) or label) if code.isdigit() else (label or country_name(country))


def study_names() -> list[str]:
    """The names that the studies print where ISO 3166 has none or another. A report's catalogue translates them."""
    return [name for one in _participants().values() for name in (one.name, one.iea, one.oecd) if name]


def two_letters(name: str) -> str:
    """The ISO 3166 letters of the country that has this English name; empty if none has."""
    country = _iso().get(alpha_3=_by_words().get(_words(name), ""))
    return str(country.alpha_2) if country else ""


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
    """The excluded countries that the data must have: beside a selection, which may drop any, the misspelt ones."""
    return [country for country in exclude if not selected or not country_name(country)]


def _within(country: str) -> str:
    return _participants().get(country, Participant()).of


def _labelled(label: str) -> str:
    """The letters of the participant that a label names or spells; empty if it does neither."""
    return _by_words().get(_words(label)) or (label if re.fullmatch(r"[A-Z]{2}[A-Z0-9]", label) else "")


def _words(name: str) -> frozenset[str]:
    """The words of a name, which are the same for "Korea, Rep. of" and "Republic of Korea"."""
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
