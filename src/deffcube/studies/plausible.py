"""Sets of plausible values, known by their names: ASMMAT01…, PV1READ… and PVLIT1…."""

import re
from collections.abc import Iterable

from deffcube.errors import InputError
from deffcube.studies.preset import Preset

_PATTERNS = (
    re.compile(r"PV(?P<number>\d\d?)(?P<stem>[A-Z]\w*)"),
    re.compile(r"(?P<stem>PV[A-Z_]+)(?P<number>\d\d?)"),
    re.compile(r"(?P<stem>\w*[A-Z_])(?P<number>\d\d)"),
)
_ORDINAL = re.compile(r"(?i)\b(with )?(1st |first )?(plausible value|pv)( ?1)?\b( in\b|:)?")
_ITEM = re.compile(r"(?!PV)\w{,4}")  # in the studies, ASBG01… are questions


def numbered_sets(variables: Iterable[str], preset: Preset | None) -> dict[str, dict[int, str]]:
    """For each stem, the variables that would be its plausible values, by their number."""
    sets: dict[str, dict[int, str]] = {}
    patterns = [re.compile(preset.numbering), *_PATTERNS] if preset and preset.numbering else _PATTERNS
    for name in variables:
        match = next(filter(None, (pattern.fullmatch(name) for pattern in patterns)), None)
        if match and not (preset and not name.startswith("PV") and _ITEM.fullmatch(match["stem"])):
            sets.setdefault(match["stem"], {})[int(match["number"])] = name
    return {stem: dict(sorted(members.items())) for stem, members in sets.items()}


def whole_set(stem: str, members: dict[int, str], preset: Preset | None) -> list[str]:
    """The members in order, unless some are lacking."""
    names, expected = list(members.values()), preset.plausible_values if preset else 0
    way_out = f"Use the whole file or, if that is meant, list them under `plausible_values: {{{stem}: [..]}}`."
    if gaps := sorted(set(range(1, max(members) + 1)) - set(members)):
        raise InputError(f"has a gap in the plausible values of {stem}: number {gaps[0]} is missing. {way_out}")
    if preset and expected and len(names) != expected:
        raise InputError(f"has {len(names)} plausible values of {stem}, but {preset.title} has {expected}. {way_out}")
    if len(names) < 2 or 0 in members:
        raise InputError(f"has {names[0]}, but no set of plausible values {stem}. {way_out}")
    return names


def study_sets(variables: Iterable[str], preset: Preset) -> list[str]:
    """The stems that have just the study's number of plausible values."""
    expected = list(range(1, preset.plausible_values + 1))
    return [stem for stem, members in numbered_sets(variables, preset).items() if list(members) == expected]


def set_label(first: str) -> str:
    """The label of a set's first value without its number, which would suggest that only this one is used."""
    return " ".join(_ORDINAL.sub(" ", first).split()).strip(" *:-")
