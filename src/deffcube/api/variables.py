"""The variables of a study, from its files' metadata."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd

from deffcube.codes import as_number, code, is_missing
from deffcube.config.model import Config
from deffcube.formats.datafile import ColumnFacts
from deffcube.formats.reader import read_value_labels
from deffcube.ingest.meaning import interpret
from deffcube.recipe.filesets import FileSet, sort_files
from deffcube.recipe.variable_list import ListedVariable, list_variables
from deffcube.studies.selection import Describe


class VariableCatalogue:
    """The list of a study's variables. A file's value labels are read once, unless the file changes."""

    def __init__(self, describe: Describe) -> None:
        self._describe, self._read_facts = describe, cache(read_value_labels)

    def table(self, config: Config) -> pd.DataFrame:
        filesets = sort_files(config, self._describe)
        facts = {fileset: self._facts(fileset) for fileset in filesets.searched}
        rows = []
        for variable in list_variables(filesets, config):
            column = facts[variable.fileset].get(variable.name) if variable.fileset else None
            answers = _answers(variable.name, column) if column else {}
            codes = {**answers, **config.labels.values.get(variable.name, {})}
            rows.append(
                {
                    "name": variable.name,
                    "label": config.labels.variables.get(variable.name, variable.label),
                    "kind": _kind(variable, column, is_labelled=bool(answers)),
                    "codes": {_typed(value): label for value, label in codes.items()},
                    "plausible_values": len(variable.members),
                    "files": variable.fileset.name if variable.fileset else "",
                }
            )
        return pd.DataFrame(rows)

    def _facts(self, fileset: FileSet) -> Mapping[str, ColumnFacts]:
        """Each variable's labels, from the first file that has it. A release's countries mostly share them."""
        facts: dict[str, ColumnFacts] = {}
        for file in fileset.files:
            if not facts.keys() >= fileset.describe(file).names.keys():
                facts = self._read_facts(file) | facts
        return facts


def _answers(name: str, column: ColumnFacts) -> dict[str, str]:
    """The labels of the codes that are not missing, found by reading a column of just the labelled codes."""
    if not column.labels:
        return {}
    numbers = [number for number in map(as_number, column.labels) if number is not None]
    meaning = interpret(name, np.array([*column.labels], dtype=object) if column.is_text else np.array(numbers), column)
    present = map(code, meaning.values[~is_missing(meaning.values)].tolist())
    return {value: meaning.labels[value] for value in present if value in meaning.labels}


def _kind(variable: ListedVariable, column: ColumnFacts | None, *, is_labelled: bool) -> str:
    if variable.members:
        return "plausible values"
    if variable.fileset is None:
        return "derived"
    if is_labelled:
        return "labelled"
    if column is None or column.is_text is None:  # a file of text does not declare types
        return ""
    return "text" if column.is_text else "numeric"


def _typed(value: str) -> int | float | str:
    """A code as the value that `rows` gives for it."""
    number = as_number(value)
    return value if number is None else int(number) if number.is_integer() else number
