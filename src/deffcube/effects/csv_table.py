"""Tables as CSV."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from deffcube.codes import as_number
from deffcube.effects.columns import TEXTS

_ROWS = 20_000  # at a time, since a cell takes several times its text's memory on the way


def csv_text(table: pd.DataFrame) -> bytes:
    """A table as CSV, with numbers in their shortest exact form and an empty cell for an undefined one."""
    parts = [",".join(table.columns).encode() + b"\n"]
    for start in range(0, len(table), _ROWS):
        cells = [_cells(column) for _, column in table.iloc[start : start + _ROWS].items()]
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace", null_replacement="")
        parts.append("\n".join([*lines.to_pylist(), ""]).encode())
    return b"".join(parts)


def csv_table(content: bytes) -> pd.DataFrame:
    """The table that `csv_text` was given."""
    names = content[: content.index(b"\n")].decode().split(",")
    types = {name: pa.string() if name in TEXTS else pa.float64() for name in names}
    table = pyarrow.csv.read_csv(
        pa.BufferReader(content),
        parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True),
        convert_options=pyarrow.csv.ConvertOptions(column_types=types),
    )
    columns = [
        pc.replace_substring_regex(table[name], r"^'(\s*[=+@-])", r"\1") if name in TEXTS else table[name]
        for name in names
    ]
    return pa.table(columns, names).to_pandas()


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
