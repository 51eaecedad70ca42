"""deffcube init."""

import json
import os
import re
import shlex
from pathlib import Path

from deffcube.cli.inspect import checked_encoding, labels_of
from deffcube.cli.summary import printable
from deffcube.config.document import parse_document
from deffcube.config.load import parse_config
from deffcube.errors import InputError, listing
from deffcube.files import write_whole
from deffcube.formats.discovery import look_through
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.recipe.resolve import resolve
from deffcube.studies.plausible import plausible_sets
from deffcube.studies.selection import Describe, Release, check_readable, choose_release, distinct, releases

_SEX = ("ITSEX", "ST004D01T", "ST04Q01", "S_SEX", "S_GENDER", "SGENDER", "GENDER_R")
_PLAIN = re.compile(r"[\w./][\w./ -]*\w")
_QUESTION = re.compile(r"[ABMP][CT]BG\d\w*|T[TC]\dG\w+|B[TC]G\d\w*|SC\d+Q\w+|I[TPC]\dG\w+")
_IDB = [
    "design:",
    "  # The IEA's IDB Analyzer divides by n and not by n - 1. With this, design effects match its own to the digit.",
    "  srs: idb",
]


def write_config(
    data: list[Path], path: Path, study: str | None, encoding: str | None = None, *, report: bool = False
) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and is left as it is. Name another file with --output.")
    data, folder = [Path(os.path.realpath(place)) for place in data], Path(os.path.realpath(path.parent))
    download, describe = look_through(data, checked_encoding(encoding)), MetadataCache()
    files = download.files
    found = distinct(releases(files, describe))
    if len({tuple(release.files) for release in found}) == 1 or study:
        chosen = choose_release(files, describe, study, None, has_design=False) if study or len(found) == 1 else None
    else:
        chosen = min(found, key=_rank, default=None)
    if chosen is None:
        if not found:
            check_readable(files, describe)
        message = _no_study(found, [_written(place, folder) for place in data], path)
        raise InputError(
            f"{download.usual_format}Besides, {message}" if download.usual_format and not found else message
        )
    others = [release.preset.name for release in found if release.files != chosen.files and not study]
    text = _text([_written(place, folder) for place in data], chosen, others, describe)
    resolve(parse_config(parse_document(text), folder), describe)
    write_whole(path, text)
    also = f" The files also hold {listing(others)}: choose with --study." if others else ""
    print(f"Wrote {path} for {chosen.preset.title}.{also}\nRun it with: deffcube run {shlex.quote(str(path))}")


def _written(place: Path, folder: Path) -> str:
    """A path as YAML: relative, unless that would climb all the way to the root."""
    path = str(place) if os.path.commonpath([place, folder]) == place.anchor else os.path.relpath(place, folder)
    return (
        path
        if (path == "." or _PLAIN.fullmatch(path)) and parse_document(path) == path
        else json.dumps(path, ensure_ascii=False)
    )


def _data_line(data: list[str]) -> str:
    return f"data: {data[0]}" if len(data) == 1 else f"data: [{', '.join(data)}]"


def _no_study(found: list[Release], data: list[str], path: Path) -> str:
    """A guessed design would give wrong standard errors, so the user gets a form to fill in."""
    if found:
        return (
            f"the files leave the study open. Use --study with one of: {listing((r.preset.name for r in found), 30)}."
        )
    return "\n".join(
        [
            "the files are of no known study. Name it with --study, or copy these lines into "
            f"{path} and fill in the variables that the survey's documentation gives:",
            _data_line(data),
            "design: {method: taylor, weight: WEIGHT, stratum: STRATUM, cluster: CLUSTER}",
            "analyses: {first: {statistic: mean, variables: [VARIABLE]}}",
        ]
    )


def _rank(release: Release) -> tuple[bool, bool, int]:
    """Main samples with students first, and of those the latest."""
    preset = release.preset
    has_rows = next(iter(preset.levels.values())).kind in release.kinds
    return not has_rows, bool(preset.beside), -preset.cycle


def _text(data: list[str], release: Release, others: list[str], describe: Describe) -> str:
    preset = release.preset
    name, level = next(((n, its) for n, its in preset.levels.items() if its.kind in release.kinds), (None, None))
    if level is None:
        raise InputError(f"there is no file of {preset.title} with weights. Add the {next(iter(preset.levels))} files.")
    labels = labels_of(release.kinds[level.kind], describe)
    sets = list(plausible_sets(labels, preset))
    scales = [scale for scale in preset.scales if scale in sets or scale in labels] or sets[:2]
    lines = [
        f"# {preset.title}. Paths are relative to this file.",
        f"study: {preset.name}" + (f"  # the files also hold {listing(others)}" if others else ""),
        _data_line(data),
        f"level: {name}  # whose rows: {listing(preset.levels)}",
        "output: results",
        "# countries: [AUT, TUR]  # default: all",
        *(_IDB if preset.iea else []),
        "",
        "# Find variables with: deffcube inspect DATA --search TEXT",
        "analyses:",
    ]
    if not scales:
        question = next(filter(_QUESTION.fullmatch, labels), level.design_in(preset, labels)["weight"])
        remark = f"  # {printable(labels.get(question, ''))}".rstrip(" #")
        lines += ["  first:", "    statistic: mean  # or percentage, for categories"]
        return "\n".join([*lines, f"    variables: [{question}]{remark}", ""])
    lines += ["  achievement:", "    statistic: mean  # or percentage, benchmark, percentile, sd, regression, ..."]
    lines += [f"    variables: [{', '.join(scales)}]  # plausible values go by their stem"]
    if sex := next((name for name in _SEX if name in labels), None):
        lines += ["  by_sex:", f"    variables: [{', '.join(scales)}]", f"    by: [{sex}]"]
        lines += [f"    # reference: {{{sex}: 1}}  # adds each other group's difference from this one"]
    return "\n".join([*lines, ""])
