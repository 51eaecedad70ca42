"""Which study the files belong to, and which of them hold which kind of rows."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from deffcube.errors import InputError, listing
from deffcube.formats.datafile import DELIMITED, FORMATS, DataFile, Metadata
from deffcube.notes import Note, noted
from deffcube.studies.names import iea_name
from deffcube.studies.preset import Level, Preset, find_presets, presets
from deffcube.studies.recognition import (
    Claims,
    by_name,
    by_variables,
    has_iea_name,
    has_marker,
    kind_in,
    may_hold_all_levels,
)

Describe = Callable[[DataFile], Metadata]
_FILES_LISTED = 3  # of a kind: a release's countries have the same variables


class UnknownStudyError(InputError):
    pass


@dataclass
class Release:
    """One study's files by kind."""

    preset: Preset
    kinds: dict[str, list[DataFile]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    others: list["Release"] = field(default_factory=list)  # that it was chosen from

    @property
    def files(self) -> list[DataFile]:
        return [file for files in self.kinds.values() for file in files]

    @property
    def levels(self) -> dict[str, Level]:
        """The levels whose rows the files have, the study's main one first."""
        return {name: level for name, level in self.preset.levels.items() if level.kind in self.kinds}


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
        if release.preset.level_code:
            _prefer_single_level(release)
        _take_item_files_as_rows(release, describe)
    return [release for release in found.values() if release.kinds]


def _take_item_files_as_rows(release: Release, describe: Describe) -> None:
    """Without student files, take the achievement files for them: the IEA's have the weights and scores too."""
    preset = release.preset
    if not release.kinds or (row_kind := preset.level_named(None).kind) in release.kinds:
        return
    for kind in filter(release.kinds.__contains__, preset.item_kinds[:1]):
        if kind_in(preset, describe(release.kinds[kind][0]).names) == row_kind:
            release.kinds[row_kind] = release.kinds.pop(kind)


def _set_apart(second: Release, main: Release) -> None:
    """Take a country's second round out of the main sample, if that has its first."""
    if any(file.stem.startswith(second.preset.second_round_of) for file in set(main.files) - set(second.files)):
        main.kinds = {kind: [file for file in files if file not in second.files] for kind, files in main.kinds.items()}


def _prefer_single_level(release: Release) -> None:
    """Drop a file of all levels of education beside the level's own files, whose rows it repeats."""
    for kind, files in release.kinds.items():
        if single := [file for file in files if not may_hold_all_levels(file, release.preset)]:
            release.kinds[kind] = single + [file for file in files if not by_name(file)]


def _narrowed(claim: Claims, told: set[tuple[str, str]]) -> Claims:
    """The presets that remain for a file that leaves its cycle open.

    It goes with the files that tell their cycle, if it adds a kind of file or if the study pools its cycles.
    """
    lacking = {name: claim[name] for name, _ in told if name in claim and (name, claim[name]) not in told}
    cycles = {name: kind for name, kind in told if presets()[name].cycle_of in claim}
    return lacking or cycles or claim


def distinct(found: list[Release]) -> list[Release]:
    """The releases without those whose files all belong to another too, as PISA's samples share the schools."""

    def outdoes(rival: Release, release: Release) -> bool:
        if set(rival.files) == set(release.files):
            return rival.preset.name == release.preset.beside
        return set(rival.files) > set(release.files) and all(map(by_name, release.files))

    return [release for release in found if not any(outdoes(rival, release) for rival in found)]


def choose_release(
    files: Mapping[DataFile, bool],
    describe: Describe,
    study: str | None,
    level: str | None,
    weight: str | None = None,
    *,
    has_design: bool,
) -> Release | None:
    """The release to analyse, or None for data that the configuration's own design describes."""
    found = releases(files, describe)
    candidates = _of_study(study, found, len(files)) if study else found
    if study and not candidates:
        return _with_rows(_on_trust(study, level, found, files, describe), level, weight, files, describe)
    if not candidates and not has_design:
        raise UnknownStudyError(
            f"the study of {listing((file.name for file in files), 3)} is not known from names or variables. "
            "Set `study`, or describe the sample under `design` (at least `method` and `weight`)."
        )
    chosen = _main_release(candidates, cycle_matters=bool(study) or not has_design)
    chosen = chosen and _with_rows(chosen, level, weight, files, describe)
    if chosen is None or not _holds_named_files(chosen, files, describe, has_design=has_design):
        return None
    chosen.others = [release for release in distinct(found) if release is not chosen]
    return chosen


def _with_rows(
    release: Release, level_name: str | None, weight: str | None, files: Mapping[DataFile, bool], describe: Describe
) -> Release:
    """The release with the files that have the level's weight, or the user's, as its rows, if it has no others.

    Their variables may have suggested another kind: an extract of students may carry its schools' weight.
    """
    preset = release.preset
    if (level := preset.level_named(level_name)).kind in release.kinds:
        return release
    for file in (file for file in files if not by_name(file)):
        variables = variables_of(file, files[file], describe)
        weights = {other.kind: other.design_in(preset, variables)["weight"] for other in preset.levels.values()}
        is_of_level = weight not in weights.values() or level_name is not None
        if weights[level.kind] in variables or (weight in variables and is_of_level):
            kinds = {kind: [other for other in others if other != file] for kind, others in release.kinds.items()}
            kinds[level.kind] = [*kinds.get(level.kind, []), file]
            release.kinds = {kind: others for kind, others in kinds.items() if others}
    return release


def _of_study(study: str, found: list[Release], file_count: int) -> list[Release]:
    """The releases of the preset. Failing those its cycles, or a further sample of it that is there alone."""
    wanted = find_presets(study)
    exact = [release for release in found if release.preset in wanted]
    if exact or len(wanted) > 1:
        return exact
    cycles = [release for release in found if release.preset.cycle_of == wanted[0].name]
    further = [release for release in found if release.preset.beside == wanted[0].name]
    return cycles or [release for release in further if len(release.files) == file_count]


def _main_release(candidates: list[Release], *, cycle_matters: bool) -> Release | None:
    """The main sample among the candidates; None without one, or where the cycle is open and does not matter."""
    candidates = distinct(candidates)
    main = [release for release in candidates if not release.preset.beside]
    if len(main) == 1:
        return main[0]
    if len(candidates) < 2:
        return next(iter(candidates), None)
    if not cycle_matters and len({tuple(release.files) for release in candidates}) == 1:
        return None
    raise InputError(f"the files leave the study open. Set `study` to one of: {_names(candidates)}.")


def _holds_named_files(
    release: Release, files: Mapping[DataFile, bool], describe: Describe, *, has_design: bool
) -> bool:
    """Whether the release has every file that the user named. A file of no study makes the data a survey."""
    stranger = next((file for file, named in files.items() if named and file not in release.files), None)
    if stranger is None:
        return True
    if studies := by_name(stranger) or by_variables(stranger, describe(stranger).names):
        raise InputError(
            f"{stranger.name} is of {listing(studies)}, not of {release.preset.name}. Take it out of `data`."
        )
    if has_design:
        return False
    raise InputError(
        f"{stranger.name} is of no known study, not of {release.preset.name}. Take it out of `data`. "
        "If it holds further columns of the same rows, name it under `join`."
    )


def _on_trust(
    study: str, level: str | None, found: list[Release], files: Mapping[DataFile, bool], describe: Describe
) -> Release:
    """The files as a release of the user's `study`, which they do not show. What they lack is reported later."""
    preset, *alternatives = wanted = find_presets(study)
    if alternatives or any(map(has_iea_name, files)):
        hint = f"The files are of {_names(found)}." if found else f"Choose one of {listing(p.name for p in wanted)}."
        raise InputError(f"study: no file in `data` is of {study}. {hint}")
    preset = _marked_cycle(preset, files, describe) or preset
    release = Release(preset, _kinds_by_variables(preset, level, files, describe))
    akin = {preset.beside, preset.cycle_of} & {other.preset.name for other in found}
    if found and (not akin or any(map(by_name, files))):
        release.notes.append(
            noted(
                "The files look like {studies:30}, but are taken as {study}, as `study` says.",
                studies=[other.preset.name for other in found],
                study=study,
            )
        )
    return release


def _marked_cycle(study: Preset, files: Mapping[DataFile, bool], describe: Describe) -> Preset | None:
    """The cycle whose variables the files have, where a preset stands for any of its cycles."""
    if not (cycles := [preset for preset in presets().values() if preset.cycle_of == study.name]):
        return None
    variables = {name for file, named in files.items() for name in variables_of(file, named, describe)}
    marked = [cycle for cycle in cycles if has_marker(cycle, variables)]
    return marked[0] if len(marked) == 1 else None


def _kinds_by_variables(
    preset: Preset, level: str | None, files: Mapping[DataFile, bool], describe: Describe
) -> dict[str, list[DataFile]]:
    """The files by kind. One that fits none has the level's rows, if the user named it or no other file has them."""
    variables = {file: variables_of(file, named, describe) for file, named in files.items()}
    row_kind = preset.level_named(level).kind
    recognised = any(kind_in(preset, names) == row_kind for names in variables.values())
    kinds: dict[str, list[DataFile]] = {}
    for file, names in variables.items():
        has_rows = names and (files[file] or not recognised)
        if kind := kind_in(preset, names) or (row_kind if has_rows else ""):
            kinds.setdefault(kind, []).append(file)
    if not kinds:
        check_readable(files, describe)
    return kinds


def read_once(files: list[DataFile], describe: Describe) -> list[DataFile]:
    """The files without the same data in a second format, or in a zip beside its unpacked copy."""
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
    return [file for stem in sorted(kept) for file in sorted(kept[stem], key=lambda file: file.posix_place)]


def _same_data(first: DataFile, second: DataFile, describe: Describe) -> bool:
    """Whether two files of one name hold the same data. In two folders, students.sav may be two countries'."""
    if iea_name(first) or PurePosixPath(first.posix_place).parent == PurePosixPath(second.posix_place).parent:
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


def _names(found: list[Release]) -> str:
    return listing((release.preset.name for release in found), 30)


def labels_of(files: list[DataFile], describe: Describe) -> dict[str, str]:
    """The variables of some files of one kind, with their labels."""
    labels: dict[str, str] = {}
    for metadata in map(describe, files[:: -(-len(files) // _FILES_LISTED)]):
        labels |= {name: labels.get(name) or metadata.labels.get(name, "") for name in metadata.names}
    return labels
