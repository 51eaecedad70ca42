"""Proving that a run's tables follow from its inputs."""

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from jinja2 import UndefinedError

from deffcube.config.document import read_document
from deffcube.config.load import parse_config
from deffcube.config.model import Config
from deffcube.errors import InputError, at, counted, listing
from deffcube.formats.datafile import DataFile
from deffcube.ingest.inputs import InputFile, sha256_of
from deffcube.provenance.download import Download, how_it_differs, lay_out
from deffcube.provenance.pins import foreign_pins, read_pins
from deffcube.provenance.places import Configuration, with_margins, with_paths
from deffcube.provenance.readme import DESIGN_EFFECTS, cautions_about, readme_text
from deffcube.provenance.record import PROVENANCE, read_provenance
from deffcube.provenance.relocation import as_packaged
from deffcube.provenance.stored import (
    CONFIG,
    DATA,
    README,
    REQUIREMENTS,
    StoredRun,
    checked_configuration,
    confine,
    open_run,
)
from deffcube.provenance.verdict import Verdict, compare_runs
from deffcube.versions import fingerprint


def verify(
    results: Path, compute: Callable[[Config], None], data: Sequence[Path] = (), *, run_plugins: bool = False
) -> Verdict:
    """Check a run's files and recompute its tables, with a `compute` that writes them and reuses nothing."""
    verdict = Verdict()
    with open_run(results) as run, tempfile.TemporaryDirectory() as scratch:
        then, folder = run.provenance, Path(scratch).resolve()
        if run.is_package:
            _check_package(run, verdict)
        if run.brought_plugins and not run_plugins:
            raise InputError(
                "this package has Python code of its own, which can do whatever you can: "
                f"{listing(run.brought_plugins)}. Read it, and add --run-plugins if you trust it."
            )
        edited = run.changed(then.tables | then.documents)
        verdict.differences += [f"{path} is not the file that the run wrote." for path in edited]
        verdict.differences += [
            f"The report's {path} has changed or is gone." for path in run.changed(then.presentation.files)
        ]
        if plugins := run.changed(then.plugins):
            verdict.differences += [f"The plugin {path} has changed or is gone." for path in plugins]
            return verdict
        if margins := run.changed(then.margin_files):
            verdict.differences += [f"The file of margins {path} has changed or is gone." for path in margins]
            return verdict
        is_in_place = not (data or run.is_package)
        configuration = _in_place(run, verdict) if is_in_place else _from_download(run, data, folder, verdict)
        if configuration is None:
            return verdict
        plugin_files = [str(run.locate(path)) for path in then.plugins]
        configuration = configuration | {"language": "en", "template": None}  # on which no table depends
        try:
            compute(parse_config(configuration | {"plugins": plugin_files, "output": "results", "dask": {}}, folder))
        except InputError as error:
            verdict.differences.append(f"The tables cannot be recomputed: {error}")
            return verdict
        recomputed = StoredRun(folder / "results", read_provenance(folder / "results" / PROVENANCE), is_package=False)
        if is_in_place:
            verdict.differences += _new_inputs(run, recomputed)
        compare_runs(run, recomputed, verdict)
    return verdict


def _check_package(run: StoredRun, verdict: Verdict) -> None:
    """Check the files that a reader follows or runs: the README, the pins and the configuration."""
    provenance = run.provenance
    with at(CONFIG):
        configuration = checked_configuration(read_document(run.folder / CONFIG), run.folder)
        confine(configuration)
    with at(REQUIREMENTS):
        pins = read_pins(run.folder / REQUIREMENTS)
    if unlisted := sorted(set(configuration.get("plugins", [])) - set(provenance.plugins)):
        raise InputError(f"{CONFIG} runs {listing(unlisted)}, which {PROVENANCE} does not list. Do not run it.")
    if configuration != provenance.configuration:
        verdict.differences.append(f"{CONFIG} is not the configuration that {PROVENANCE} records.")
    verdict.differences += [
        f"{REQUIREMENTS} does not pin {name}=={version}, which {PROVENANCE} records."
        for name, version in provenance.versions.items()
        if name not in ("python", "deffcube") and pins.get(name) != version
    ]
    _check_readme(run, verdict)
    if foreign := foreign_pins(pins):
        verdict.remarks.append(f"{REQUIREMENTS} installs {listing(foreign)}, which this deffcube does not need.")
    known = {README, CONFIG, REQUIREMENTS, PROVENANCE, DATA, "tables", *provenance.documents}
    known |= {Path(path).parts[0] for path in [*provenance.plugins, *provenance.margin_files]}
    known |= set(provenance.presentation.files)
    others = [path.name for path in sorted(run.folder.iterdir()) if path.name not in known]
    tables = [f"tables/{path.name}" for path in sorted(run.folder.glob("tables/*"))]
    if others := others + [path for path in tables if path not in provenance.tables]:
        verdict.remarks.append(f"Not checked, as `pack` does not write them: {listing(others)}.")


def _check_readme(run: StoredRun, verdict: Verdict) -> None:
    """Write the README anew and compare, since whoever edits it can also edit its hash."""
    provenance, path = run.provenance, run.folder / README
    if README in run.changed(provenance.documents):  # which is said with the other files
        return
    try:
        expected = readme_text(provenance, cautions_about((run.folder / DESIGN_EFFECTS).read_bytes()))
        is_same = path.read_bytes() == expected.encode()
    except (OSError, LookupError, ValueError, UndefinedError):
        is_same = False
    if is_same:
        return
    if README in provenance.documents and provenance.code != fingerprint("tables"):
        verdict.remarks.append(
            f"{README} is not worded as this deffcube would write it. Read its commands before you run them."
        )
    else:
        verdict.differences.append(f"{README} is not the file that `pack` writes. Do not follow its commands.")


def _in_place(run: StoredRun, verdict: Verdict) -> Configuration:
    """Check the inputs where the run read them. Returns the configuration that reads them there."""
    for file in run.provenance.inputs:
        path = run.locate(file.path)
        found = DataFile(str(path), file.member, file.size, "")
        try:
            if sha256_of(found) != file.sha256:
                found = Download([path], []).other_version(file) or found
                verdict.differences.append(f"{found.place} has changed since the run: {how_it_differs(file, found)}.")
        except (InputError, OSError):
            verdict.differences.append(f"{found.place} is gone, or cannot be read. If it has moved, use --data.")
    return with_paths(run.provenance.configuration, lambda path: str(run.locate(path)))


def _from_download(run: StoredRun, data: Sequence[Path], folder: Path, verdict: Verdict) -> Configuration | None:
    """Lay the inputs out in the folder. Returns the configuration that reads them there, unless some are missing."""
    packaged = as_packaged(run.provenance)
    if not data and not (run.folder / DATA).is_dir():
        needed = f"{counted(len(packaged.inputs), 'file')} ({listing((file.name for file in packaged.inputs), 3)})"
        verdict.differences.append(
            f"A package holds no data. Download the {needed}, and name their folder with --data."
        )
        return None
    download = Download(data or [run.folder / DATA], packaged.inputs)
    found: dict[InputFile, DataFile] = {}
    for wanted in packaged.inputs:
        if file := download.same(wanted):
            found[wanted] = file
        elif file := download.other_version(wanted):  # with which the tables may still be the same
            found[wanted] = file
            verdict.differences.append(
                f"{file.place} is another version of {wanted.name}: {how_it_differs(wanted, file)}."
            )
        else:
            verdict.differences.append(download.absence(wanted))
    if found.keys() != set(packaged.inputs):
        return None
    lay_out(found, folder)
    in_run = dict(zip(packaged.margin_files, run.provenance.margin_files, strict=True))
    return with_margins(packaged.configuration, lambda path: str(run.locate(in_run[path])))


def _new_inputs(run: StoredRun, recomputed: StoredRun) -> list[str]:
    known = {(run.locate(file.path), file.member) for file in run.provenance.inputs}
    read = [(recomputed.locate(file.path), file.member) for file in recomputed.provenance.inputs]
    return [f"{path / member} is a new input." for path, member in read if (path, member) not in known]
