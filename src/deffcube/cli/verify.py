"""deffcube verify: proving that an output folder's tables follow from its inputs."""

import csv
import hashlib
import math
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from dask.system import CPU_COUNT

from deffcube.cli.corrections import correction
from deffcube.cli.summary import printable
from deffcube.config.load import parse_config
from deffcube.effects.columns import KEYS
from deffcube.errors import InputError, listing
from deffcube.formats.datafile import DataFile
from deffcube.ingest.inputs import InputFile
from deffcube.ingest.split import sha256
from deffcube.pipeline.direct import run_directly
from deffcube.pipeline.failures import RunError
from deffcube.pipeline.paths import PROVENANCE
from deffcube.provenance.record import Provenance, read_provenance

_ROUNDING = 1e-9  # relative; another processor or library may sum in another order
_KEYS = (*KEYS, "stratum", "cluster_size", "other", "since")

Rows = dict[str, dict[str, str]]  # by their keys


@dataclass
class Verdict:
    differences: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    corrected: bool = False


def verify_results(results: Path, cores: int | None) -> None:
    verdict = verify(results.absolute(), cores or CPU_COUNT)
    for line in [*verdict.differences, *verdict.remarks]:
        print(printable(line), flush=True)
    if verdict.differences:
        raise RunError("The results could not be verified.", 1)
    rest = ", but for those corrections. Run the configuration again to get them" if verdict.corrected else ""
    print(f"The inputs are unchanged, and the recomputed tables are the same{rest}.")


def verify(results: Path, cores: int = 1) -> Verdict:
    then, verdict = read_provenance(results / PROVENANCE), Verdict()
    verdict.differences += filter(None, map(_input_change, then.inputs))
    if plugins := [path for path, sha in then.plugins.items() if _sha(Path(path)) != sha]:
        verdict.differences += [f"The plugin {path} has changed or is gone." for path in plugins]
        return verdict
    stored = {path: _sha(results / path) for path in then.tables}
    verdict.differences += [
        f"{path} is not the file that the run wrote." for path, sha in then.tables.items() if stored[path] != sha
    ]
    with tempfile.TemporaryDirectory() as scratch:
        try:
            run_directly(parse_config(then.configuration | {"output": scratch}, results), cores=cores)
        except InputError as error:
            verdict.differences.append(f"The tables cannot be recomputed: {error}")
            return verdict
        now = read_provenance(Path(scratch, PROVENANCE))
        known = {(file.path, file.member) for file in then.inputs}
        verdict.differences += [
            f"{file.path} is a new input." for file in now.inputs if (file.path, file.member) not in known
        ]
        for path in then.tables:
            if stored[path] not in (None, now.tables[path]):
                _compare(path, _rows(results / path), _rows(Path(scratch, path)), then, now, verdict)
    verdict.remarks += [
        f"{name} was {version}, and is {now.versions.get(name)} now."
        for name, version in then.versions.items()
        if now.versions.get(name) != version
    ]
    return verdict


def _input_change(file: InputFile) -> str | None:
    place = DataFile(file.path, file.member, file.size, "")
    try:
        return None if sha256(place) == file.sha256 else f"{place.place} has changed since the run."
    except (InputError, OSError):
        return f"{place.place} is gone, or cannot be read."


def _sha(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def _rows(path: Path) -> Rows:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        return {" ".join(filter(None, map(row.get, _KEYS))): row for row in csv.DictReader(file)}


def _compare(path: str, stored: Rows, recomputed: Rows, then: Provenance, now: Provenance, verdict: Verdict) -> None:
    """In the columns that the stored table has."""
    changes = [f"[{key}] is only in the stored one" for key in stored if key not in recomputed]
    changes += [f"[{key}] is only in the recomputed one" for key in recomputed if key not in stored]
    corrections: dict[str, set[str]] = {}
    for key, row in stored.items():
        for column, old in row.items() if key in recomputed else ():
            if _same(old, new := recomputed[key].get(column, "")):
                continue
            why = correction(Path(path).stem, column, old, new, counts_students=bool(now.design.person))
            if not why or then.format_version > 1:
                changes.append(f"[{key}] {column} was {old or 'empty'} and is {new or 'empty'}")
                break
            corrections.setdefault(why, set()).add(column)
    verdict.corrected |= bool(corrections)
    verdict.remarks += [
        f"{path} has a correction in {listing(sorted(own))}: {why}." for why, own in corrections.items()
    ]
    if changes:
        verdict.differences.append(f"{path} differs from the recomputed table: {listing(changes, 3)}.")
    elif not corrections:
        verdict.remarks.append(f"{path} agrees to nine digits, not byte for byte.")


def _same(old: str, new: str) -> bool:
    try:
        return old == new or math.isclose(float(old), float(new), rel_tol=_ROUNDING)
    except (TypeError, ValueError):
        return False
