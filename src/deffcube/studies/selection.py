"""Which study the files belong to, and which of them hold which kind of rows."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from deffcube.errors import InputError, listing
from deffcube.formats.datafile import FORMATS, DataFile, Metadata
from deffcube.studies.names import iea_name
from deffcube.studies.preset import Preset, find_presets, presets

Describe = Callable[[DataFile], Metadata]


@dataclass
class Release:
    """One study's files by kind."""

    preset: Preset
    kinds: dict[str, list[DataFile]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def files(self) -> list[DataFile]:
        return [file for files in self.kinds.values() for file in files]


def releases(files: Mapping[DataFile, bool], describe: Describe) -> list[Release]:
    """Every study that some of the files may belong to. `files` says of each whether the user named it."""
    claims = {file: _by_name(file) for file in files}
    by_name = any(claims.values())
    for file, named in files.items():
        # Beside a release's own files, others are the user's extracts, which would count countries twice.
        if not claims[file] and (named or not by_name):
            claims[file] = _by_variables(file, variables_of(file, named, describe))
    found = {name: Release(preset) for name, preset in presets().items()}
    for file, claim in claims.items():
        for name, kind in claim.items():
            found[name].kinds.setdefault(kind, []).append(file)
    return [release for release in found.values() if release.kinds]


def choose_release(
    files: Mapping[DataFile, bool], describe: Describe, study: str | None, level: str | None, *, has_design: bool
) -> Release | None:
    """The release to analyse, or None for data that the configuration's own design describes."""
    found = releases(files, describe)
    choices = found
    if study:
        wanted = find_presets(study)
        choices = [release for release in found if release.preset in wanted]
        if not choices and len(wanted) == 1:
            choices = [release for release in found if release.preset.bridge_of == wanted[0].name]
            choices = [release for release in choices if len(release.files) == len(files)]
        if not choices and len(wanted) == 1 and not any(map(_by_name, files)):
            release = _on_trust(wanted[0], level, files, describe)
            if found and not wanted[0].bridge_of:
                release.notes.append(f"The files look like {_names(found)}, but are taken as {study}, as `study` says.")
            return release
        if not choices:
            held = (
                f"The files are of {_names(found)}." if found else f"Choose one of {listing(p.name for p in wanted)}."
            )
            raise InputError(f"study: no file in `data` is of {study}. {held}")
    if len(choices) > 1:
        if has_design and not study and len({tuple(release.files) for release in choices}) == 1:
            return None  # one set of files, whose cycle does not matter
        raise InputError(f"the files leave the study open. Set `study` to one of: {_names(choices)}.")
    if not choices and not has_design:
        raise InputError(
            f"the study of {listing((file.name for file in files), 3)} is not known from names or variables. "
            "Set `study`, or describe the sample under `design` (at least `method` and `weight`)."
        )
    for file in (file for file, named in files.items() if named and choices and file not in choices[0].files):
        other = listing(_by_name(file) or _by_variables(file, describe(file).names)) or "no known study"
        if not has_design or other != "no known study":
            raise InputError(f"{file.name} is of {other}, not of {choices[0].preset.name}. Take it out of `data`.")
        return None
    return choices[0] if choices else None


def read_once(files: list[DataFile], describe: Describe) -> list[DataFile]:
    """Without the same data in a second format, or in a zip beside its unpacked copy."""
    kept: dict[str, list[DataFile]] = {}
    for file in sorted(files, key=lambda file: (FORMATS.index(file.format), bool(file.member))):
        namesakes = kept.setdefault(file.stem, [])
        twins = [other for other in namesakes if _same_data(other, file, describe)]
        if any(file.member and not twin.member and twin.size == file.size for twin in twins):
            continue
        if not (twins := [twin for twin in twins if twin.format != file.format]):
            namesakes.append(file)
        elif len({describe(twins[0]).rows, describe(file).rows} - {None}) > 1:
            raise InputError(f"{twins[0].place} and {file.place} have the same name but not the same rows. Keep one.")
    return [file for stem in sorted(kept) for file in sorted(kept[stem], key=lambda file: file.place)]


def _same_data(first: DataFile, second: DataFile, describe: Describe) -> bool:
    """For files of one name. In two folders, a name such as students.sav may be two countries'."""
    if iea_name(first) or PurePosixPath(first.place).parent == PurePosixPath(second.place).parent:
        return True
    copy = first.format == second.format and first.size == second.size
    return copy or describe(first).rows == describe(second).rows is not None


def variables_of(file: DataFile, named: bool, describe: Describe) -> Collection[str]:
    try:
        return describe(file).names
    except InputError:
        if named or file.format not in (".csv", ".tsv"):
            raise
        return ()  # notes or a codebook that lie in the folder


def _by_name(file: DataFile) -> dict[str, str]:
    name = iea_name(file)
    return {
        preset.name: name.kind
        for preset in presets().values()
        if name and name.suffix == preset.suffix and name.population in preset.populations
    }


def named_country(file: DataFile) -> str | None:
    """The country in a file's name. Only a known study's counts: stratum1.csv is not of a country ATU."""
    name = iea_name(file)
    return name.country if name and _by_name(file) else None


def _by_variables(file: DataFile, variables: Collection[str]) -> dict[str, str]:
    kinds = {preset.name: _kind(preset, variables) for preset in presets().values() if not preset.bridge_of}
    fitting = [presets()[name] for name, kind in kinds.items() if kind]
    fitting = [preset for preset in fitting if preset.marker and _has(preset.marker, variables)] or fitting
    # Only a study's own name makes a year in the file's name more than a guess.
    hinted = [
        preset
        for preset in fitting
        if re.search(r"\W?_?".join(preset.name.split("-")[:2]), file.stem)
        or (preset.file_name and re.search(preset.file_name, file.stem))
    ]
    return {preset.name: kinds[preset.name] for preset in hinted or fitting}


def _kind(preset: Preset, variables: Collection[str]) -> str:
    for kind, patterns in preset.kinds.items():
        if all(_has(pattern.lstrip("!"), variables) != pattern.startswith("!") for pattern in patterns):
            return kind
    return ""


def _has(pattern: str, variables: Collection[str]) -> bool:
    return any(map(re.compile(pattern).fullmatch, variables))


def _on_trust(preset: Preset, level: str | None, files: Mapping[DataFile, bool], describe: Describe) -> Release:
    """The user's word for the study of files that do not show it. A variable that they lack is reported later."""
    release = Release(preset)
    variables = {file: variables_of(file, named, describe) for file, named in files.items()}
    rows = preset.levels.get(level or "", next(iter(preset.levels.values()))).kind
    recognised = any(_kind(preset, names) == rows for names in variables.values())
    for file, names in variables.items():
        if kind := _kind(preset, names) or (rows if names and (files[file] or not recognised) else ""):
            release.kinds.setdefault(kind, []).append(file)
    return release


def _names(found: list[Release]) -> str:
    return listing((release.preset.name for release in found), 30)
