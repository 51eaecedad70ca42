"""provenance.json: what a run read, how it computed, and with which versions."""

import hashlib
import platform
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

import msgspec
from msgspec import Struct
from msgspec.structs import asdict, replace

from deffcube.config.presentation import Presentation
from deffcube.config.settings import Suppress
from deffcube.cube.about import CountrySample
from deffcube.cube.layout import Flag
from deffcube.errors import InputError
from deffcube.files import file_sha256
from deffcube.ingest.inputs import InputFile
from deffcube.ingest.reading import MissingCode
from deffcube.keys import Keys
from deffcube.notes import Note, verbatim
from deffcube.provenance.places import with_paths
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.sample_design import SampleDesign
from deffcube.recipe.settings import Settings
from deffcube.recipe.weighting import Outcome, Step

if TYPE_CHECKING:
    import pandas as pd

PROVENANCE = "provenance.json"
FORMAT_VERSION = 4  # each only adds fields with a default; before 3, paths were absolute
_FLAG_COUNTS = {1: 7, 2: 11, 3: 17}  # how many of the flags each older format had


class EarlierCycle(Struct, frozen=True):
    """A cycle that trends go back to."""

    since: str
    title: str
    design: SampleDesign
    countries: dict[str, CountrySample]
    link_errors: dict[str, float | None]  # of the variables that rest on a linked scale; None where it is unknown
    weightings: dict[str, list[Step]] = {}


class AnalysedSample(Struct, frozen=True):
    """What holds only for the analyses of one level and weight. Each field stands for the provenance's of its name."""

    rows: str
    level: str
    design: SampleDesign
    suppress: Suppress | None
    plausible_values: dict[str, list[str]]
    countries: dict[str, CountrySample]
    earlier: list[EarlierCycle]
    weighting_outcomes: dict[str, dict[str, Outcome]]
    labels: dict[str, str]  # only those that differ
    analyses: list[str]  # by name


class Provenance(Settings, frozen=True, kw_only=True):
    """The record of a run. It is stored, so a new field needs a default."""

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
    documents: dict[str, str] = {}  # in a package, the report's files, README and pins to their SHA-256
    keys: dict[str, Keys] = {}  # by analysis
    note_facts: list[Note] = []  # the `notes` before they became sentences
    flags: list[str] = []  # all that its release could set
    missing_codes: dict[str, dict[str, list[MissingCode]]] = {}  # by cycle and variable
    uses: list[str] = []  # every variable that a result of any cycle rests on
    sample_numbers: dict[str, int] = {}  # by analysis; in `make_report`, those of other data or countries differ
    presentation: Presentation = Presentation()
    margin_files: dict[str, str] = {}  # paths to their SHA-256
    weighting_outcomes: dict[str, dict[str, Outcome]] = {}  # by weighting and country
    samples: list[AnalysedSample] = []  # if there are several. The rows, design and countries above are the first's

    def by_sample(self) -> list["Provenance"]:
        """For each level and weight, the record as it holds for those analyses."""
        return [self._of(sample) for sample in self.samples] or [self]

    def _of(self, sample: AnalysedSample) -> "Provenance":
        analyses = [analysis for analysis in self.analyses if analysis.name in sample.analyses]
        return replace(self, **asdict(sample) | {"analyses": analyses, "labels": self.labels | sample.labels})


def this_processor() -> str:
    """The system, and the instructions that numpy and its linear algebra have chosen to sum with."""
    import numpy as np
    from threadpoolctl import threadpool_info

    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {}).get("found", [])
    kernels = {library.get("architecture") or "" for library in threadpool_info()}
    words = [platform.system(), platform.machine(), *platform.libc_ver(), *extensions[-1:], *sorted(kernels)]
    return " ".join(filter(None, words))


def without_folders(provenance: Provenance) -> Provenance:
    """The provenance as a report may show it: even a relative path can lead through its author's home."""
    return replace(
        provenance,
        configuration=with_paths(provenance.configuration, lambda path: PurePath(path).name.strip(".") or "data"),
        inputs=[replace(file, path=file.within or PurePath(file.path).name) for file in provenance.inputs],
        plugins={PurePath(path).name: sha256 for path, sha256 in provenance.plugins.items()},
        margin_files={PurePath(path).name: sha256 for path, sha256 in provenance.margin_files.items()},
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
        return _completed(msgspec.convert(document, Provenance))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Name the output folder of a finished run.") from None
    except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
        raise InputError(f"{path} is damaged ({error}). Run the configuration again.") from None


def _completed(provenance: Provenance) -> Provenance:
    """The provenance with what formats 1 to 3 did not record, as far as it follows from the rest."""
    if provenance.format_version not in _FLAG_COUNTS:
        return provenance
    return replace(
        provenance,
        suppress=msgspec.convert(provenance.configuration.get("suppress"), Suppress | None),
        note_facts=list(map(verbatim, provenance.notes)),
        flags=list(Flag.__members__)[: _FLAG_COUNTS[provenance.format_version]],
    )


def read_results(path: Path) -> tuple[dict[str, "pd.DataFrame"], Provenance]:
    """What a report is made from, out of a provenance file and the tables that it vouches for."""
    provenance = read_provenance(path)
    files = {name: (path.parent / name).read_bytes() for name in provenance.tables}
    for name, sha256 in provenance.tables.items():
        if hashlib.sha256(files[name]).hexdigest() != sha256:
            file = (path.parent / name).absolute()
            raise InputError(f"{file} has changed since it was written. Move it away, and run again.")
    presentation = provenance.presentation.seen_from(path.parent)
    for name, sha256 in presentation.files.items():
        if file_sha256(Path(name)) != sha256:
            raise InputError(f"{name} has changed or is gone since this run began. Run again.")
    return report_inputs(files, replace(provenance, presentation=presentation))


def report_inputs(files: Mapping[str, bytes], provenance: Provenance) -> tuple[dict[str, "pd.DataFrame"], Provenance]:
    """What a report is made from: the CSV files as tables by name, and the provenance without folders."""
    from deffcube.effects.csv_table import csv_table

    return {PurePath(path).stem: csv_table(content) for path, content in files.items()}, without_folders(provenance)
