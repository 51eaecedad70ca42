"""Judging stored tables by the recomputed ones, in the tables, columns and flags that their release wrote."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath

import pandas as pd

from deffcube.errors import InputError, listing
from deffcube.files import file_sha256
from deffcube.provenance.changes import ROUNDING, TableChanges, describe_cell, read_as_text, table_changes
from deffcube.provenance.corrections import Change, corrections, renamed_countries
from deffcube.provenance.readme import DESIGN_EFFECTS
from deffcube.provenance.record import PROVENANCE
from deffcube.provenance.stored import StoredRun
from deffcube.recipe.settings import Settings

_STATED = (*Settings.__struct_fields__, "analyses", "countries", "earlier", "report_title")  # in a README or report
_PLACE = ["analysis", "cycle", "country", "variable"]  # of a Change


@dataclass
class Verdict:
    """What `verify` found. Any difference makes it fail, and a remark does not."""

    differences: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    corrections: dict[str, set[str]] = field(default_factory=dict)  # since an older run: reasons to their columns


def compare_runs(run: StoredRun, recomputed: StoredRun, verdict: Verdict) -> None:
    """Add to the verdict what differs between a stored run and its recomputation."""
    then, now, faults = run.provenance, recomputed.provenance, len(verdict.differences)
    unequal = []
    for path in now.tables | then.tables:
        stored = file_sha256(run.folder / path)
        if path not in now.tables:
            verdict.differences.append(f"{path} is not a table that this deffcube writes.")
        elif stored not in (None, now.tables[path]):
            unequal.append(path)
        elif stored is None and path not in then.tables and then.code == now.code:
            verdict.differences.append(f"{path} is missing.")
    if unequal:
        _compare_tables(unequal, run, recomputed, verdict)
    edited = [name for name in _STATED if getattr(then, name) != getattr(now, name)]
    if edited and then.code == now.code and not verdict.differences:
        verdict.differences.append(f"{PROVENANCE} differs from the recomputed one in {listing(edited)}.")
    for why, columns in verdict.corrections.items():
        verdict.remarks.append(f"deffcube has a correction in {listing(sorted(columns))}: {why}.")
    if faults and faults == len(verdict.differences):
        verdict.remarks.append("The recomputed tables agree with those that are there, even so.")
    verdict.remarks += [
        f"{name} was {version}, and is {now.versions.get(name)} now."
        for name, version in then.versions.items()
        if now.versions.get(name) != version
    ]


def _compare_tables(paths: list[str], run: StoredRun, recomputed: StoredRun, verdict: Verdict) -> None:
    """Compare to the byte, if code, libraries and processor are those of the run. Else compare nine digits."""
    then, now = run.provenance, recomputed.provenance
    is_exact = (then.code, then.processor) == (now.code, now.processor)
    effects, renamed = read_as_text(recomputed.folder / DESIGN_EFFECTS), {}
    with suppress(InputError):  # which is said below
        renamed = renamed_countries(then, read_as_text(run.folder / DESIGN_EFFECTS), effects)
    if renamed:
        verdict.corrections["a region's key is now its label, and no longer its number"] = {"country"}
    changes: dict[str, list[tuple[Change, str]]] = {}
    for path in paths:
        try:
            table = table_changes(run.folder / path, recomputed.folder / path, renamed)
            changes[path] = list(_changes(PurePath(path).stem, table, 0 if is_exact else ROUNDING))
        except InputError as error:
            verdict.differences.append(f"{path} differs from the recomputed table: {error}")
    known = corrections(then, now, [change for found in changes.values() for change, _ in found], effects)
    for path, found in changes.items():
        unexplained = []
        for change, description in found:
            if why := next((correction.why for correction in known if correction.covers(change)), None):
                verdict.corrections.setdefault(why, set()).add(change.column or "the rows")
            else:
                unexplained.append(description)
        if unexplained or is_exact:
            what = listing(unexplained, 3) or "its rows or columns are arranged otherwise"
            verdict.differences.append(f"{path} differs from the recomputed table: {what}.")
        elif not found:
            verdict.remarks.append(f"{path} agrees to nine digits in its columns, not byte for byte.")


def _changes(name: str, table: TableChanges, tolerance: float) -> Iterator[tuple[Change, str]]:
    """Each change in a table, with its description."""
    if unknown := [column for column in table.old if column not in table.new]:
        raise InputError(f"it has a column {listing(unknown)}.")

    def places(rows: pd.DataFrame) -> list[list[str]]:
        return list(rows.reindex(columns=_PLACE, fill_value="").to_numpy().tolist())

    for rows, side in ((table.dropped, "stored"), (table.added, "recomputed")):
        for row, place in zip(rows.index, places(rows), strict=True):
            yield Change(name, *place), f"[{row}] is only in the {side} one"
    cells = table.cells(tolerance)
    for cell, place in zip(cells.itertuples(index=False), places(table.old.loc[cells["row"]]), strict=True):
        yield Change(name, *place, *cell[1:]), describe_cell(*cell)
