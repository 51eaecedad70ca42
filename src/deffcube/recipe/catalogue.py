"""What a name stands for: a column of some fileset, a set of plausible values, or a derived variable."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cache

from deffcube import limits
from deffcube.config.expressions import Expression
from deffcube.config.model import Config
from deffcube.errors import Faults, InputError, at, listing, nearest
from deffcube.notes import Note, noted
from deffcube.recipe.filesets import FileSet, FileSets
from deffcube.studies.plausible import NumberedSet, set_label


@dataclass(frozen=True)
class Variable:
    uses: frozenset[str]  # itself and all that it is made from
    pv_count: int = 1
    depth: int = 0  # of derivation


class Catalogue:
    """The variables that a configuration can name, each with the files in which it was found."""

    def __init__(self, filesets: FileSets, config: Config, recodes: Collection[str] = ()) -> None:
        """Start an empty catalogue. `recodes` are derived variables that may take the place of the data's own."""
        self._filesets, self._config, self._recodes = filesets, config, recodes
        self._found: dict[str, Variable] = {}
        self._faults: dict[str, str] = {}
        self._open: list[str] = []
        self._names_in = cache(lambda text: Expression(text).names)
        self.supplier: dict[str, FileSet] = {}  # of each column
        self.plausible_values: dict[str, list[str]] = {}
        self.labels: dict[str, str] = {}
        self.notes: list[Note] = []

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
        return name in self._config.plausible_values or _knows(self._filesets.main, name)

    def lacking(self, names: Iterable[str]) -> list[str]:
        """The variables that these names need, and that no file has."""
        lacking, seen, waiting = [], set(), [(name, False, 0) for name in names]
        for name, stored, depth in waiting:
            if (name, stored) in seen or depth > limits.EXPRESSION_DEPTH:  # which `find` refuses
                continue
            seen.add((name, stored))
            if name in self._config.derive and not stored:
                waiting += [(part, part == name, depth + 1) for part in self._names_in(self._config.derive[name])]
            elif name in self._config.plausible_values:
                waiting += [(member, True, depth) for member in self._config.plausible_values[name] if member != name]
            elif not any(_knows(fileset, name) for fileset in self._filesets.searched):
                lacking.append(name)
        return lacking

    def is_of_another_level(self, names: Iterable[str]) -> bool:
        """Whether these names need variables that the rows lack, and that the study's other levels have."""
        lacking, levels = self.lacking(names), [fileset for fileset in self._filesets.others if fileset.name]
        return bool(lacking) and all(any(_knows(fileset, name) for fileset in levels) for name in lacking)

    def together(self, names: Iterable[str]) -> Variable:
        """Find variables that are used side by side, and check that their plausible values pair up."""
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

    def scales_behind(self, name: str) -> set[str]:
        """The sets of plausible values that a variable is made from, be it from a single one of their values."""
        uses = self.find(name).uses
        scales = self.plausible_values.keys() & uses
        for fileset in {self.supplier[column] for column in uses & self.supplier.keys()}:
            marked = (numbered for numbered in fileset.numbered_sets.values() if numbered.marked)
            scales |= {numbered.stem for numbered in marked if uses.intersection(numbered.names)}
        return scales

    def _derived(self, name: str) -> Variable:
        if name in self._open:
            raise InputError(f"{name} is derived from itself ({' from '.join([*self._open, name])}).")
        too_deep = f"derived variables may build on each other {limits.EXPRESSION_DEPTH} deep."
        if len(self._open) > limits.EXPRESSION_DEPTH:
            raise InputError(too_deep)
        in_data = any(name in fileset.labels or _is_marked(fileset, name) for fileset in self._filesets.named)
        if (in_data or name in self._config.plausible_values) and name not in self._recodes:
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
            return self._declared_set(name, declared)
        hidden = None  # the fileset with a column of the set's name
        for fileset in self._filesets.searched:
            if name in fileset.labels:
                if not any(_is_marked(other, name) for other in [fileset, *self._filesets.named]):
                    self._note_numbered(name, fileset)
                    return self._column(name, fileset)
                hidden = hidden or fileset
            numbered = _numbered(fileset, name)
            if numbered and (not hidden or _is_marked(fileset, name)):
                return self._numbered_set(name, numbered, fileset, hidden)
        return self._column(name, None)

    def _declared_set(self, stem: str, members: list[str]) -> Variable:
        if stem in self._filesets.main.labels:
            raise InputError(f"{stem} is a variable of the data already. Give the set another name.")
        for member in members:
            self._column(
                member, next((fileset for fileset in self._filesets.searched if member in fileset.labels), None)
            )
        return self._set(stem, members)

    def _numbered_set(self, stem: str, numbered: NumberedSet, fileset: FileSet, hidden: FileSet | None) -> Variable:
        members = numbered.names
        numbered.check_whole(self._filesets.preset, fileset.holder(members).name)
        for member in members:
            self._column(member, fileset)
        span = {"stem": stem, "first": members[0], "last": members[-1]}
        if hidden:
            self.notes.append(
                noted(
                    "{stem} stands for the plausible values {first} to {last}, "
                    "not for the column {stem} that {file} has too.",
                    file=hidden.holder([stem]).name,
                    **span,
                )
            )
        if not numbered.marked:
            self.notes.append(
                noted(
                    "{stem} is taken as a set of plausible values, {first} to {last}, though neither their names nor "
                    "their labels say that they are. If they are questions, write {stem}* for each of them. If they "
                    "are plausible values, list them under `plausible_values`.",
                    **span,
                )
            )
        return self._set(stem, members)

    def _note_numbered(self, stem: str, fileset: FileSet) -> None:
        if (numbered := _numbered(fileset, stem)) and numbered.members.keys() >= {1, 2}:
            self.notes.append(
                noted(
                    "{stem} stands for the column of that name. If {first} to {last} are its plausible values, "
                    "list them under `plausible_values`, with another name.",
                    stem=stem,
                    first=numbered.names[0],
                    last=numbered.names[-1],
                )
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
        files = list(self._filesets.main.files)
        lacks = f"{listing((file.name for file in files), 2)} {'has' if len(files) == 1 else 'have'} no variable {name}"
        if self._filesets.main.is_data_frame:
            lacks = f"the data frame has no variable {name}"
        for fileset in self._filesets.others:
            numbered = _numbered(fileset, name)
            members = numbered.names if numbered and len(numbered.names) > 1 else []
            if name in fileset.labels or members:
                way_out = f"set `level: {fileset.name}`" if fileset.name else "add that file under `join`"
                return f"{lacks}. It is in {fileset.holder([name, *members]).name}: {way_out}."
        known = dict.fromkeys([*self._config.derive, *self._config.plausible_values], "")
        for fileset in reversed(self._filesets.searched):
            known |= fileset.labels
            known |= {stem: "plausible values" for stem in fileset.numbered_sets if _is_marked(fileset, stem)}
        return f"{lacks}.{nearest(name, known)} {self._filesets.main.how_to_list}"


def _numbered(fileset: FileSet, stem: str) -> NumberedSet | None:
    """The numbered columns with this stem. A scale goes by two names, as LIT and PVLIT."""
    return fileset.numbered_sets.get(stem) or fileset.numbered_sets.get(f"PV{stem}")


def _knows(fileset: FileSet, name: str) -> bool:
    return name in fileset.labels or _numbered(fileset, name) is not None


def _is_marked(fileset: FileSet, stem: str) -> bool:
    """Whether the name means plausible values, even beside a column of that name. A main scale's single one does."""
    numbered, preset = _numbered(fileset, stem), fileset.preset
    if not numbered or not numbered.marked:
        return False
    return len(numbered.names) > 1 or bool(preset and stem in preset.scales and not numbered.names[0].startswith("PV"))


def require(fileset: FileSet, names: Iterable[str], role: str) -> None:
    """Refuse a file that lacks one of these columns."""
    for file in fileset.files:
        metadata = fileset.describe(file)
        with at(file.name):
            if lacking := [name for name in names if name not in metadata.names]:
                hint = nearest(lacking[0], {name: metadata.labels.get(name, "") for name in metadata.names})
                raise InputError(f"there is no {listing(lacking, 4)}, which is {role}.{hint}")
