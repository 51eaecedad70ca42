"""What differs between two versions of a table."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from deffcube.effects.columns import KEYS, TEXTS
from deffcube.errors import InputError, cause_of

ROUNDING = 1e-9  # relative; another processor or library may sum in another order
_NEAR_ZERO = 1e-12  # absolute; a small difference of larger numbers has their rounding
_KEYS = ("cycle", *KEYS, "stratum", "cluster_size", "other", "since", "test", "method", "classes_per_school", "factor")
_KEYS += ("level", "weight")
_BEFORE_KEY = {"reference": "- ", "other": "against ", "since": "since "}


@dataclass(frozen=True)
class TableChanges:
    """Two versions of a table as text, each indexed by its rows' keys in words, such as `reading AUT ASRREA all`."""

    old: pd.DataFrame
    new: pd.DataFrame

    @property
    def added(self) -> pd.DataFrame:
        return self.new[~self.new.index.isin(self.old.index)]

    @property
    def dropped(self) -> pd.DataFrame:
        return self.old[~self.old.index.isin(self.new.index)]

    def cells(self, tolerance: float) -> pd.DataFrame:
        """`row`, `column`, `old` and `new` of each changed cell, in the rows and columns that both versions have."""
        old = self.old[self.old.index.isin(self.new.index)]
        new, found = self.new.loc[old.index], []
        for column in old.columns.intersection(new.columns):
            before, after = old[column].to_numpy(object), new[column].to_numpy(object)
            positions = np.flatnonzero(before != after)
            if tolerance and column not in TEXTS:
                numbers = as_numbers(before[positions]), as_numbers(after[positions])
                positions = positions[~np.isclose(*numbers, rtol=tolerance, atol=_NEAR_ZERO)]
            cells = {"row": old.index[positions], "column": column, "old": before[positions], "new": after[positions]}
            found.append(pd.DataFrame(cells, index=positions))
        return pd.concat(found).sort_index(kind="stable")


def table_changes(old: Path, new: Path, countries: Mapping[str, str] | None = None) -> TableChanges:
    """Two versions of a table, row beside row. `countries` gives new keys to those of the old one."""
    before, after = read_as_text(old), read_as_text(new)
    if countries:
        before = before.replace({"country": countries, "other": countries})
    keys = [key for key in _KEYS if key in before and key in after]
    if not keys:
        raise InputError(f"{old.name} has lost its header.")
    return TableChanges(_by_keys(before, keys), _by_keys(after, keys))


def as_numbers(texts: "pd.Series | np.ndarray") -> np.ndarray:
    """The texts as numbers, with NaN for any that is none."""
    return np.asarray(pd.to_numeric(np.asarray(texts, object), errors="coerce"), float)


def describe_cell(row: str, column: str, old: str, new: str) -> str:
    return f"[{row}] {column} was {old or 'empty'} and is {new or 'empty'}"


def read_as_text(path: Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path, dtype=str, na_filter=False, encoding="utf-8-sig", encoding_errors="replace")
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name} cannot be read as a table ({cause_of(error)}).") from None


def _by_keys(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The table indexed by its keys in words. Rows with the same keys are told apart by their order."""
    words = [[value and _BEFORE_KEY.get(key, "") + value for value in table[key].tolist()] for key in keys]
    names = pd.Series([" ".join(filter(None, row)) for row in zip(*words, strict=True)], dtype=object)
    numbered = zip(names, names.groupby(names).cumcount() + 1, strict=True)
    return table.set_axis([name if number == 1 else f"{name} ({number})" for name, number in numbered])
