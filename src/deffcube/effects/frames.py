"""Steps on data frames that pandas would take a column or a row at a time."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from deffcube.arrays import Column, Mask
from deffcube.keys import Keys, Term


def with_columns(rows: pd.DataFrame, **columns: object) -> pd.DataFrame:
    """The rows with these columns, as `assign` gives them, but in one step."""
    replaced = [name for name in columns if name in rows]
    return pd.concat([rows.drop(columns=replaced), pd.DataFrame(columns, index=rows.index)], axis=1)


def for_each(texts: pd.Series, question: Callable[[str], object], kind: type = bool) -> Column:
    """The answer for every row, with each distinct text asked once."""
    positions, distinct = texts.factorize()
    answers: Column = np.array([question(text) for text in distinct], dtype=kind)[positions]
    return answers


def terms_where(rows: pd.DataFrame, keys: Keys, trait: Callable[[Term], bool]) -> Mask:
    """Which rows have a term with this trait."""
    return for_each(rows["term"], lambda key: trait(keys.term(key)))
