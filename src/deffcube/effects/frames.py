"""Steps on data frames that pandas takes a column at a time."""

import pandas as pd


def with_columns(rows: pd.DataFrame, **columns: object) -> pd.DataFrame:
    """As `assign`, with all columns in one step."""
    replaced = [name for name in columns if name in rows]
    return pd.concat([rows.drop(columns=replaced), pd.DataFrame(columns, index=rows.index)], axis=1)
