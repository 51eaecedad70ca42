"""Why two runs have different numbers: what went into them, and what came out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from deffcube.errors import counted, listing
from deffcube.files import file_sha256
from deffcube.ingest.inputs import InputFile
from deffcube.provenance.changes import ROUNDING, TableChanges, as_numbers, describe_cell, table_changes
from deffcube.provenance.places import with_margins
from deffcube.provenance.record import Provenance
from deffcube.provenance.relocation import needed_keys
from deffcube.provenance.stored import StoredRun, open_run

_LARGEST = 3  # changes shown for each table of an analysis
_NO_ANALYSIS = "The variables that were read"


@dataclass
class RunDifferences:
    causes: list[str]
    results: dict[str, list[str]] = field(default_factory=dict)  # by analysis; empty if the tables agree
    remarks: list[str] = field(default_factory=list)


def diff(old: Path, new: Path) -> RunDifferences:
    with open_run(old) as before, open_run(new) as after:
        then, now = before.provenance, after.provenance
        found = RunDifferences([*_inputs(then, now), *_keys(then, now), *_plugins(then, now)])
        found.causes += [*_margins(then, now), *_versions(then, now)]
        for side, run in (("old", before), ("new", after)):
            found.causes += [
                f"Edit: the {side} {path} is not what its run wrote." for path in run.changed(run.provenance.tables)
            ]
        for path in then.tables | now.tables:
            _compare_table(path, before, after, found)
    return found


def _inputs(then: Provenance, now: Provenance) -> Iterator[str]:
    """The inputs that differ in content or name. Their folders do not count, but variables.csv has their names."""
    names_now = {file.name for file in now.inputs}
    names_by_content = {file.sha256: file.name for file in now.inputs}
    for file in then.inputs:
        if file.name not in names_now and file.sha256 in names_by_content:
            yield f"Input: {file.name} is now named {names_by_content[file.sha256]}, with the same content."
    gone, came = _lacking(then.inputs, now.inputs), _lacking(now.inputs, then.inputs)
    for old in gone:
        if new := next((file for file in came if file.name.lower() == old.name.lower()), None):
            came.remove(new)
            yield f"Input: {old.name} is another version: it was {_facts(old)}, and is {_facts(new)}."
        else:
            yield f"Input: {old.name} is no longer read."
    yield from (f"Input: {file.name} is new." for file in came)


def _lacking(files: list[InputFile], others: list[InputFile]) -> list[InputFile]:
    hashes = {file.sha256 for file in others}
    return [file for file in files if file.sha256 not in hashes]


def _facts(file: InputFile) -> str:
    rows = f"{counted(file.rows, 'row')} in " if file.rows else ""
    return f"{rows}{file.size:,} bytes with SHA-256 {file.sha256[:12]}"


def _keys(then: Provenance, now: Provenance) -> Iterator[str]:
    before, after = (with_margins(needed_keys(run), lambda path: PurePath(path).name) for run in (then, now))
    old_analyses, new_analyses = before.get("analyses", {}), after.get("analyses", {})
    for name in [name for name in old_analyses if name not in new_analyses]:
        yield f"Key: analyses.{name} is gone."
        del old_analyses[name]
    for name in [name for name in new_analyses if name not in old_analyses]:
        yield f"Key: analyses.{name} is new."
        del new_analyses[name]
    old, new = dict(_flattened(before)), dict(_flattened(after))
    for key in old | new:
        if old.get(key) != new.get(key):
            yield f"Key: {key} was {old.get(key, 'not set')}, and is {new.get(key, 'not set')}."


def _flattened(section: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each key by its dotted name, without the paths: files are compared by their content."""
    for key, value in section.items():
        if key in ("join", "earlier") and isinstance(value, list):
            value = dict(enumerate(value, 1))
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif key not in ("data", "plugins", "output"):
            yield f"{prefix}{key}", f"[{', '.join(map(str, value))}]" if isinstance(value, list) else str(value)


def _plugins(then: Provenance, now: Provenance) -> Iterator[str]:
    gone, came = _plugins_only_in(then, now), _plugins_only_in(now, then)
    yield from (f"Plugin: {name} {'has changed' if name in came else 'is gone'}." for name in gone)
    yield from (f"Plugin: {name} is new." for name in came if name not in gone)


def _plugins_only_in(run: Provenance, other: Provenance) -> list[str]:
    return [PurePath(path).name for path, sha256 in run.plugins.items() if sha256 not in other.plugins.values()]


def _margins(then: Provenance, now: Provenance) -> Iterator[str]:
    if then.margin_files and now.margin_files and set(then.margin_files.values()) != set(now.margin_files.values()):
        yield "Input: the files of margins differ."


def _versions(then: Provenance, now: Provenance) -> Iterator[str]:
    changed = [name for name, version in then.versions.items() if now.versions.get(name, version) != version]
    yield from (f"Version: {name} was {then.versions[name]}, and is {now.versions[name]}." for name in changed)
    if then.format_version != now.format_version:
        formats = f"format {then.format_version}, and writes {now.format_version}"
        yield f"Version: deffcube wrote {formats}. Its manual's page on upgrading lists the results that changed."
    elif then.code != now.code and not changed:
        yield "Version: deffcube's code differs, under the same number."
    if then.processor and now.processor and then.processor != now.processor:
        yield f"Processor: it was {then.processor}, and is {now.processor}. That can change the last digits."


def _compare_table(path: str, before: StoredRun, after: StoredRun, found: RunDifferences) -> None:
    old, new = file_sha256(before.folder / path), file_sha256(after.folder / path)
    if old == new:
        return
    if not (old and new):
        side, other = ("old", after) if old else ("new", before)
        said = f"Only the {side} run has {path}."
        is_lost = path in other.provenance.tables  # and not just unknown to an older release
        (found.results.setdefault("Files", []) if is_lost else found.remarks).append(said)
        return
    table = table_changes(before.folder / path, after.folder / path)
    cells = table.cells(ROUNDING)
    cells["analysis"] = _analyses(table.old).reindex(cells["row"]).to_numpy()
    added, dropped = _analyses(table.added), _analyses(table.dropped)
    analyses = dict.fromkeys([*cells["analysis"], *dropped, *added])
    for analysis in analyses:
        rows = {"added": added.index[added == analysis], "dropped": dropped.index[dropped == analysis]}
        found.results.setdefault(analysis, []).extend(
            _described(path, table, rows, cells[cells["analysis"] == analysis])
        )
    if columns := list(table.old.columns.symmetric_difference(table.new.columns)):
        found.remarks.append(f"Only one {path} has {listing(columns)}.")
    elif not analyses:
        found.remarks.append(f"{path} agrees to nine digits, not byte for byte.")


def _analyses(table: pd.DataFrame) -> pd.Series:
    return table["analysis"] if "analysis" in table else pd.Series(_NO_ANALYSIS, index=table.index, dtype=object)


def _described(path: str, table: TableChanges, rows: dict[str, pd.Index], cells: pd.DataFrame) -> Iterator[str]:
    counts = {what: len(names) for what, names in rows.items()} | {"changed": cells["row"].nunique()}
    columns = f" (in {listing(cells['column'].unique(), 6)})" if len(cells) else ""
    summary = ", ".join(f"{counted(count, 'row')} {what}" for what, count in counts.items() if count)
    yield f"{PurePath(path).name}: {summary}{columns}"
    if "se" in table.old or "analysis" not in table.old:  # the other tables follow from these
        for what, names in rows.items():
            if len(names):
                yield f"  {what}: {listing((f'[{name}]' for name in names), _LARGEST)}"
        yield from (f"  {line}" for line in _largest(table, cells))


def _largest(table: TableChanges, cells: pd.DataFrame) -> list[str]:
    """The changes of estimates in units of their old standard errors; without any, those of the errors."""
    for column in ("estimate", "se") if "se" in table.old else ():
        changed = cells[cells["column"] == column]
        rows, old, new = changed["row"].tolist(), as_numbers(changed["old"]), as_numbers(changed["new"])
        with np.errstate(divide="ignore", invalid="ignore"):
            shifts = (new - old) / as_numbers(table.old.loc[rows, "se"])
        order = np.argsort(-abs(shifts), kind="stable")
        if largest := order[np.isfinite(shifts[order])][:_LARGEST].tolist():
            return [
                f"[{rows[at]}] {column} was {old[at]:.7g} and is {new[at]:.7g}: {shifts[at]:+.3g} standard errors"
                for at in largest
            ]
    return [describe_cell(*cell) for cell in cells[["row", "column", "old", "new"]].head(_LARGEST).to_numpy()]
