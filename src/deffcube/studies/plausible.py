"""Which numbered columns are plausible values, as ASMMAT01…, PV1READ… and PVLIT1… are, and ST27Q01… are not."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from deffcube.errors import InputError
from deffcube.studies.preset import Preset, presets

_NUMBERINGS = (
    re.compile(r"PV(?P<number>\d\d?)(?P<stem>[A-Z]\w*)"),
    re.compile(r"(?P<stem>PV[A-Z_]+)(?P<number>\d\d?)"),
    re.compile(r"(?P<stem>\w*[A-Z_])(?P<number>\d\d)"),
)
_SAYS_PLAUSIBLE = re.compile(
    r"(?i)\bplaus[ií](ble|bl?e[rl]|bile|vel)[ _-]?(val|wert)|\bval\w+ plaus|\d(st|nd|rd|th) pv\b|\bpv ?\d"
)
_ORDINAL = re.compile(r"(?i)\b(with )?(1st |first )?(plausible value|pv)( ?1)?\b( in\b|:)?")
_QUESTIONNAIRE = re.compile(r"\w{,4}")  # in the studies, a stem as short as ASBG is a whole questionnaire's


@dataclass(frozen=True)
class NumberedSet:
    """Columns whose names differ only in a number."""

    stem: str
    members: dict[int, str]  # by their number, in order
    marked: bool  # as plausible values: by their names, their labels or a study

    @property
    def names(self) -> list[str]:
        return list(self.members.values())

    def fault(self, preset: Preset | None) -> str:
        """Why the columns are not a whole set of plausible values; empty if they are."""
        count, expected = len(self.members), preset.plausible_values if preset else 0
        if gaps := sorted(set(range(1, max(self.members) + 1)) - set(self.members)):
            return f"has a gap in the plausible values of {self.stem}: number {gaps[0]} is missing"
        if preset and expected and count != expected:
            return f"has {count} plausible values of {self.stem}, but {preset.title} has {expected}"
        if count < 2 or 0 in self.members:
            return f"has {self.names[0]}, but no set of plausible values {self.stem}"
        return ""

    def check_whole(self, preset: Preset | None, file_name: str) -> None:
        if fault := self.fault(preset):
            raise InputError(
                f"{file_name} {fault}. Use the whole file or, if that is meant, "
                f"list them under `plausible_values: {{{self.stem}: [..]}}`."
            )


def numbered_sets(labels: Mapping[str, str], preset: Preset | None) -> dict[str, NumberedSet]:
    """The numbered columns that could be named as a set, by stem. `labels` has every variable, labelled or not."""
    numberings = [re.compile(preset.numbering), *_NUMBERINGS] if preset and preset.numbering else _NUMBERINGS
    members_by_stem: dict[str, dict[int, str]] = {}
    for name in labels:
        if match := next(filter(None, (numbering.fullmatch(name) for numbering in numberings)), None):
            members_by_stem.setdefault(match["stem"], {})[int(match["number"])] = name
    sets = {}
    for stem, members in members_by_stem.items():
        marked = _is_marked(stem, {name: labels[name] for name in members.values()}, preset)
        if marked or not (preset and _QUESTIONNAIRE.fullmatch(stem)):
            sets[stem] = NumberedSet(stem, dict(sorted(members.items())), marked)
    return sets


def plausible_sets(labels: Mapping[str, str], preset: Preset | None) -> dict[str, list[str]]:
    """The whole sets of plausible values that their names, their labels or the study mark as such, by stem."""
    sets = numbered_sets(labels, preset)
    return {stem: numbered.names for stem, numbered in sets.items() if numbered.marked and not numbered.fault(preset)}


def set_label(first: str) -> str:
    """The label of a set's first value without its number, which would suggest that only this one is used."""
    return " ".join(_ORDINAL.sub(" ", first).split()).strip(" *:-")


def _is_marked(stem: str, labels: Mapping[str, str], preset: Preset | None) -> bool:
    if any(name.startswith("PV") for name in labels) or all(map(_SAYS_PLAUSIBLE.search, labels.values())):
        return True
    if preset:
        return preset.names_scale(stem)
    # An extract that the user's own design describes keeps its study's names.
    return any(study.names_scale(stem) for study in presets().values() if study.plausible_values == len(labels))
