"""Tables as CSV."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from deffcube.codes import as_number


def csv_text(table: pd.DataFrame) -> bytes:
    """Numbers in their shortest exact form; an undefined one is an empty cell."""
    header = ",".join(table.columns).encode() + b"\n"
    if table.empty:
        return header
    cells = [_cells(table[name]) for name in table]
    lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace", null_replacement="")
    return header + "\n".join(lines.to_pylist()).encode() + b"\n"


def _cells(column: pd.Series) -> pa.Array:
    if pd.api.types.is_numeric_dtype(column):
        numbers = column.to_numpy(float) + 0.0  # no negative zero
        return pa.array(numbers, mask=~np.isfinite(numbers)).cast(pa.string())
    positions, texts = column.factorize()
    return pa.array([_text(text) for text in texts], pa.string()).take(positions)


def _text(text: str) -> str:
    if text.lstrip().startswith(("=", "+", "-", "@")) and as_number(text) is None:
        text = f"'{text}"  # or a spreadsheet would run it as a formula
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;\t"\r\n') else text
