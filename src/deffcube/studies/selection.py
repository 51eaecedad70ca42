"""Which study the files belong to, and which of them hold which kind of rows."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from deffcube.errors import InputError, listing
from deffcube.formats.datafile import DELIMITED, FORMATS, DataFile, Metadata
from deffcube.studies.names import iea_name
from deffcube.studies.preset import Preset, find_presets, presets
from deffcube.studies.recognition import Claims, by_name, by_variables, has_iea_name, kind_in

Describe = Callable[[DataFile], Metadata]


class UnknownStudyError(InputError):
    pass


@dataclass
class Release:
    """One study's files by kind."""

    preset: Preset
    kinds: dict[str, list[DataFile]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    others: list["Release"] = field(default_factory=list)  # that it was chosen from

    @property
    def files(self) -> list[DataFile]:
        return [file for files in self.kinds.values() for file in files]


def releases(files: Mapping[DataFile, bool], describe: Describe) -> list[Release]:
    """Every study that some of the files may belong to. `files` says of each whether the user named it."""
    claims = {file: by_name(file) for file in files}
    of_iea = any(map(has_iea_name, files))
    for file, named in files.items():
        # Beside a release's own files, others are the user's extracts, which would count countries twice.
        if not claims[file] and (named or not of_iea):
            claims[file] = by_variables(file, variables_of(file, named, describe))
    told = {pair for claim in claims.values() if len(claim) == 1 for pair in claim.items()}
    found = {name: Release(preset) for name, preset in presets().items()}
    for file, claim in claims.items():
        for name, kind in (claim if by_name(file) else _narrowed(claim, told)).items():
            found[name].kinds.setdefault(kind, []).append(file)
    for release in found.values():
        if release.preset.second_round_of:
            _set_apart(release, found[release.preset.beside])
    return [release for release in found.values() if release.kinds]


def _set_apart(second: Release, main: Release) -> None:
    """A country that took part twice in one cycle counts once in the main sample."""
    if any(file.stem.startswith(second.preset.second_round_of) for file in set(main.files) - set(second.files)):
        main.kinds = {kind: [file for file in own if file not in second.files] for kind, own in main.kinds.items()}


def _narrowed(claim: Claims, told: set[tuple[str, str]]) -> Claims:
    """A file that leaves its cycle open goes with those that tell theirs, if it adds a kind or pooling is the rule."""
    lacking = {name: claim[name] for name, _ in told if name in claim and (name, claim[name]) not in told}
    cycles = {name: kind for name, kind in told if presets()[name].cycle_of in claim}
    return lacking or cycles or claim


def distinct(found: list[Release]) -> list[Release]:
    """Without those that have only files which they share with another, as PISA's samples do the schools."""

    def outdoes(one: Release, other: Release) -> bool:
        if set(one.files) == set(other.files):
            return one.preset.name == other.preset.beside
        return set(one.files) > set(other.files) and all(map(by_name, other.files))

    return [release for release in found if not any(outdoes(other, release) for other in found)]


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
            choices = _standing_in(wanted[0], found, len(files))
        if not choices and len(wanted) == 1 and not any(map(has_iea_name, files)):
            release = _on_trust(wanted[0], level, files, describe)
            akin = {wanted[0].beside, wanted[0].cycle_of} & {other.preset.name for other in found}
            if found and (not akin or any(map(by_name, files))):
                release.notes.append(f"The files look like {_names(found)}, but are taken as {study}, as `study` says.")
            return release
        if not choices:
            held = (
                f"The files are of {_names(found)}." if found else f"Choose one of {listing(p.name for p in wanted)}."
            )
            raise InputError(f"study: no file in `data` is of {study}. {held}")
    choices = distinct(choices)
    if len(main := [release for release in choices if not release.preset.beside]) == 1:
        choices = main
    if len(choices) > 1:
        if has_design and not study and len({tuple(release.files) for release in choices}) == 1:
            return None  # one set of files, whose cycle does not matter
        raise InputError(f"the files leave the study open. Set `study` to one of: {_names(choices)}.")
    if not choices and not has_design:
        raise UnknownStudyError(
            f"the study of {listing((file.name for file in files), 3)} is not known from names or variables. "
            "Set `study`, or describe the sample under `design` (at least `method` and `weight`)."
        )
    for file in (file for file, named in files.items() if named and choices and file not in choices[0].files):
        other = listing(by_name(file) or by_variables(file, describe(file).names)) or "no known study"
        if not has_design or other != "no known study":
            raise InputError(f"{file.name} is of {other}, not of {choices[0].preset.name}. Take it out of `data`.")
        return None
    if not choices:
        return None
    choices[0].others = [release for release in distinct(found) if release is not choices[0]]
    return choices[0]


def _standing_in(wanted: Preset, found: list[Release], files: int) -> list[Release]:
    """For a preset without files: its cycles, or a further sample of it that is there alone."""
    cycles = [release for release in found if release.preset.cycle_of == wanted.name]
    return cycles or [one for one in found if one.preset.beside == wanted.name and len(one.files) == files]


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
        if named or file.control or file.format not in DELIMITED:
            raise
        return ()  # notes or a codebook that lie in the folder


def check_readable(files: Mapping[DataFile, bool], describe: Describe) -> None:
    """If no file has variables, raise the reason why the largest has none."""
    if not any(variables_of(file, named, describe) for file, named in files.items()):
        describe(max(files, key=lambda file: file.size))


def _on_trust(preset: Preset, level: str | None, files: Mapping[DataFile, bool], describe: Describe) -> Release:
    """The user's word for the study of files that do not show it. A variable that they lack is reported later."""
    release = Release(preset)
    variables = {file: variables_of(file, named, describe) for file, named in files.items()}
    rows = preset.levels.get(level or "", next(iter(preset.levels.values()))).kind
    recognised = any(kind_in(preset, names) == rows for names in variables.values())
    for file, names in variables.items():
        if kind := kind_in(preset, names) or (rows if names and (files[file] or not recognised) else ""):
            release.kinds.setdefault(kind, []).append(file)
    if not release.kinds:
        check_readable(files, describe)
    return release


def _names(found: list[Release]) -> str:
    return listing((release.preset.name for release in found), 30)
