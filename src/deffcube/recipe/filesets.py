"""Sorting the files into sets: those with the rows to analyse, then those that may be joined to them."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from deffcube.config.model import Config
from deffcube.errors import InputError, at, listing
from deffcube.files import quoted
from deffcube.formats.datafile import DATA_FRAME, DataFile
from deffcube.formats.discovery import find_files, look_through
from deffcube.notes import Note, noted
from deffcube.recipe.left_out import doubtful_copies, left_out, unreadable
from deffcube.studies.plausible import NumberedSet, numbered_sets
from deffcube.studies.preset import Level, Preset, presets
from deffcube.studies.recognition import may_hold_all_levels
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
    identifiers: list[str]  # by which it joins the rows, within a country
    describe: Describe
    preset: Preset | None = None
    nested_in: str | None = None  # the files' country variable, where the rows are not split by it
    level_code: tuple[str, str] | None = None  # the variable and code of the rows to take from a file of all levels

    @cached_property
    def files(self) -> dict[DataFile, str]:
        return {file: kind for kind, files in self.kinds.items() for file in read_once(files, self.describe)}

    @property
    def notes(self) -> list[Note]:
        found = [file for files in self.kinds.values() for file in files]
        return list(doubtful_copies(found, self.files, self.describe))

    @cached_property
    def labels(self) -> dict[str, str]:
        """Every variable of any of the files, with its label."""
        labels: dict[str, str] = {}
        for metadata in map(self.describe, reversed(self.files)):
            labels |= dict.fromkeys(metadata.names.keys() - labels.keys(), "") | metadata.labels
        return labels

    @cached_property
    def numbered_sets(self) -> dict[str, NumberedSet]:
        return numbered_sets(self.labels, self.preset)

    @property
    def key(self) -> list[str]:
        """The variables by which the files join the rows, with the country where countries are analysed as one."""
        country = self.nested_in
        if country and country not in self.identifiers and all(self.has(file, country) for file in self.files):
            return [country, *self.identifiers]
        return self.identifiers

    @property
    def is_data_frame(self) -> bool:
        return self.describe(next(iter(self.files))).file_label == DATA_FRAME

    @property
    def how_to_list(self) -> str:
        """The sentence that tells a user how to see the variables."""
        if self.is_data_frame:
            return "List them with: deffcube.open_study(frame, …).variables"
        return f"List them with: deffcube inspect {quoted(next(iter(self.files)).path)}"

    def has(self, file: DataFile, variable: str) -> bool:
        return variable in self.describe(file).names

    def holder(self, variables: list[str]) -> DataFile:
        """The first file that has any of these variables."""
        return next(file for file in self.files if any(self.has(file, variable) for variable in variables))

    def population(self, file: DataFile) -> tuple[str, str] | None:
        """The variable and code of the rows to read, if the file may hold other levels of education too."""
        if self.preset and self.level_code and may_hold_all_levels(file, self.preset):
            return self.level_code if self.has(file, self.level_code[0]) else None
        return None


@dataclass
class FileSets:
    """All files of a configuration, sorted by what they are for."""

    main: FileSet  # with the rows to analyse
    joined: list[FileSet]  # by the configuration
    siblings: list[FileSet] = field(default_factory=list)  # by the study
    others: list[FileSet] = field(default_factory=list)  # of other levels: only to say where a variable is
    preset: Preset | None = None
    level: Level | None = None
    rows: str = "cases"
    notes: list[Note] = field(default_factory=list)
    data: list[DataFile] = field(default_factory=list)  # all files under `data`, read or not

    @property
    def named(self) -> list[FileSet]:
        """The sets of files that are read whatever the analyses use."""
        return [self.main, *self.joined]

    @property
    def searched(self) -> list[FileSet]:
        return [*self.named, *self.siblings]

    @property
    def file_country(self) -> str | None:
        """The variable in which the rows' files hold their country, if it has a study's name for that."""
        names = [preset.design["country"] for preset in filter(None, [self.preset, *presets().values()])]
        return next((name for name in names if name in self.main.labels), None)


def sort_files(config: Config, describe: Describe) -> FileSets:
    encoding = config.encoding or ""
    with at("join"):
        joins = [(list(find_files(join.data, encoding)), join.key) for join in config.join]
    taken = {(os.path.realpath(file.path), file.member) for files, _ in joins for file in files}
    with at("data"):
        found = look_through(config.data, encoding)
    files = {f: named for f, named in found.files.items() if (os.path.realpath(f.path), f.member) not in taken}
    files = files or found.files
    has_design = bool(config.design.method and config.design.weight)
    try:
        release = choose_release(
            files, describe, config.study, config.level, config.design.weight, has_design=has_design
        )
    except UnknownStudyError as error:
        check_readable(files, describe)
        raise InputError(f"{found.usual_format}{'Besides, ' if found.usual_format else ''}{error}") from None
    filesets = _of_release(release, config.level, files, describe) if release else _of_survey(config, files, describe)
    filesets.joined = [
        FileSet(f"join {number}", {"": joined}, key, describe, filesets.preset)
        for number, (joined, key) in enumerate(joins, 1)
    ]
    filesets.data = list(files)
    filesets.notes += unreadable(found)
    _take_level_of_education(filesets, config)
    if config.design.country and config.design.country != filesets.file_country:
        for fileset in [*filesets.joined, *filesets.siblings]:
            fileset.nested_in = filesets.file_country if filesets.preset or filesets.file_country != "CNT" else None
    return filesets


def _of_release(release: Release, name: str | None, files: Mapping[DataFile, bool], describe: Describe) -> FileSets:
    preset = release.preset
    name = name or next(iter(preset.levels))
    if name not in preset.levels:
        raise InputError(f"level: {preset.name} has no level {name}. It has: {listing(preset.levels)}.")
    level = preset.levels[name]
    if level.kind not in release.kinds:
        usable = release.levels
        way_out = f"Set `level: {next(iter(usable))}`, or add" if usable else "Add"
        raise InputError(
            f"data: there is no {name} file of {preset.name} among {listing((f.name for f in release.files), 4)}. "
            f"{way_out} the {name} files (kind {level.kind})."
        )

    def fileset(title: str, kinds: str, key: list[str]) -> FileSet:
        present = {kind: release.kinds[kind] for kind in kinds.split() if kind in release.kinds}
        return FileSet(title, present, key, describe, preset)

    return FileSets(
        main=fileset(level.kind, level.kind, []),
        joined=[],
        siblings=[fileset(kinds, kinds, key) for kinds, key in level.joins.items()],
        others=[fileset(title, " ".join([other.kind, *other.joins]), []) for title, other in preset.levels.items()],
        preset=preset,
        level=level,
        rows=level.rows or f"{name}s",
        notes=[*release.notes, *map(Note, filter(None, [preset.note, level.note])), *left_out(release, files)],
    )


def _take_level_of_education(filesets: FileSets, config: Config) -> None:
    """Read only the preset's level of education from a file of all, unless the configuration tells them apart."""
    preset, rows = filesets.preset, filesets.main
    if not preset or not preset.level_code:
        return
    variable, code = preset.level_code
    if _tells_apart(config, variable):
        for fileset in filesets.siblings:
            if variable in rows.labels and variable in fileset.labels:  # schools are numbered within their level
                fileset.identifiers = [variable, *fileset.identifiers]
        return
    for fileset in filesets.searched:
        fileset.level_code = preset.level_code
    files = [file for files in rows.kinds.values() for file in files]
    if mixed := [file.name for file in files if rows.population(file)]:
        others = [other.name for other in presets().values() if other.level_code and other is not preset]
        filesets.notes.append(
            noted(
                "This run is of {study}, and reads the rows of {files:3} with {variable} = {code}. "
                "For another level of education, set `study` to one of: {others}.",
                study=preset.title,
                files=mixed,
                variable=variable,
                code=code,
                others=others,
            )
        )


def _tells_apart(config: Config, variable: str) -> bool:
    """Whether every analysis selects or groups its rows by the variable, or by one that is derived from it."""
    names = "|".join([variable, *(re.escape(name) for name, text in config.derive.items() if variable in text.upper())])

    def mentioned(*texts: str | None) -> bool:
        return any(re.search(rf"\b({names})\b", text or "", re.IGNORECASE) for text in texts)

    by_analysis = [mentioned(analysis.where, *analysis.by) for analysis in config.analyses.values()]
    return mentioned(config.where, config.design.country) or (bool(by_analysis) and all(by_analysis))


def _of_survey(config: Config, files: Mapping[DataFile, bool], describe: Describe) -> FileSets:
    """The files of a survey of no known study, whose rows are in those that have the weight."""
    variables = {file: variables_of(file, named, describe) for file, named in files.items()}
    weighted = [file for file, names in variables.items() if config.design.weight in names]
    candidates = weighted or [file for file, names in variables.items() if names]
    with_rows = [file for file, named in files.items() if named or file in candidates]
    if not with_rows:
        describe(next(iter(files)))  # raises the reason why it has no variables
    filesets = FileSets(FileSet("data", {"": with_rows}, [], describe), [], rows=f"{config.level or 'case'}s")
    if rest := [file for file in files if file not in with_rows and variables[file]]:
        filesets.others.append(FileSet("", {"": rest}, [], describe))
        filesets.notes.append(
            noted(
                "These files were skipped, because they lack the weight {weight}: {files:5}.",
                weight=str(config.design.weight),
                files=[file.name for file in rest],
            )
        )
    if blank := [file.name for file in files if not variables[file]]:
        filesets.notes.append(
            noted("These files were skipped, because no table was found in them: {files:5}.", files=blank)
        )
    return filesets
