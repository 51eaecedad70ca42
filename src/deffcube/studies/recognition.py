"""Which presets a file may belong to, and as which kind, by its name or else by its variables."""

import re
from collections.abc import Collection

from deffcube.formats.datafile import DataFile
from deffcube.studies.names import ALL_LEVELS, iea_name
from deffcube.studies.preset import Preset, presets

Claims = dict[str, str]  # presets to the kind of file that it is in each


def by_name(file: DataFile) -> Claims:
    if name := iea_name(file):
        of_cycle = [preset for preset in presets().values() if name.suffix in preset.suffix.split()]
        if name.population == ALL_LEVELS and (levels := [preset for preset in of_cycle if preset.level_code]):
            return {preset.name: name.kind for preset in levels}
        if fitting := [preset for preset in of_cycle if name.population in preset.populations]:
            sole = len(fitting) == 1
            return {preset.name: name.kind for preset in fitting if sole or re.search(preset.file_name, file.stem)}
    kinds = {
        preset.name: next((kind for kind, start in preset.files.items() if re.match(start, file.stem)), "")
        for preset in presets().values()
    }
    return {name: kind for name, kind in kinds.items() if kind}


def has_iea_name(file: DataFile) -> bool:
    return any(presets()[name].suffix for name in by_name(file))


def may_hold_all_levels(file: DataFile, preset: Preset) -> bool:
    """Whether a file may hold all levels of education, as it may unless its name gives it the preset's own."""
    name = iea_name(file)
    return not (name and name.population in preset.populations and has_iea_name(file))


def named_country(file: DataFile) -> str | None:
    """The country in a file's name. Only a known study's counts: stratum1.csv is not of a country ATU."""
    name = iea_name(file)
    return name.country if name and has_iea_name(file) else None


def by_variables(file: DataFile, variables: Collection[str]) -> Claims:
    """The main samples whose variables a file has, with its kind in each. A further sample has the same ones."""
    kinds = {preset.name: kind_in(preset, variables) for preset in presets().values() if not preset.beside}
    fitting = [presets()[name] for name, kind in kinds.items() if kind]
    marked = [preset for preset in fitting if has_marker(preset, variables)]
    fitting = marked or [preset for preset in fitting if not preset.cycle_of]
    hinted = [preset for preset in fitting if _is_named_after(file, preset)]
    return {preset.name: kinds[preset.name] for preset in hinted or fitting}


def has_marker(preset: Preset, variables: Collection[str]) -> bool:
    return bool(preset.marker) and _has(preset.marker, variables)


def _is_named_after(file: DataFile, preset: Preset) -> bool:
    """Whether a file's name has the study and its year, or the cycle's own mark. A year alone is only a guess."""
    study_and_year = re.sub(r"(?<=\d)-.*", "", preset.name).split("-")
    patterns = [r"\W?_?".join(study_and_year), preset.file_name]
    return any(re.search(pattern, file.stem) for pattern in patterns if pattern)


def kind_in(preset: Preset, variables: Collection[str]) -> str:
    for kind, patterns in preset.kinds.items():
        if all(_has(pattern.lstrip("!"), variables) != pattern.startswith("!") for pattern in patterns):
            return kind
    return ""


def _has(pattern: str, variables: Collection[str]) -> bool:
    return any(map(re.compile(pattern).fullmatch, variables))
