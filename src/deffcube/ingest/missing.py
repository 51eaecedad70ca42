"""Missing codes whose declaration was lost in re-saving, known by their labels."""

import re
from collections.abc import Mapping
from functools import lru_cache

from deffcube.arrays import Column
from deffcube.codes import blanked, having

_ALWAYS = re.compile(
    r"omitted( or invalid|/invalid)?|not (admin|administered|reached)|logically not applicable|valid skip"
    r"|not stated or inferred|presented but not answered(/invalid| or invalid)?|(system )?missing"
    r"|(not administered or )?missing by design|not administered/not scored.*"
)
# These can be answers: TIMSS counts "Not applicable" among the levels of parents' education, even under code 9.
_NOT_APPLICABLE = ("not applicable", "n/a")
_NO_ANSWER = (
    *("invalid", "invalid response", "no response", "no answer", "not answered", "not stated"),
    *("miss", "mis", "m/r", "missing data", "missing value"),
)
_DECLINED = ("don't know", "refused")
_NINES = re.compile(r"9*[5-9]|9+4")


def missing_codes(labels: Mapping[str, str], *, numbered: bool = False) -> list[str]:
    """`numbered` codes are a factor's: 1, 2, …, whatever they were in the release."""
    plain = {value: _plain(label) for value, label in labels.items()}
    # "Valid skip" marks the OECD's coding, in which an answer declined is missing too.
    words = (*_NOT_APPLICABLE, *_NO_ANSWER, *(_DECLINED if "valid skip" in plain.values() else ()))
    doubtful = [value for value, label in plain.items() if label in words and (numbered or _NINES.fullmatch(value))]
    # Several together are a block of missing codes, which in a short scale are single digits.
    if numbered:
        likely = [value for value in doubtful if len(doubtful) > 1 or plain[value] in _NO_ANSWER]
    else:
        likely = [v for v in doubtful if len(doubtful) > 1 or len(v) > 1 or (v == "9" and plain[v] in _NO_ANSWER)]
    return [value for value, label in plain.items() if value in likely or _ALWAYS.fullmatch(label)]


@lru_cache(4096)  # most variables share their labels
def _plain(label: str) -> str:
    """Without the code that haven's as_factor() may put before it, as in "[9] Omitted"."""
    words = " ".join(label.lower().replace("\u2019", "'").replace("_", " ").split())
    return re.sub(r"^\[[\d.]+\] | ?(/) ?", r"\1", words).strip(" .<>")


def blank_missing_codes(
    name: str, column: Column, labels: Mapping[str, str], *, numbered: bool = False
) -> tuple[Column, list[str]]:
    """The column without such codes, and a warning for each that it had."""
    warnings = []
    for value in missing_codes(labels, numbered=numbered):
        if (found := having(column, [value])).any():
            column = blanked(column, found)
            warnings.append(
                f'{name}: code {value} is not declared missing, but counts so for its label "{labels[value]}".'
            )
    return column, warnings
