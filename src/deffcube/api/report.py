"""The workflow's report, from cubes in memory."""

import hashlib
import html
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import msgspec
import xarray as xr
from msgspec.structs import replace

from deffcube.api.keywords import Location
from deffcube.api.workbench import merged, with_about
from deffcube.cube.cube import Cube, about_of
from deffcube.cube.dataset import cubes_in
from deffcube.effects.csv_table import csv_table, csv_text
from deffcube.effects.tables import notes_of, tables_of
from deffcube.errors import InputError
from deffcube.files import write_whole
from deffcube.provenance.record import provenance_of, without_folders
from deffcube.writers.documents import documents
from deffcube.writers.workbook import workbook

_PAGE = "report.html"


def make_report(*cubes: xr.Dataset | Iterable[xr.Dataset], title: str = "") -> "Report":
    """The report of one or several cubes of a study. It shows itself in a notebook, and `save` writes its files.

    >>> report = deffcube.make_report(study.estimate("ASMMAT"), study.estimate("ASSSCI"), title="Two subjects")
    >>> report.save("two-subjects").name
    'report.html'
    """
    datasets = [dataset for given in cubes for dataset in ([given] if isinstance(given, xr.Dataset) else given)]
    if not datasets or not all(isinstance(dataset, xr.Dataset) for dataset in datasets):
        raise InputError("make_report takes cubes, as `estimate` and `open_cube` return them, and no tables.")
    _check_alike(datasets)
    named, configuration = _named_apart(datasets)
    return Report(named, configuration | ({"title": title} if title else {}))


class Report:
    """What `make_report` returns."""

    def __init__(self, cubes: Sequence[Cube], configuration: dict[str, Any]) -> None:
        texts = {name: csv_text(table) for name, table in tables_of(cubes).items()}
        self._csv = {f"tables/{name}.csv": text for name, text in texts.items()}
        self._tables = {name: csv_table(text) for name, text in texts.items()}  # as the workflow's report reads them
        provenance = provenance_of([cube.about for cube in cubes], configuration=configuration, notes=notes_of(cubes))
        hashes = {path: hashlib.sha256(text).hexdigest() for path, text in self._csv.items()}
        # Unlike a workflow's analyses, these may be of different countries.
        samples = {code: sample for cube in cubes if not cube.about.link for code, sample in cube.about.samples.items()}
        self._provenance = without_folders(replace(provenance, tables=hashes, countries=dict(sorted(samples.items()))))
        self._documents = documents(self._tables, self._provenance)

    def save(self, folder: Location) -> Path:
        """Write the page, the Word document, the workbook, and all tables and figures. Returns the page's path."""
        folder = Path(folder).expanduser()
        if (folder / "provenance.json").exists():
            raise InputError(f"{folder} holds the results of a run, which this would overwrite. Name another folder.")
        files = self._csv | self._documents | {"tables.xlsx": workbook(self._tables, self._provenance)}
        for path, content in files.items():
            write_whole(folder / path, content)
        return folder / _PAGE

    def __repr__(self) -> str:
        names = ", ".join(analysis.name for analysis in self._provenance.analyses)
        return f"<A report of {names}. Its save(folder) writes it.>"

    def _repr_html_(self) -> str:
        """In a frame, so that the page's styles and scripts and the notebook's leave each other alone."""
        page = self._documents[_PAGE]
        # Without a base, the page's links to its sections would load the notebook into the frame.
        source = html.escape(str(page).replace("<head>", '<head><base href="about:srcdoc">', 1))
        return f'<iframe title="Report" srcdoc="{source}" style="width: 100%; height: 40em; border: 0"></iframe>'


def _named_apart(datasets: Sequence[xr.Dataset]) -> tuple[list[Cube], dict[str, Any]]:
    """The cubes under names that differ, and the configuration that they add up to."""
    cubes: list[Cube] = []
    configuration: dict[str, Any] = {"analyses": {}}
    latest: dict[str, str] = {}  # the new name of the last analysis of each name, which its earlier cycles follow
    for dataset in datasets:
        cycles = cubes_in(dataset)
        name = cycles[0].about.analysis.name
        if not cycles[0].about.link:
            latest[name] = _unused(name, configuration["analyses"])
            keys = _keys(dataset)
            keys["analyses"] = {latest[name]: keys.get("analyses", {}).get(name, {})}
            configuration = merged(configuration, keys)
        cubes += [_renamed(cube, latest.get(name, name)) for cube in cycles]
    configuration.pop("countries", None)  # each analysis may have its own
    return cubes, configuration


def _keys(dataset: xr.Dataset) -> dict[str, Any]:
    """What `estimate` was asked. A workflow's cube does not say."""
    return msgspec.json.decode(dataset.attrs.get("configuration", "{}"), type=dict[str, Any])


def _unused(name: str, taken: Iterable[str]) -> str:
    used = {other.casefold() for other in taken}  # as file names are on some systems
    candidates = [name, *(f"{name}_{number}" for number in range(2, len(used) + 2))]
    return next(candidate for candidate in candidates if candidate.casefold() not in used)


def _renamed(cube: Cube, name: str) -> Cube:
    return with_about(cube, analysis=replace(cube.about.analysis, name=name))


def _check_alike(datasets: Sequence[xr.Dataset]) -> None:
    """A report states these keys once, for all its analyses."""
    stated: dict[str, object] = {}
    for dataset in datasets:
        about = about_of(dataset.attrs)
        if about.link:
            continue
        keys: dict[str, object] = {"study": about.study, "level": about.rows, "design": about.design}
        keys |= {"where": about.where, "average": (about.exclude, about.averages)}
        keys["suppress"] = _keys(dataset).get("suppress")
        keys |= {f"derive.{name}": expression for name, expression in about.derive.items()}
        keys |= {f"labels.variables.{name}": label for name, label in about.labels.items()}
        for key, value in keys.items():
            if stated.setdefault(key, value) != value:
                raise InputError(f"the cubes differ in `{key}`, which a report states once. Make a report of each.")
    if not stated:
        raise InputError("these cubes are all of earlier cycles. Add those of the current one.")
