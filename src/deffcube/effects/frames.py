"""Steps on data frames that pandas would take a column or a row at a time."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from deffcube.arrays import Column


def with_columns(rows: pd.DataFrame, **columns: object) -> pd.DataFrame:
    """As `assign`, with all columns in one step."""
    replaced = [name for name in columns if name in rows]
    return pd.concat([rows.drop(columns=replaced), pd.DataFrame(columns, index=rows.index)], axis=1)


def for_each(texts: pd.Series, question: Callable[[str], object], kind: type = bool) -> Column:
    """The answer for every row, with each distinct text asked once."""
    positions, distinct = texts.factorize()
    answers: Column = np.array([question(text) for text in distinct], dtype=kind)[positions]
    return answers
