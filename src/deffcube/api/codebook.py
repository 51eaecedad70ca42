"""The variables of a study, from its files' metadata."""

from collections.abc import Mapping

import pandas as pd

from deffcube.codes import as_number
from deffcube.config.model import Config
from deffcube.formats.datafile import ColumnFacts
from deffcube.formats.reader import read_value_labels
from deffcube.recipe.filesets import FileSet, sort_files
from deffcube.recipe.variable_list import ListedVariable, list_variables
from deffcube.studies.selection import Describe


def variables_table(config: Config, describe: Describe) -> pd.DataFrame:
    filesets = sort_files(config, describe)
    facts = {fileset: _facts(fileset) for fileset in filesets.searched}
    rows = []
    for variable in list_variables(filesets, config):
        column = facts[variable.fileset].get(variable.name) if variable.fileset else None
        codes = {**(column.labels if column else {}), **config.labels.values.get(variable.name, {})}
        rows.append(
            {
                "name": variable.name,
                "label": config.labels.variables.get(variable.name, variable.label),
                "kind": _kind(variable, column),
                "codes": {_typed(code): label for code, label in codes.items()},
                "plausible_values": len(variable.members),
                "files": variable.fileset.name if variable.fileset else "",
            }
        )
    return pd.DataFrame(rows)


def _facts(fileset: FileSet) -> Mapping[str, ColumnFacts]:
    """Of each variable, from the first file that has it. A release's countries mostly have the same ones."""
    facts: dict[str, ColumnFacts] = {}
    for file in fileset.files:
        if not facts.keys() >= fileset.describe(file).names.keys():
            facts = read_value_labels(file) | facts
    return facts


def _kind(variable: ListedVariable, column: ColumnFacts | None) -> str:
    if variable.members:
        return "plausible values"
    if variable.fileset is None:
        return "derived"
    if column is None or column.is_text is None:  # a file of text does not declare types
        return ""
    return "text" if column.is_text else "labelled" if column.labels else "numeric"


def _typed(code: str) -> int | float | str:
    """So that the codes map the values in `rows`."""
    number = as_number(code)
    return code if number is None else int(number) if number.is_integer() else number
