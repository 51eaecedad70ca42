"""Sorting the files into sets: those with the rows to analyse, then those that may be joined to them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from deffcube.config.model import Config
from deffcube.errors import InputError, at, listing
from deffcube.formats.datafile import DataFile
from deffcube.formats.discovery import find_files, look_through
from deffcube.recipe.left_out import doubtful_copies, left_out, unreadable
from deffcube.studies.preset import Level, Preset
from deffcube.studies.selection import (
    Describe,
    Release,
    UnknownStudyError,
    check_readable,
    choose_release,
    read_once,
    variables_of,
)


@dataclass(eq=False)
class FileSet:
    """Files with the same kind of rows. Their metadata is read only when a variable is looked for here."""

    name: str
    kinds: Mapping[str, list[DataFile]]
    key: list[str]
    describe: Describe

    @cached_property
    def files(self) -> dict[DataFile, str]:
        return {file: kind for kind, files in self.kinds.items() for file in read_once(files, self.describe)}

    @property
    def notes(self) -> list[str]:
        return doubtful_copies((file for files in self.kinds.values() for file in files), self.files, self.describe)

    @cached_property
    def labels(self) -> dict[str, str]:
        """Every variable of any of the files, with its label."""
        labels: dict[str, str] = {}
        for metadata in map(self.describe, reversed(self.files)):
            labels |= dict.fromkeys(metadata.names.keys() - labels.keys(), "") | metadata.labels
        return labels


@dataclass
class FileSets:
    own: FileSet
    joined: list[FileSet]  # by the configuration
    siblings: list[FileSet] = field(default_factory=list)  # by the study
    others: list[FileSet] = field(default_factory=list)  # of other levels: only to say where a variable is
    preset: Preset | None = None
    level: Level | None = None
    rows: str = "cases"
    notes: list[str] = field(default_factory=list)

    @property
    def searched(self) -> list[FileSet]:
        return [self.own, *self.joined, *self.siblings]


def sort_files(config: Config, describe: Describe) -> FileSets:
    joined, encoding = [], config.encoding or ""
    for number, join in enumerate(config.join, 1):
        with at("join"):
            joined.append(FileSet(f"join {number}", {"": list(find_files(join.data, encoding))}, join.key, describe))
    taken = {(os.path.realpath(file.path), file.member) for fileset in joined for file in fileset.kinds[""]}
    with at("data"):
        found = look_through(config.data, encoding)
    files = {f: named for f, named in found.files.items() if (os.path.realpath(f.path), f.member) not in taken}
    files = files or found.files
    has_design = bool(config.design.method and config.design.weight)
    try:
        release = choose_release(files, describe, config.study, config.level, has_design=has_design)
    except UnknownStudyError as error:
        check_readable(files, describe)
        raise InputError(f"{found.usual_format}{'Besides, ' if found.usual_format else ''}{error}") from None
    filesets = _of_release(release, config.level, files, describe) if release else _of_survey(config, files, describe)
    filesets.joined = joined
    filesets.notes += unreadable(found)
    return filesets


def _of_release(release: Release, name: str | None, files: Mapping[DataFile, bool], describe: Describe) -> FileSets:
    preset = release.preset
    name = name or next(iter(preset.levels))
    if name not in preset.levels:
        raise InputError(f"level: {preset.name} has no level {name}. It has: {listing(preset.levels)}.")
    level = preset.levels[name]
    if level.kind not in release.kinds:
        usable = [other for other, its in preset.levels.items() if its.kind in release.kinds]
        way_out = f"Set `level: {usable[0]}`, or add" if usable else "Add"
        raise InputError(
            f"data: there is no {name} file of {preset.name} among {listing((f.name for f in release.files), 4)}. "
            f"{way_out} the {name} files (kind {level.kind})."
        )

    def fileset(kinds: str, key: list[str]) -> FileSet:
        return FileSet(
            kinds, {kind: release.kinds[kind] for kind in kinds.split() if kind in release.kinds}, key, describe
        )

    filesets = FileSets(fileset(level.kind, []), [], preset=preset, level=level, rows=level.rows or f"{name}s")
    filesets.siblings = [fileset(kinds, key) for kinds, key in level.joins.items()]
    for other, its in preset.levels.items():
        filesets.others.append(fileset(" ".join([its.kind, *its.joins]), []))
        filesets.others[-1].name = other
    filesets.notes = [*release.notes, *filter(None, [preset.note, level.note]), *left_out(release, files)]
    return filesets


def _of_survey(config: Config, files: Mapping[DataFile, bool], describe: Describe) -> FileSets:
    """Without a study, the rows are in the files that have the weight."""
    variables = {file: variables_of(file, named, describe) for file, named in files.items()}
    weighted = any(config.design.weight in names for names in variables.values())
    own = [f for f, names in variables.items() if files[f] or (config.design.weight in names if weighted else names)]
    if not own:
        describe(next(iter(files)))  # raises the reason why it has no variables
    filesets = FileSets(FileSet("data", {"": own}, [], describe), [], rows=f"{config.level or 'case'}s")
    if rest := [file for file in files if file not in own and variables[file]]:
        filesets.others.append(FileSet("", {"": rest}, [], describe))
        filesets.notes.append(f"Left aside, without {config.design.weight}: {listing((f.name for f in rest), 5)}.")
    if blank := [file.name for file in files if not variables[file]]:
        filesets.notes.append(f"Left aside, as no table could be found in them: {listing(blank, 5)}.")
    return filesets
