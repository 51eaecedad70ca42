"""Everything that an analysis can name, with each set of plausible values as one variable."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from deffcube.config.model import Config
from deffcube.recipe.filesets import FileSet, FileSets
from deffcube.studies.plausible import plausible_sets, set_label


class ListedVariable(NamedTuple):
    name: str
    label: str
    fileset: FileSet | None  # None for a derived variable
    members: list[str]  # its plausible values, if it is a set of them


def list_variables(filesets: FileSets, config: Config) -> list[ListedVariable]:
    """All variables in the order of the files, each from the first that has it, and then the derived ones."""
    listed: dict[str, ListedVariable] = {}
    for fileset in filesets.searched:
        for variable in variables_in(fileset, config.plausible_values):
            listed.setdefault(variable.name, variable)
    derived = {name: ListedVariable(name, expression, None, []) for name, expression in config.derive.items()}
    return list((listed | derived).values())


def variables_in(fileset: FileSet, declared: Mapping[str, list[str]]) -> Iterator[ListedVariable]:
    """The files' variables, with each set of plausible values in the place of its first.

    A set hides a column of its own name. `declared` are the user's sets.
    """
    labels = fileset.labels
    sets = {**plausible_sets(labels, fileset.preset), **declared}
    stems = {member: stem for stem, members in sets.items() for member in members}
    in_order = dict.fromkeys(name for file in fileset.files for name in fileset.describe(file).names)
    for name in dict.fromkeys(stems.get(name, name) for name in in_order):
        if members := sets.get(name):
            yield ListedVariable(name, set_label(labels.get(members[0], "")), fileset, members)
        else:
            yield ListedVariable(name, labels[name], fileset, [])
