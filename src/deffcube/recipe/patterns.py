"""Patterns of variable names, in which `*` stands for any letters and `?` for one."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import TypeVar

from deffcube.config.model import Config
from deffcube.errors import InputError
from deffcube.recipe.catalogue import Catalogue
from deffcube.recipe.filesets import FileSet, FileSets
from deffcube.recipe.variable_list import variables_in
from deffcube.statistics.registry import built_in, find_statistic
from deffcube.studies.plausible import NumberedSet

T = TypeVar("T")


def matches(name: str, pattern: str) -> bool:
    return fnmatchcase(name, pattern.replace("[", "[[]"))


def spread(settings: Mapping[str, T], names: Sequence[str]) -> dict[str, T]:
    """A pattern's setting for each of the names that it matches, unless the name has its own."""
    by_name: dict[str, T] = {}
    for key, value in settings.items():
        matched = [] if key in names else [name for name in names if matches(name, key)]
        by_name |= {name: settings.get(name, value) for name in matched or [key]}
    return by_name


class Patterns:
    """The variables of a configuration that patterns can match."""

    def __init__(self, filesets: FileSets, config: Config, catalogue: Catalogue) -> None:
        self._filesets, self._config, self._catalogue = filesets, config, catalogue

    def expand(self, pattern: str, besides: Collection[str], statistic: str = "") -> list[str]:
        """The variables that match, in the files' order, plausible values as their set. A name stands for itself.

        Files of item responses are searched last, but first for the variables of a `statistic` that scores items.
        """
        if not {"*", "?"}.intersection(pattern) or not self._catalogue.lacking([pattern]):
            return [pattern]
        preset, searched = self._filesets.preset, self._filesets.searched
        items = [fileset for fileset in searched if preset and fileset.name in preset.item_kinds]
        found = [*self._matching(pattern, (fileset for fileset in searched if fileset not in items))]
        found += [name for name in [*self._config.plausible_values, *self._config.derive] if matches(name, pattern)]
        if preset and statistic in built_in() and find_statistic(statistic).scores_items:
            responses = [fileset for fileset in searched if preset.item_kinds[0] in fileset.kinds]
            found = [*self._matching(pattern, responses)] or [*found, *self._matching(pattern, items)]
        if names := [name for name in dict.fromkeys(found or self._matching(pattern, items)) if name not in besides]:
            return names
        fault = "matches no other variable" if found else "matches no variable"
        raise InputError(f"{pattern} {fault}. {self._filesets.main.how_to_list}")

    def _matching(self, pattern: str, filesets: Iterable[FileSet]) -> Iterator[str]:
        for fileset in filesets:
            # PV1READ without its fellows is refused as a set, rather than analysed as if it were the scale.
            sets = fileset.numbered_sets.values()
            stems = {name: numbered.stem for numbered in sets for name in numbered.names if _starts_as_pv(numbered)}
            for variable in variables_in(fileset, self._config.plausible_values):
                name = stems.get(variable.name, variable.name)
                if any(matches(spelling, pattern) for spelling in (name, variable.name, *variable.members)):
                    yield name


def _starts_as_pv(numbered: NumberedSet) -> bool:
    return numbered.members.get(1, "").startswith("PV")
