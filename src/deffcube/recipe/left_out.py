"""Saying which files of a download a run does not read."""

from collections.abc import Collection, Iterable

from deffcube.errors import listing
from deffcube.formats.datafile import TEXT, DataFile
from deffcube.formats.discovery import Found
from deffcube.studies.recognition import by_name, named_country
from deffcube.studies.selection import Describe, Release

# Formats that hold data or data files. Workbooks, PDF files and the like are a release's documents.
_UNREAD = (".zip", ".7z", ".rar", ".gz", ".bz2", ".xz", ".tar", ".sd2", ".sd7", ".ssd01", ".feather", ".dbf", ".mdb")
_SHEETS = (".xls", ".xlsx", ".ods")
_UNFINISHED = (".part", ".partial", ".crdownload", ".download")
_IF_NAMED = (*_SHEETS, ".txt", "")  # data only under the name of a study's file


def left_out(release: Release, files: Iterable[DataFile]) -> list[str]:
    preset, notes = release.preset, []
    taken = set(release.files)
    samples: dict[tuple[DataFile, ...], list[str]] = {}
    for other in release.others:
        if untaken := tuple(file for file in other.files if file not in taken):
            samples.setdefault(untaken, []).append(other.preset.name)
    if samples:
        others = "; ".join(f"{_names(sample, 4)} (`study: {' or '.join(names)}`)" for sample, names in samples.items())
        notes.append(f"Took {preset.title}. Left out, as other samples: {others}.")
    read = {kind for level in preset.levels.values() for kinds in [level.kind, *level.joins] for kind in kinds.split()}
    if unread := [file for kind in release.kinds.keys() - read for file in release.kinds[kind]]:
        notes.append(
            f"Left out, as no level of {preset.title} reads them: {_names(unread)}. "
            "To add one's variables to the rows, name it under `join`."
        )
    if alone := _without_student_file(release):
        notes.append(
            f"Left out, as their countries have no student file: {_names(alone)}. Add those. "
            "Achievement files take the place of student files only where `data` has none of those."
        )
    if rest := set(files) - taken - {file for sample in samples for file in sample}:
        notes.append(f"Left aside, as no files of {preset.title}: {_names(rest)}.")
    return notes


def _without_student_file(release: Release) -> list[DataFile]:
    """The achievement files of countries that the student files lack."""
    preset = release.preset
    countries = set(map(named_country, release.kinds.get(preset.level_named(None).kind, [])))
    if not countries or None in countries:
        return []
    return [
        file for file in release.kinds.get(preset.item_kinds[0], []) if named_country(file) not in {None, *countries}
    ]


def unreadable(found: Found) -> list[str]:
    """A file that is there in a format that is read, too, is not missed."""
    stems = {file.stem for file in found.files}
    files = [
        file
        for file in found.others
        if (file.format in (*_UNREAD, *_UNFINISHED, ".dat") or (file.format in _IF_NAMED and by_name(file)))
        and file.stem.split(".")[0] not in stems
    ]
    reasons = {
        "their format is not read: {}. Unpack or convert them": (*_UNREAD, *_SHEETS, ""),
        "their download did not finish: {}. Fetch them again": _UNFINISHED,
        "they hold neither a table nor rows that a control file describes: {}": TEXT,
    }
    return [
        f"Left aside, as {reason.format(_names(concerned))}."
        for reason, formats in reasons.items()
        if (concerned := [file for file in files if file.format in formats])
    ]


def doubtful_copies(found: Iterable[DataFile], read: Collection[DataFile], describe: Describe) -> list[str]:
    """Files passed over for one of their name in another format, where nothing shows that the rows are the same."""
    formats = {(file.stem, file.format) for file in read}
    if copies := [file for file in found if (file.stem, file.format) not in formats and describe(file).rows is None]:
        return [
            f"Left aside, as copies of files of the same name in another format: {_names(copies)}. "
            "If they hold other rows, rename them."
        ]
    return []


def _names(files: Iterable[DataFile], most: int = 8) -> str:
    return listing(sorted({file.name for file in files}), most)
