"""The key `missing`: which columns each of its entries is about."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import get_args

from deffcube.codes import code
from deffcube.config.analysis import Level
from deffcube.config.model import Config
from deffcube.errors import Faults, InputError, nearest
from deffcube.recipe.catalogue import Catalogue
from deffcube.recipe.cycles import cycle_config
from deffcube.recipe.filesets import FileSets, sort_files
from deffcube.recipe.patterns import matches
from deffcube.studies.selection import Describe


def missing_rules(config: Config, catalogue: Catalogue) -> dict[str, list[str]]:
    """The codes by name or pattern, with a set of plausible values as its columns."""
    rules: dict[str, list[str]] = {}
    for entry, codes in config.missing.items():
        if entry not in config.derive and not catalogue.lacking([entry]):
            catalogue.find(entry)
        for name in catalogue.plausible_values.get(entry, [entry]):
            rules[name] = [*rules.get(name, []), *map(code, codes)]
    return rules


def named_missing(config: Config) -> dict[str, list[str]]:
    """The codes that `missing` lists under a variable's name or a stem, and not under a pattern."""
    return {name: list(map(code, codes)) for name, codes in config.missing.items() if {"*", "?"}.isdisjoint(name)}


def codes_by_column(rules: Mapping[str, list[str]], names: Iterable[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name in names if rules else ():
        if codes := sorted({value for pattern, codes in rules.items() if matches(name, pattern) for value in codes}):
            found[name] = codes
    return found


def check_missing(config: Config, filesets: FileSets, describe: Describe, faults: Faults) -> None:
    """Refuse an entry that is about no column of any cycle."""
    unmatched = _unmatched(config.missing, config, filesets)
    for cycle in config.earlier:
        if unmatched:
            earlier = cycle_config(config, cycle)
            unmatched = _unmatched(unmatched, earlier, _at_any_level(earlier, describe))
    for entry in unmatched:
        if entry in config.derive:
            faults.add(f"missing: {entry} is derived. List the codes of the variables that it is made from.")
        else:
            hint = nearest(entry, filesets.main.labels) or " Mend or remove it."
            faults.add(f"missing: {entry} matches no variable of the data.{hint}")


def _at_any_level(config: Config, describe: Describe) -> FileSets:
    """An earlier cycle's files. It need not have the level of an analysis that has no trend."""
    for level in (config.level, *get_args(Level)):
        with suppress(InputError):
            return sort_files(config.model_copy(update={"level": level}), describe)
    return sort_files(config, describe)


def _unmatched(entries: Iterable[str], config: Config, filesets: FileSets) -> list[str]:
    def is_matched(entry: str) -> bool:
        catalogue = Catalogue(filesets, config)
        if entry not in config.derive and (not catalogue.lacking([entry]) or catalogue.is_of_another_level([entry])):
            return True
        of_study = [*filesets.searched, *(fileset for fileset in filesets.others if fileset.name)]
        return any(matches(name, entry) for fileset in of_study for name in fileset.labels)

    return [entry for entry in entries if not is_matched(entry)]
