"""A first configuration for a download, as `deffcube init` and the app write it."""

import json
import os
import re
from pathlib import Path
from typing import Any

from deffcube.config.document import parse_document
from deffcube.config.load import parse_config
from deffcube.config.presentation import is_catalogue
from deffcube.errors import InputError, listing
from deffcube.exhibits.catalogue.reading import load_language
from deffcube.files import quoted, relative, write_whole
from deffcube.formats.discovery import Found, look_through
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.language import say, speaking
from deffcube.recipe.resolve import resolve
from deffcube.starters.cycles import FoundCycle, earlier_releases, places_of
from deffcube.starters.yaml_text import as_yaml
from deffcube.studies.plausible import plausible_sets
from deffcube.studies.selection import Describe, Release, check_readable, choose_release, distinct, labels_of, releases
from deffcube.text import checked_encoding, printable

_PLAIN = re.compile(r"[\w./][\w./ -]*\w")
_QUESTION = re.compile(r"[ABMP][CT]BG\d\w*|T[TC]\dG\w+|B[TC]G\d\w*|SC\d+Q\w+|I[TPC]\dG\w+")
_IDB = [
    "design:",
    "  # The IEA's IDB Analyzer divides by n and not by n - 1. With this, design effects match its own to the digit.",
    "  srs: idb",
    "  # intervals: normal  # for the IEA's own marks of significance, at 1.96 standard errors",
]


def write_config(
    data: list[Path],
    path: Path,
    study: str | None,
    encoding: str | None = None,
    *,
    report: bool = False,
    sampling: bool = False,
    language: str = "en",
) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and is left as it is. Name another file with --output.")
    text, title, others = _draft(
        data, path, study, encoding, MetadataCache(), language, report=report, sampling=sampling
    )
    write_whole(path, text)
    also = f" The files also hold {listing(others)}: choose with --study." if others else ""
    print(f"Wrote {path} for {title}.{also}\nRun it with: deffcube run {quoted(path)}")


def config_text(
    data: list[Path],
    path: Path,
    study: str | None = None,
    encoding: str | None = None,
    *,
    report: bool = False,
    sampling: bool = False,
    language: str = "en",
    describe: Describe | None = None,
) -> str:
    """The configuration that `init` would write at `path`."""
    return _draft(data, path, study, encoding, describe or MetadataCache(), language, report=report, sampling=sampling)[
        0
    ]


def _draft(
    data: list[Path],
    path: Path,
    study: str | None,
    encoding: str | None,
    describe: Describe,
    language: str,
    *,
    report: bool,
    sampling: bool,
) -> tuple[str, str, list[str]]:
    """A configuration's text, its study's title, and the names of the other studies in the files."""
    data, folder = [Path(os.path.realpath(place)) for place in data], Path(os.path.realpath(path.parent))
    encoding, words = checked_encoding(encoding), load_language(language)
    download = look_through(data, encoding)
    found = distinct(releases(download.files, describe)) if report else []
    release, others = _choose(download, study, describe, _data_line(data, folder), path)
    cycles = _earlier_cycles(release, found, data, folder) if report else []
    if cycles:
        data = places_of(release, [cycle.release for cycle in cycles], data)
        others = [name for name in others if name not in {cycle.release.preset.name for cycle in cycles}]
    preset = release.preset
    if not release.levels:
        raise InputError(f"there is no file of {preset.title} with weights. Add the {next(iter(preset.levels))} files.")
    level = next(iter(release.levels))
    keys = {"data": data, "study": preset.name, "level": level, "encoding": encoding or None}
    with speaking(words):
        title = say(preset.title)
        if sampling and not report:
            title = say("{study}: the sample, and the next cycle's design", study=title)
        if report or sampling:
            analyses = _exhibits(keys, release, cycles, describe, report=report, sampling=sampling)
        else:
            analyses = _first_analyses(release, describe)
    if is_catalogue(language):
        language = _written(Path(os.path.realpath(language)), folder)
    lines = [
        f"# {preset.title}. Paths are relative to this file.",
        *([f"title: {as_yaml(title)}"] if report or sampling else []),
        *([f"language: {language}"] if language != "en" else []),
        f"study: {preset.name}" + (f"  # the files also hold {listing(others)}" if others else ""),
        _data_line(data, folder),
        *([f"encoding: {encoding}"] if encoding else []),
        f"level: {level}  # whose rows: {listing(preset.levels)}",
        "output: results",
        "# countries: [AUT, TUR]  # default: all",
        *(_IDB if preset.iea else []),
    ]
    text = "\n".join([*lines, *analyses, ""])
    resolve(parse_config(parse_document(text), folder), describe)
    return text, preset.title, others


def _choose(
    download: Found, study: str | None, describe: Describe, data_line: str, path: Path
) -> tuple[Release, list[str]]:
    """The release to write for, and the names of the others that the user could choose."""
    files = download.files
    if study and (named := choose_release(files, describe, study, None, has_design=False)):
        return named, []
    found = distinct(releases(files, describe))
    if not found:
        check_readable(files, describe)
        raise InputError(
            f"{download.usual_format}{'Besides, ' if download.usual_format else ''}{_form(data_line, path)}"
        )
    if len(found) == 1:
        choose_release(files, describe, None, None, has_design=False)  # which refuses a named file of another study
    elif len({tuple(release.files) for release in found}) == 1:
        names = listing((release.preset.name for release in found), 30)
        raise InputError(f"the files leave the study open. Use --study with one of: {names}.")
    chosen = min(found, key=_rank)
    return chosen, [release.preset.name for release in found if release.files != chosen.files]


def _written(place: Path, folder: Path) -> str:
    """A path as YAML: relative, unless that would climb all the way to the root."""
    is_far = place.anchor != folder.anchor or Path(os.path.commonpath([place, folder])) == Path(place.anchor)
    path = place.as_posix() if is_far else relative(place, folder)
    return (
        path
        if (path == "." or _PLAIN.fullmatch(path)) and parse_document(path) == path
        else json.dumps(path, ensure_ascii=False)
    )


def _data_line(data: list[Path], folder: Path) -> str:
    places = [_written(place, folder) for place in data]
    return f"data: {places[0]}" if len(places) == 1 else f"data: [{', '.join(places)}]"


def _earlier_cycles(release: Release, found: list[Release], data: list[Path], folder: Path) -> list[FoundCycle]:
    earlier = earlier_releases(release, found)
    places = [places_of(one, [release, *earlier], data) for one in earlier]
    return [FoundCycle(one, own, _data_line(own, folder)) for one, own in zip(earlier, places, strict=True)]


def _form(data_line: str, path: Path) -> str:
    """A configuration for the user to fill in, since a guessed design would give wrong standard errors."""
    return "\n".join(
        [
            "the files are of no known study. Name it with --study, or copy these lines into "
            f"{path} and fill in the variables that the survey's documentation gives:",
            data_line,
            "design: {method: taylor, weight: WEIGHT, stratum: STRATUM, cluster: CLUSTER}",
            "analyses: {first: {statistic: mean, variables: [VARIABLE]}}",
        ]
    )


def _rank(release: Release) -> tuple[bool, bool, int]:
    """A sort key that puts main samples with students first, and of those the latest."""
    preset = release.preset
    has_rows = next(iter(preset.levels.values())).kind in release.kinds
    return not has_rows, bool(preset.beside), -preset.cycle


def _exhibits(
    keys: dict[str, Any],
    release: Release,
    cycles: list[FoundCycle],
    describe: Describe,
    *,
    report: bool,
    sampling: bool,
) -> list[str]:
    """The lines of the standard report, of the sampling chapter, or of the report followed by the chapter's plans."""
    from deffcube.starters.sampling_chapter import SamplingChapter
    from deffcube.starters.standard_report import StandardReport  # which reads rows, and so imports much more

    main_level = next(iter(release.preset.levels))
    if keys["level"] == main_level:
        standard = StandardReport(keys, release, describe, cycles, sampling=sampling) if report else None
        if sampling and (chapter := SamplingChapter(keys, release, describe)).has_exhibits:
            return [*standard.lines(), *chapter.plans()] if standard else chapter.lines()
        if standard and standard.has_exhibits:
            return standard.lines()
    if not report:
        reason = f"# Left out: the plans, which need the {main_level} files with scores."
        return [reason, *_first_analyses(release, describe)]
    reason = f"# Left out: the standard exhibits, which need the {main_level} files with their main variables."
    return [reason, *_first_analyses(release, describe)]


def _first_analyses(release: Release, describe: Describe) -> list[str]:
    """The lines that analyse the main scales, also by sex, or else the first question."""
    preset, level = release.preset, next(iter(release.levels.values()))
    labels = labels_of(release.kinds[level.kind], describe)
    sets = list(plausible_sets(labels, preset))
    scales = [scale for scale in preset.scales if scale in sets or scale in labels] or sets[:2]
    lines = ["", "# Find variables with: deffcube inspect DATA --search TEXT", "analyses:"]
    if not scales:
        question = next(filter(_QUESTION.fullmatch, labels), level.design_in(preset, labels)["weight"])
        remark = f"  # {printable(labels.get(question, ''))}".rstrip(" #")
        lines += ["  first:", "    statistic: mean  # or percentage, for categories"]
        return [*lines, f"    variables: [{question}]{remark}"]
    lines += ["  achievement:", "    statistic: mean  # or percentage, benchmark, percentile, sd, regression, ..."]
    lines += [f"    variables: [{', '.join(scales)}]  # plausible values go by their stem"]
    if sex := next((name for name in preset.roles.sex if name in labels), None):
        lines += ["  by_sex:", f"    variables: [{', '.join(scales)}]", f"    by: [{sex}]"]
        lines += [f"    # reference: {{{sex}: 1}}  # adds each other group's difference from this one"]
    return lines
