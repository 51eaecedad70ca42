"""The presets in `presets/`. A study's keys override those under `shared`, in `design` and `roles` one by one."""

import re
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
import yaml
from msgspec import Struct

from deffcube.errors import InputError, listing, nearest


class Level(Struct, frozen=True, forbid_unknown_fields=True):
    """A level of a study, such as its students or its schools, whose rows an analysis counts."""

    kind: str  # of the file that has these rows
    design: dict[str, Any] = {}
    joins: dict[str, list[str]] = {}  # kinds, in the order of search, to their keys; kinds of one line share the rows
    rows: str = ""  # what to call them, if not by the level's name
    identity: list[str] = []  # the variables that tell a country's rows apart
    finer: str = ""  # the level at which they may repeat
    subject_weights: list[str] = []  # each for one subject, which the level's own weight pools
    reporting_rule: str = ""  # the name under `suppress` of the publisher's rule for these rows
    note: str = ""

    def design_in(self, preset: "Preset", variables: Collection[str]) -> dict[str, Any]:
        """The design's keys for files with these variables."""
        keys = preset.design | self.design
        for key in ("weight", "half", "variance_unit"):  # whose name changes from cycle to cycle
            if isinstance(names := keys.get(key), list):
                keys[key] = next((name for name in names if name in variables), names[0])
        return keys


class Roles(Struct, frozen=True, forbid_unknown_fields=True):
    """What variables of the main level mean. Of several names, the first that the files have counts."""

    sex: dict[str, tuple[int, int]] = {}  # with the codes of female and male
    female: str = "Female"  # what to call the first of those codes, where the files have no label
    status: list[str] = []  # an index of socioeconomic status
    background: list[str] = []  # categories of the home, such as its books
    composition: list[str] = []  # categories of the school, by the background of its students
    age: list[str] = []  # only where the study reports on it
    oecd_member: list[str] = []  # whether the row's country is one
    grade: list[str] = []  # only where the grade defines the population, which in PISA it does not
    school_weight: list[str] = []  # all of them: the factors of the school's own weight


class Standards(Struct, frozen=True, forbid_unknown_fields=True):
    """What a study asks of each country's sample of its main level. A number is 0 where it asks nothing."""

    schools: int = 0
    students: int = 0
    effective: int = 0  # students, as n / Deff2
    se: float = 0  # the greatest standard error of the mean of a main scale
    participation: dict[str, float] = {}  # in percent, by stage
    unconfirmed: list[str] = []  # the fields that have not been checked against the study's own documents


class Preset(Struct, frozen=True, forbid_unknown_fields=True):
    """What is known of one sample of a study: its files, design, scales and report."""

    name: str
    title: str
    design: dict[str, Any]
    levels: dict[str, Level]  # the first is the default
    kinds: dict[str, list[str]]  # patterns of the variables that each kind of file has, or after ! lacks
    populations: str = ""  # the first letter of IEA file names
    suffix: str = ""  # and their end; several with spaces between
    files: dict[str, str] = {}  # for other studies, a pattern of how each kind's name starts; the first to fit counts
    level_code: tuple[str, str] | None = None  # the variable and code of its rows in a file of all levels
    marker: str = ""  # a pattern of variables that tells the study from its relatives
    file_name: str = ""  # a pattern that does so for file names, as the year does
    beside: str = ""  # of a further sample: the main one of its download
    second_round_of: str = ""  # how that one's files of the same country start; without any, this sample is part of it
    cycle_of: str = ""  # the preset that stands for any of the cycles
    continues: str = ""  # its series, if the name does not give it
    publisher: str = ""  # from whom a reader gets the files
    iea: bool = False  # it follows the IEA's conventions, and otherwise the OECD's
    own_weights: str = ""  # a pattern of the weights that it publishes, and that its replicates fit
    missing_letters: str = ""  # which stand for missing answers in its text files
    numbering: str = ""  # a pattern of its plausible values, if it is none of the usual ones
    plausible_values: int = 0
    scales: list[str] = []
    further_scales: list[str] = []  # of its report, which only some countries have
    domains: dict[str, dict[str, list[str]]] = {}  # by main scale, and then by the title of a set of its subscales
    scale_names: str = ""  # a pattern of all its stems of plausible values, where those do not start with PV
    roles: Roles = Roles()
    standards: Standards | None = None
    cuts: dict[str, dict[float, str]] = {}  # by a pattern of the scales that have them; with their names, if any
    note: str = ""
    item_kinds: tuple[str, ...] = ("sa", "sr", "sp")  # which a pattern searches only if it matches nowhere else
    link_errors: dict[str, dict[str, float]] = {}  # by scale, then by the earlier preset
    no_link_error: bool = False  # the study takes it to be 0
    grade_changes: dict[str, int] = {}  # countries, with the first year in which they tested another grade

    # How its report speaks.
    outcome: str = "achievement"  # what its scales measure
    titles: dict[str, str] = {}  # of its scales, and of variables whose role does not say enough
    reports_benchmarks: bool = False  # the share at or above each cut, and not that between two
    not_averaged: list[str] = []  # countries that it leaves out of the average, besides the regions
    averaged_regions: list[str] = []  # regions that count in its average as countries do
    comparable_levels: bool = True  # whether a country's level on its scales may be tested against the average
    counts_no_score: bool = False  # its levels are shares of everybody, with a row for those without a score

    def level_named(self, name: str | None) -> Level:
        """The level of this name, or else the main one."""
        return self.levels.get(name or "", next(iter(self.levels.values())))

    def names_scale(self, stem: str) -> bool:
        """Whether numbered columns with this stem are plausible values in the study."""
        return bool(self.plausible_values) and (stem in self.scales or bool(re.fullmatch(self.scale_names, stem)))

    def cuts_of(self, scale: str) -> dict[float, str]:
        """The cuts of a scale with their names, also by the name of a plausible value; none if unknown."""
        fitting = (cuts for scales, cuts in self.cuts.items() if re.fullmatch(rf"(PV\d*)?({scales})\d*", scale))
        return next(fitting, {})

    def link_errors_since(self, earlier: str) -> dict[str, float]:
        """The link errors between an earlier preset and this one, by scale."""
        return {scale: errors[earlier] for scale, errors in self.link_errors.items() if earlier in errors}

    def changed_grade_since(self, earlier: "Preset") -> list[str]:
        return [country for country, year in self.grade_changes.items() if earlier.cycle < year <= self.cycle]

    @property
    def series(self) -> str:
        """What the cycles of one study and population share."""
        return self.continues or re.sub(r"-(cycle-)?\d+\b", "", self.name)

    @property
    def cycle(self) -> int:
        """The year or number, which orders a series; 0 if the name has none."""
        return int(found[1]) if (found := re.search(r"-(\d+)\b", self.name)) else 0


@cache
def presets() -> dict[str, Preset]:
    paths = sorted((Path(__file__).parent / "presets").glob("*.yaml"))
    return {name: preset for path in paths for name, preset in read_presets(path.read_text("utf-8")).items()}


def is_published(weight: str) -> bool:
    """Whether a weight has the name of one that a study publishes, and so fits that study's replicates."""
    return any(re.fullmatch(preset.own_weights, weight) for preset in presets().values())


def read_presets(text: str) -> dict[str, Preset]:
    document = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    shared, found = document.get("shared", {}), {}
    for name, keys in document["studies"].items():
        merged = {section: shared.get(section, {}) | keys.get(section, {}) for section in ("design", "roles")}
        found[name] = msgspec.convert(shared | keys | merged | {"name": name}, Preset)
    return found


def find_presets(study: str) -> list[Preset]:
    """The preset of this name, or those that it leaves to choose from, as `timss-2019` leaves the grade."""
    name = "-".join(study.lower().replace("_", " ").split())
    if name in presets():
        return [presets()[name]]
    if choices := [preset for preset in presets().values() if preset.name.startswith(f"{name}-")]:
        return choices
    main_samples = [preset.name for preset in presets().values() if not preset.beside]
    hint = nearest(name, list(presets())) or f" Known: {listing(main_samples, 60)}."
    raise InputError(f"study: there is no preset {study}.{hint}")
