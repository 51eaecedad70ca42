"""The key `missing`: which columns each of its entries is about."""

from collections.abc import Iterable, Mapping

from deffcube.codes import code
from deffcube.config.model import Config
from deffcube.errors import Faults, nearest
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
            unmatched = _unmatched(unmatched, earlier, sort_files(earlier, describe))
    for entry in unmatched:
        if entry in config.derive:
            faults.add(f"missing: {entry} is derived. List the codes of the variables that it is made from.")
        else:
            hint = nearest(entry, filesets.main.labels) or " Mend or remove it."
            faults.add(f"missing: {entry} matches no variable of the data.{hint}")


def _unmatched(entries: Iterable[str], config: Config, filesets: FileSets) -> list[str]:
    def is_matched(entry: str) -> bool:
        if entry not in config.derive and not Catalogue(filesets, config).lacking([entry]):
            return True
        return any(matches(name, entry) for fileset in filesets.searched for name in fileset.labels)

    return [entry for entry in entries if not is_matched(entry)]
