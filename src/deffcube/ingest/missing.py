"""Missing codes whose declaration was lost in re-saving, known by their labels."""

import re
from collections.abc import Mapping

import numpy as np

from deffcube.arrays import Column
from deffcube.codes import as_number, code, is_text

_ALWAYS = re.compile(
    r"omitted( or invalid| / invalid)?|not (admin\.?|administered|reached)|logically not applicable|valid skip"
    r"|not stated or inferred|presented but not answered( ?/ ?invalid| or invalid)?|(system )?missing"
)
# These can be answers: TIMSS counts "Not applicable" among the levels of parents' education.
_MAYBE = re.compile(r"not applicable|n/a|invalid|no response|not stated|miss|m/r")
_HIGH_CODE = re.compile(r"9+[4-9]")


def missing_codes(labels: Mapping[str, str]) -> list[str]:
    plain = {value: " ".join(label.lower().split()) for value, label in labels.items()}
    doubtful = [value for value, label in plain.items() if _MAYBE.fullmatch(label)]
    # Several together are PISA's block of missing codes, which in a short scale are single digits.
    likely = [value for value in doubtful if _HIGH_CODE.fullmatch(value) or len(doubtful) > 1]
    return [value for value, label in plain.items() if value in likely or _ALWAYS.fullmatch(label)]


def blank_missing_codes(name: str, column: Column, labels: Mapping[str, str]) -> tuple[Column, list[str]]:
    """The column without such codes, and a warning for each that it had."""
    warnings = []
    for value in missing_codes(labels):
        if is_text(column):
            found = np.isin(column, [text for text in set(column) if text and code(text) == value])
        else:
            found = column == as_number(value)
        if found.any():
            column = np.where(found, np.array(None if is_text(column) else np.nan), column)
            warnings.append(
                f'{name}: code {value} is not declared missing, but counts so for its label "{labels[value]}".'
            )
    return column, warnings
