"""Saying which files of a download a run does not read."""

from collections.abc import Collection, Iterable, Iterator

from deffcube.errors import listing
from deffcube.formats.datafile import TEXT, DataFile
from deffcube.formats.discovery import Found
from deffcube.notes import Note, noted, noted_plural
from deffcube.studies.recognition import by_name, named_country
from deffcube.studies.selection import Describe, Release

# Formats that hold data or data files. Workbooks, PDF files and the like are a release's documents.
_UNREAD = (".zip", ".7z", ".rar", ".gz", ".bz2", ".xz", ".tar", ".sd2", ".sd7", ".ssd01", ".feather", ".dbf", ".mdb")
_SHEETS = (".xls", ".xlsx", ".ods")
_UNFINISHED = (".part", ".partial", ".crdownload", ".download")
_IF_NAMED = (*_SHEETS, ".txt", "")  # data only under the name of a study's file


def left_out(release: Release, files: Iterable[DataFile]) -> Iterator[Note]:
    """Warnings that name the data files which a run of the release does not read."""
    preset, taken = release.preset, set(release.files)
    samples: dict[tuple[DataFile, ...], list[str]] = {}
    for other in release.others:
        if untaken := tuple(file for file in other.files if file not in taken):
            samples.setdefault(untaken, []).append(other.preset.name)
    if samples:
        yield noted(
            "This run is of {study}. The files of other samples were skipped: {samples:30}.",
            study=preset.title,
            samples=[f"{listing(_names(sample), 4)} (`study: {listing(names)}`)" for sample, names in samples.items()],
        )
    read = {kind for level in preset.levels.values() for kinds in [level.kind, *level.joins] for kind in kinds.split()}
    if unread := [file for kind in release.kinds.keys() - read for file in release.kinds[kind]]:
        yield noted(
            "No level of {study} reads these files, so they were skipped: {files:8}. "
            "To add a file's variables to the rows, name it under `join`.",
            study=preset.title,
            files=_names(unread),
        )
    if alone := _without_student_file(release):
        yield noted(
            "These achievement files were skipped, because their countries have no student file: {files:8}. "
            "Add the student files, or name only achievement files under `data`.",
            files=_names(alone),
        )
    if rest := _names(set(files) - taken - {file for sample in samples for file in sample}):
        yield noted_plural(
            "{files} is not a file of {study}, and was skipped.",
            "{files:8} are not files of {study}, and were skipped.",
            len(rest),
            files=rest,
            study=preset.title,
        )


def _without_student_file(release: Release) -> list[DataFile]:
    """The achievement files of countries that the student files lack."""
    preset = release.preset
    countries = set(map(named_country, release.kinds.get(preset.level_named(None).kind, [])))
    if not countries or None in countries:
        return []
    return [
        file for file in release.kinds.get(preset.item_kinds[0], []) if named_country(file) not in {None, *countries}
    ]


def unreadable(found: Found) -> Iterator[Note]:
    """Warnings that name the files which may hold data but cannot be read, unless a readable one has their name."""
    stems = {file.stem for file in found.files}
    files = [
        file
        for file in found.others
        if (file.format in (*_UNREAD, *_UNFINISHED, ".dat") or (file.format in _IF_NAMED and by_name(file)))
        and file.stem.split(".")[0] not in stems
    ]
    if names := _names(file for file in files if file.format in (*_UNREAD, *_SHEETS, "")):
        yield noted(
            "These files were skipped, because their format is not read: {files:8}. Unpack or convert them.",
            files=names,
        )
    if names := _names(file for file in files if file.format in _UNFINISHED):
        yield noted(
            "These files were skipped, because their download did not finish: {files:8}. Download them again.",
            files=names,
        )
    if names := _names(file for file in files if file.format in TEXT):
        yield noted(
            "These files were skipped, because they hold neither a table nor rows that a control file describes: "
            "{files:8}.",
            files=names,
        )


def doubtful_copies(found: Iterable[DataFile], read: Collection[DataFile], describe: Describe) -> Iterator[Note]:
    """A warning of files that were skipped for one of their name in another format, though their rows may differ."""
    formats = {(file.stem, file.format) for file in read}
    if copies := [file for file in found if (file.stem, file.format) not in formats and describe(file).rows is None]:
        yield noted(
            "These files were skipped as copies, because a file in another format has the same name: {files:8}. "
            "If they hold other rows, rename them.",
            files=_names(copies),
        )


def _names(files: Iterable[DataFile]) -> list[str]:
    return sorted({file.name for file in files})
