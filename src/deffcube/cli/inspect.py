"""The command `deffcube inspect`, which lists a download's studies and variables."""

from collections.abc import Mapping
from pathlib import Path

from deffcube.cli.summary import aligned
from deffcube.errors import InputError, counted, listing
from deffcube.formats.datafile import DataFile
from deffcube.formats.discovery import look_through
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.recipe.left_out import unreadable
from deffcube.studies.names import iea_name
from deffcube.studies.plausible import plausible_sets
from deffcube.studies.preset import Level, Preset, presets
from deffcube.studies.recognition import may_hold_all_levels
from deffcube.studies.selection import Describe, Release, distinct, labels_of, releases, variables_of
from deffcube.text import checked_encoding, printable

_ROLES = ("weight", "zone", "half", "replicate_weights", "stratum", "cluster", "country")


def show(data: list[Path], search: str | None, encoding: str | None = None) -> None:
    download, describe = look_through((path.absolute() for path in data), checked_encoding(encoding)), MetadataCache()
    files = download.files
    found = sorted(distinct(releases(files, describe)), key=lambda release: bool(release.preset.beside))
    # Cycles that the files cannot tell apart are shown as one.
    alike: dict[tuple[DataFile, ...], list[Release]] = {}
    for release in found:
        alike.setdefault(tuple(release.files), []).append(release)
    hits = 0
    for group in alike.values():
        _show_study(group, describe)
        for kind, of_kind in group[0].kinds.items():
            hits += _show_variables(f"{kind} files", of_kind, describe, search)
        print()
    for file in (file for file in files if not any(file in of_study for of_study in alike)):
        if variables_of(file, files[file], describe):
            print(printable(f"{file.name}: no known study, so describe its sample under `design`"))
            hits += _show_variables("file", [file], describe, search)
            print()
        else:
            try:
                describe(file)
            except InputError as error:
                print(printable(str(error)))
    for note in unreadable(download):
        print(printable(str(note)))
    if search and not hits:
        print(f"No variable's name or label has {search!r}.")


def _show_study(group: list[Release], describe: Describe) -> None:
    release, preset = group[0], group[0].preset
    names = listing((other.preset.name for other in group), 30)
    print(f"{preset.title} (study: {names})" if len(group) == 1 else f"Set `study` to one of: {names}")
    countries = sorted({name.country for name in map(iea_name, release.files) if name and name.country})
    print(f"  Countries: {listing(countries, 200) or 'by the variable ' + preset.design['country']}")
    if preset.level_code and any(may_hold_all_levels(file, preset) for file in release.files):
        levels = [f"{other.level_code[1]} ({other.name})" for other in presets().values() if other.level_code]
        print(f"  A file of all levels is read by {preset.level_code[0]}: {listing(levels)}")
    for name, level in release.levels.items():
        labels = labels_of(release.kinds[level.kind], describe)
        print(f"  Level {name}: {_design(preset, level, labels)}")
        if sets := plausible_sets(labels, preset):
            count = f" ({preset.plausible_values} each)" if preset.plausible_values else ""
            print(f"    Plausible values{count}: {listing(sets, 60)}")


def _design(preset: Preset, level: Level, labels: Mapping[str, str]) -> str:
    keys = level.design_in(preset, labels)
    named = {role: keys[role][0] if role == "replicate_weights" else keys[role] for role in _ROLES if role in keys}
    roles = [
        f"{role} {name}" + ("" if name.replace("#", "1") in labels else " (absent)") for role, name in named.items()
    ]
    return ", ".join([f"method {keys.get('method', 'per country')}", *roles])


def _show_variables(title: str, files: list[DataFile], describe: Describe, search: str | None) -> int:
    labels = labels_of(files, describe)
    rows = [
        [name, label] for name, label in labels.items() if (search or "").casefold() in f"{name} {label}".casefold()
    ]
    if rows:
        print(printable(f"  {counted(len(rows), 'variable')} in the {title} ({listing((f.name for f in files), 3)}):"))
        print(*(f"    {line}".rstrip() for line in aligned(rows, left=2)), sep="\n")
    return len(rows)
