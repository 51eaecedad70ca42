"""The workflow's report, from cubes in memory."""

import html
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import msgspec
import xarray as xr
from msgspec.structs import replace

from deffcube.api.alike import check_alike, sample_numbers
from deffcube.api.keywords import Location
from deffcube.api.workbench import merged, with_about
from deffcube.config.load import parse_config
from deffcube.config.settings import Suppress
from deffcube.cube.about import About
from deffcube.cube.cube import Cube
from deffcube.cube.dataset import cubes_in
from deffcube.errors import InputError
from deffcube.provenance.assembly import assemble
from deffcube.provenance.folder import save_report
from deffcube.provenance.record import PROVENANCE, Provenance, report_inputs
from deffcube.writers.documents import documents
from deffcube.writers.presentation import checked_presentation
from deffcube.writers.workbook import workbook

_PAGE = "report.html"


def make_report(
    *cubes: xr.Dataset | Iterable[xr.Dataset],
    title: str = "",
    language: Location = "en",
    template: Location | None = None,
    report: Mapping[str, str] | None = None,
) -> "Report":
    """The report of one or several cubes of a study. It shows itself in a notebook, and `save` writes its files.

    `title`, `language`, `template` and `report` are the configuration's keys of those names.

    >>> report = deffcube.make_report(study.estimate("ASMMAT"), study.estimate("ASSSCI"), title="Two subjects")
    >>> report.save("two-subjects").name
    'report.html'
    """
    keys = parse_config({"data": ".", "language": str(language), "template": template, "report": report}, Path.cwd())
    presentation = checked_presentation(keys.language, keys.template, keys.report.design_effects)
    datasets = [dataset for given in cubes for dataset in ([given] if isinstance(given, xr.Dataset) else given)]
    if not datasets or not all(isinstance(dataset, xr.Dataset) for dataset in datasets):
        raise InputError("make_report takes cubes, as `estimate` and `open_cube` return them, and no tables.")
    named, configuration = _named_apart(datasets)
    current = [(cube, dataset) for cube, dataset in named if not cube.about.link]
    if not current:
        raise InputError("these cubes are all of earlier cycles. Add those of the current one.")
    check_alike([cube for cube, _ in current])
    _state_levels(configuration, [cube.about for cube, _ in current])
    configuration |= {"title": title} if title else {}
    files, provenance = assemble([cube for cube, _ in named], configuration, presentation=presentation)
    countries = dict(sorted(provenance.countries.items()))  # each analysis may have its own
    return Report(files, replace(provenance, countries=countries, sample_numbers=sample_numbers(current)))


class Report:
    """The page, documents and tables of some cubes, as `make_report` returns them."""

    def __init__(self, csv_files: dict[str, bytes], provenance: Provenance) -> None:
        self._csv_files = csv_files
        self._tables, self._provenance = report_inputs(csv_files, provenance)
        self._documents = documents(self._tables, self._provenance)

    def save(self, folder: Location) -> Path:
        """Write the page, the Word document, the workbook, and all tables and figures. Returns the page's path.

        A report that was saved there before is replaced as a whole. Any other file, or an edited one, never is.
        """
        folder = Path(folder).expanduser()
        if (folder / PROVENANCE).exists():
            raise InputError(f"{folder} holds the results of a run, which this would overwrite. Name another folder.")
        excel = {"tables.xlsx": workbook(self._tables, self._provenance)}
        save_report(folder, self._csv_files | self._documents | excel)
        return folder / _PAGE

    def __repr__(self) -> str:
        names = ", ".join(analysis.name for analysis in self._provenance.analyses)
        return f"<A report of {names}. Its save(folder) writes it.>"

    def _repr_html_(self) -> str:
        """The page in a frame, so that its styles and scripts and the notebook's leave each other alone."""
        page = self._documents[_PAGE]
        # Without a base, the page's links to its sections would load the notebook into the frame.
        source = html.escape(str(page).replace("<head>", '<head><base href="about:srcdoc">', 1))
        return f'<iframe title="Report" srcdoc="{source}" style="width: 100%; height: 40em; border: 0"></iframe>'


def _named_apart(datasets: Sequence[xr.Dataset]) -> tuple[list[tuple[Cube, xr.Dataset]], dict[str, Any]]:
    """The cubes under names that differ, each with its dataset, and the configuration that they add up to."""
    cubes = []
    configuration: dict[str, Any] = {"analyses": {}}
    latest: dict[str, str] = {}  # the new name of the last analysis of each name, which its earlier cycles follow
    for dataset in datasets:
        cycles, keys = cubes_in(dataset), _keys(dataset)
        about = cycles[0].about
        name = about.analysis.name
        if not about.link:
            latest[name] = _unused(name, configuration["analyses"])
            keys["analyses"] = {latest[name]: keys.get("analyses", {}).get(name, {})}
            configuration = merged(configuration, keys)
        # Before format 4, only the configuration of a notebook's cube has the rule.
        suppress = about.suppress or msgspec.convert(keys.get("suppress"), Suppress | None)
        for cube in cycles:
            analysis = replace(cube.about.analysis, name=latest.get(name, name))
            cubes.append((with_about(cube, analysis=analysis, suppress=suppress), dataset))
    configuration.pop("countries", None)  # each analysis may have its own
    return cubes, configuration


def _state_levels(configuration: dict[str, Any], abouts: Sequence[About]) -> None:
    """Move `level` and the weight from the top of a configuration into its analyses, if those differ in them."""
    if len({about.sample_key for about in abouts}) == 1:
        return
    configuration.pop("level", None)
    configuration.get("design", {}).pop("weight", None)
    for about in abouts:
        level = {"level": about.level} if about.level else {}
        configuration["analyses"][about.analysis.name] |= level | {"weight": about.design.weight or "none"}


def _keys(dataset: xr.Dataset) -> dict[str, Any]:
    """The keys that `estimate` was given. A workflow's cube has none."""
    return msgspec.json.decode(dataset.attrs.get("configuration", "{}"), type=dict[str, Any])


def _unused(name: str, taken: Iterable[str]) -> str:
    used = {other.casefold() for other in taken}  # as file names are on some systems
    candidates = [name, *(f"{name}_{number}" for number in range(2, len(used) + 2))]
    return next(candidate for candidate in candidates if candidate.casefold() not in used)
