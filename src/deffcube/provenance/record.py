"""provenance.json: what a run read, how it computed, and with which versions."""

import hashlib
import platform
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from deffcube.cube.about import About, CountrySample
from deffcube.errors import InputError
from deffcube.ingest.inputs import InputFile
from deffcube.keys import Keys
from deffcube.notes import Note, sentences
from deffcube.provenance.places import with_paths
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.sample_design import SampleDesign
from deffcube.recipe.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

PROVENANCE = "provenance.json"
FORMAT_VERSION = 4  # each only adds fields with a default; before 3, paths were absolute


class EarlierCycle(Struct, frozen=True):
    since: str
    title: str
    design: SampleDesign
    countries: dict[str, CountrySample]
    link_errors: dict[str, float | None]  # of the variables that rest on a linked scale; None where it is unknown


class Provenance(Settings, frozen=True, kw_only=True):
    format_version: int
    configuration: dict[str, Any]  # as given. Its paths, like all here, are relative to this file
    analyses: list[Analysis]
    inputs: list[InputFile]
    plugins: dict[str, str]  # paths to their SHA-256
    countries: dict[str, CountrySample]
    notes: list[str]
    versions: dict[str, str]
    tables: dict[str, str]  # file names to their SHA-256
    key: str = ""  # of all that the tables depend on
    earlier: list[EarlierCycle] = []  # their files are among the inputs
    report_title: str = ""  # the configuration's `title`
    value_labels: dict[str, dict[str, str]] = {}  # of the variables that form groups or categorical predictors
    code: str = ""  # a hash of the code and libraries that computed the tables
    processor: str = ""  # what else decides their last digits
    packaged: bool = False  # written by `pack`, with the paths of the package
    documents: dict[str, str] = {}  # in a package, the report's files to their SHA-256
    keys: dict[str, Keys] = {}  # by analysis


def provenance_of(
    abouts: Sequence[About],
    *,
    notes: list[Note],
    configuration: dict[str, Any] | None = None,
) -> Provenance:
    """Of some cubes, those of earlier cycles included. A run adds what it knows of its files."""
    configuration = configuration or {}
    cubes = [cube for cube in abouts if not cube.link]
    first = cubes[0]
    return Provenance(
        format_version=FORMAT_VERSION,
        **first.settings(
            plausible_values={stem: names for cube in cubes for stem, names in cube.plausible_values.items()},
            derive={name: expression for cube in cubes for name, expression in cube.derive.items()},
            labels={name: label for cube in cubes for name, label in cube.labels.items()},
        ),
        configuration=configuration,
        keys={cube.analysis.name: cube.keys for cube in cubes},
        analyses=[_captioned(cube.analysis, configuration) for cube in cubes],
        inputs=list(dict.fromkeys(file for cube in abouts for file in cube.inputs)),
        plugins={},
        countries=first.samples,
        notes=sentences(notes),
        versions=first.versions,
        tables={},
        earlier=_earlier_cycles(abouts),
        report_title=configuration.get("title", ""),
        value_labels={
            name: labels
            for cube in cubes
            for name in (*cube.analysis.by, *cube.analysis.categorical)
            if (labels := cube.value_labels.get(name, {}) | cube.shown_labels.get(name, {}))
        },
    )


def _earlier_cycles(abouts: Sequence[About]) -> list[EarlierCycle]:
    cycles: dict[str, EarlierCycle] = {}
    for cube in abouts:
        if link := cube.link:
            cycle = cycles.setdefault(link.since, EarlierCycle(link.since, cube.title, cube.design, cube.samples, {}))
            cycle.link_errors.update(link.errors)
    return list(cycles.values())


def _captioned(analysis: Analysis, configuration: dict[str, Any]) -> Analysis:
    """A run's cubes hold no title or note, so that new words compute nothing."""
    given = configuration.get("analyses", {}).get(analysis.name, {})
    return replace(analysis, title=given.get("title", analysis.title), note=given.get("note", analysis.note))


def this_processor() -> str:
    """The system, and the instructions that numpy and its linear algebra have chosen to sum with."""
    import numpy as np
    from threadpoolctl import threadpool_info

    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {}).get("found", [])
    kernels = {library.get("architecture") or "" for library in threadpool_info()}
    words = [platform.system(), platform.machine(), *platform.libc_ver(), *extensions[-1:], *sorted(kernels)]
    return " ".join(filter(None, words))


def without_folders(provenance: Provenance) -> Provenance:
    """As a report may show it, since even a relative path can lead through its author's home."""
    return replace(
        provenance,
        configuration=with_paths(provenance.configuration, lambda path: PurePath(path).name.strip(".") or "data"),
        inputs=[replace(file, path=file.within or PurePath(file.path).name) for file in provenance.inputs],
        plugins={PurePath(path).name: sha256 for path, sha256 in provenance.plugins.items()},
    )


def provenance_text(provenance: Provenance) -> bytes:
    return msgspec.json.format(msgspec.json.encode(provenance)) + b"\n"


def read_provenance(path: Path) -> Provenance:
    try:
        document = msgspec.json.decode(path.read_bytes(), type=dict[str, Any])
        if (version := document.get("format_version")) not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"{path} has format {version}, and this deffcube reads up to {FORMAT_VERSION}. Upgrade it."
            )
        return msgspec.convert(document, Provenance)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Name the output folder of a finished run.") from None
    except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
        raise InputError(f"{path} is damaged ({error}). Run the configuration again.") from None


def read_results(path: Path) -> tuple[dict[str, "pd.DataFrame"], Provenance]:
    """For a report: the tables that a provenance file vouches for, by name, and the provenance without folders."""
    from deffcube.effects.csv_table import csv_table

    provenance, tables = read_provenance(path), {}
    for name, sha256 in provenance.tables.items():
        content = (file := path.parent / name).read_bytes()
        if hashlib.sha256(content).hexdigest() != sha256:
            raise InputError(f"{file.absolute()} has changed since it was written. Move it away, and run again.")
        tables[file.stem] = csv_table(content)
    return tables, without_folders(provenance)
