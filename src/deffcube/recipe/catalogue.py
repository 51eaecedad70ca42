"""What a name stands for: a column of some fileset, a set of plausible values, or a derived variable."""

import shlex
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from deffcube import limits
from deffcube.config.expressions import Expression
from deffcube.config.model import Config
from deffcube.errors import Faults, InputError, at, listing, nearest
from deffcube.recipe.filesets import FileSet, FileSets
from deffcube.studies.plausible import numbered_sets, set_label, whole_set
from deffcube.studies.preset import presets


@dataclass(frozen=True)
class Variable:
    uses: frozenset[str]  # itself and all that it is made from
    pv_count: int = 1
    depth: int = 0  # of derivation


class Catalogue:
    """Looks names up, and remembers where it found them."""

    def __init__(self, filesets: FileSets, config: Config, recodes: Collection[str] = ()) -> None:
        """`recodes` are derived variables that may take the place of the data's own."""
        self._filesets, self._config, self._recodes = filesets, config, recodes
        self._found: dict[str, Variable] = {}
        self._faults: dict[str, str] = {}
        self._open: list[str] = []
        self._sets: dict[str, dict[str, dict[int, str]]] = {}
        self.supplier: dict[str, FileSet] = {}  # of each column
        self.plausible_values: dict[str, list[str]] = {}
        self.labels: dict[str, str] = {}
        self.notes: list[str] = []

    def find(self, name: str) -> Variable:
        if name in self._recodes and self._open[-1:] == [name]:
            return self._stored(name)
        if name in self._faults:  # or variables derived from a faulty one would be tried along every path
            raise InputError(self._faults[name])
        if name not in self._found:
            try:
                self._found[name] = self._derived(name) if name in self._config.derive else self._stored(name)
            except InputError as error:
                self._faults[name] = str(error)
                raise
        return self._found[name]

    def has(self, name: str) -> bool:
        """Whether the rows' own files have the variable, or any part of a set of this name."""
        own = self._filesets.own
        return name in self._config.plausible_values or name in own.labels or bool(self._members(name, own))

    def lacking(self, names: Iterable[str]) -> list[str]:
        """What these are made from, and no file has."""
        lacking, seen, waiting = [], set(), [(name, False) for name in names]
        for name, stored in waiting:
            if (name, stored) in seen:
                continue
            seen.add((name, stored))
            if name in self._config.derive and not stored:
                waiting += [(part, part == name) for part in Expression(self._config.derive[name]).names]
            elif name in self._config.plausible_values:
                waiting += [(member, True) for member in self._config.plausible_values[name] if member != name]
            elif not any(name in s.labels or self._members(name, s) for s in self._filesets.searched):
                lacking.append(name)
        return lacking

    def together(self, names: Iterable[str]) -> Variable:
        """Variables that are used side by side, so that their plausible values must pair up."""
        faults, found = Faults(), {}
        for name in names:
            with faults.collect():
                found[name] = self.find(name)
        faults.raise_any()
        counts = {variable.pv_count: name for name, variable in found.items() if variable.pv_count > 1}
        if len(counts) > 1:
            sets = " and ".join(f"{name} has {count}" for count, name in counts.items())
            raise InputError(f"sets of plausible values must be of one length, but {sets}. Analyse them apart.")
        uses = frozenset(name for variable in found.values() for name in variable.uses)
        return Variable(uses, max(counts, default=1), max((variable.depth for variable in found.values()), default=0))

    def _derived(self, name: str) -> Variable:
        if name in self._open:
            raise InputError(f"{name} is derived from itself ({' from '.join([*self._open, name])}).")
        too_deep = f"derived variables may build on each other {limits.EXPRESSION_DEPTH} deep."
        if len(self._open) > limits.EXPRESSION_DEPTH:
            raise InputError(too_deep)
        own = [self._filesets.own, *self._filesets.joined]
        taken = name in self._config.plausible_values or any(name in s.labels or self._is_set(name, s) for s in own)
        if taken and name not in self._recodes:
            raise InputError(f"{name} is a variable of the data already. Give the derived one another name.")
        self._open.append(name)
        try:
            inputs = self.together(Expression(self._config.derive[name]).names)
        finally:
            self._open.pop()
        if inputs.depth >= limits.EXPRESSION_DEPTH:
            raise InputError(too_deep)
        self.labels[name] = " ".join(self._config.derive[name].split())[:120]
        return Variable(inputs.uses | {name}, inputs.pv_count, inputs.depth + 1)

    def _stored(self, name: str) -> Variable:
        if declared := self._config.plausible_values.get(name):
            if name in self._filesets.own.labels:
                raise InputError(f"{name} is a variable of the data already. Give the set another name.")
            for member in declared:
                self._column(member, next((s for s in self._filesets.searched if member in s.labels), None))
            return self._set(name, declared)
        beside = [self._filesets.own, *self._filesets.joined]
        hidden = None  # the fileset with a column of the set's name
        for fileset in self._filesets.searched:
            if name in fileset.labels:
                if not any(self._hides_column(name, other) for other in [fileset, *beside]):
                    self._note_numbered(name, fileset)
                    return self._column(name, fileset)
                hidden = hidden or fileset
            if hidden and not self._hides_column(name, fileset):
                continue
            if members := self._members(name, fileset):
                holder = next(
                    file for file in fileset.files if set(members.values()) & set(fileset.describe(file).names)
                )
                try:
                    names = whole_set(name, members, self._filesets.preset)
                except InputError as error:
                    raise InputError(f"{holder.name} {error}") from None
                for member in names:
                    self._column(member, fileset)
                if hidden:
                    other = next(file for file in hidden.files if name in hidden.describe(file).names)
                    self.notes.append(
                        f"{name} stands for the plausible values {names[0]} to {names[-1]}, "
                        f"not for the column {name} that {other.name} has too."
                    )
                return self._set(name, names)
        return self._column(name, None)

    def _members(self, stem: str, fileset: FileSet) -> dict[int, str]:
        if fileset.name not in self._sets:
            self._sets[fileset.name] = numbered_sets(fileset.labels, self._filesets.preset)
        sets = self._sets[fileset.name]
        return sets.get(stem) or sets.get(f"PV{stem}") or {}

    def _is_set(self, stem: str, fileset: FileSet) -> bool:
        return self._members(stem, fileset).keys() >= {1, 2}

    def _hides_column(self, stem: str, fileset: FileSet) -> bool:
        """INCOME01 and INCOME02 beside INCOME are no plausible values, unless their labels or a study say so."""
        members, preset = self._members(stem, fileset), self._filesets.preset
        if any(name.startswith("PV") for name in members.values()):
            return len(members) > 1
        if len(members) < 2:
            return bool(members and preset and stem in preset.scales)
        if all("plausible" in fileset.labels[name].lower() for name in members.values()):
            return True
        if preset:
            return stem in preset.scales or len(members) == preset.plausible_values
        studies = (known for known in presets().values() if len(members) == known.plausible_values)
        return any(stem in known.scales or known.cuts_of(stem) for known in studies)

    def _note_numbered(self, stem: str, fileset: FileSet) -> None:
        if self._is_set(stem, fileset):
            names = list(self._members(stem, fileset).values())
            self.notes.append(
                f"{stem} stands for the column of that name. If {names[0]} to {names[-1]} are its plausible values, "
                "list them under `plausible_values`, with another name."
            )

    def _column(self, name: str, fileset: FileSet | None) -> Variable:
        if fileset is None:
            raise InputError(self._unknown(name))
        self.supplier[name] = fileset
        self.labels[name] = fileset.labels[name]
        return Variable(frozenset([name]))

    def _set(self, stem: str, names: list[str]) -> Variable:
        fileset = self.supplier[names[0]]
        for file in fileset.files:
            present = fileset.describe(file).names
            lacking = [name for name in names if name not in present and self.supplier[name] is fileset]
            if 0 < len(lacking) < len(names):
                raise InputError(
                    f"{file.name} lacks {listing(lacking)} of the plausible values of {stem}. Use the whole file."
                )
        self.plausible_values[stem] = names
        self.labels[stem] = set_label(self.labels[names[0]])
        return Variable(frozenset([stem, *names]), len(names))

    def _unknown(self, name: str) -> str:
        own = list(self._filesets.own.files)
        files = listing((file.name for file in own), 2)
        lacks = f"{files} has no variable {name}" if len(own) == 1 else f"{files} have no variable {name}"
        for fileset in self._filesets.others:
            if name in fileset.labels or self._is_set(name, fileset):
                wanted = {name, *self._members(name, fileset).values()}
                file = next(file for file in fileset.files if wanted & set(fileset.describe(file).names))
                way_out = f"set `level: {fileset.name}`" if fileset.name else "add that file under `join`"
                return f"{lacks}. It is in {file.name}: {way_out}."
        known = dict.fromkeys([*self._config.derive, *self._config.plausible_values], "")
        for fileset in reversed(self._filesets.searched):
            known |= fileset.labels
            self._members(name, fileset)
            known |= {stem: "plausible values" for stem in self._sets[fileset.name] if self._is_set(stem, fileset)}
        return f"{lacks}.{nearest(name, known)} List them with: deffcube inspect {shlex.quote(own[0].path)}"


def require(fileset: FileSet, names: Iterable[str], role: str) -> None:
    """Refuse a file that lacks one of these columns."""
    for file in fileset.files:
        metadata = fileset.describe(file)
        with at(file.name):
            if lacking := [name for name in names if name not in metadata.names]:
                hint = nearest(lacking[0], {name: metadata.labels.get(name, "") for name in metadata.names})
                raise InputError(f"there is no {listing(lacking, 4)}, which is {role}.{hint}")
