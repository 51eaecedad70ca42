"""How each variable in use was read, over all countries."""

import re

import pandas as pd

from deffcube.exhibits.characters import one_line
from deffcube.exhibits.cycles import cycle_names
from deffcube.exhibits.digits import UNDEFINED, number, numbers
from deffcube.exhibits.exhibit import MOST_PRINTED_ROWS, TableExhibit
from deffcube.exhibits.grid import Grid, GridColumn
from deffcube.exhibits.suppression import HIDDEN
from deffcube.provenance.record import Provenance

_ENTRY = re.compile(r"(?:^|; )([^;]*?) \(([\d,]+) rows?\): ")  # the start of one in `missing_codes`
_NOTE = (
    "Rows are those of the files, before any selection, and plausible values are taken together. A least or greatest "
    "value that cannot be an answer is a missing code that the file does not declare: name it under the key "
    "“missing”. Each country and file is in tables/variables.csv."
)


def variables_table(table: pd.DataFrame | None, provenance: Provenance) -> TableExhibit | None:
    """`table` is `variables` as `withheld` leaves it. Earlier releases wrote none."""
    if table is None or table.empty:
        return None
    rows = _folded(table[table["role"] != "replicate_weights"])
    cycles = [GridColumn("Cycle", rows["cycle"].map(cycle_names(provenance)).tolist(), "name")]
    labels = [provenance.labels.get(name) or label for name, label in zip(rows["name"], rows["label"], strict=True)]
    columns = [
        *(cycles if provenance.earlier else []),
        GridColumn("Variable", list(map(one_line, rows["name"])), "text"),
        GridColumn("Label", list(map(one_line, labels)), "text"),
        GridColumn("Read as", rows["type"].tolist(), "text"),
        GridColumn("Present", numbers(rows["rows_present"], 0)),
        GridColumn("Missing", numbers(rows["rows_missing"], 0)),
        GridColumn("Least", list(map(_extreme, rows["least"], rows["hidden"]))),
        GridColumn("Greatest", list(map(_extreme, rows["greatest"], rows["hidden"]))),
        GridColumn("Codes taken as missing", rows["missing_codes"].tolist(), "text"),
    ]
    notes = [_NOTE]
    if table["hidden"].any():
        notes.append(f"{HIDDEN} The values of a country with too few answers are left out.")
    return TableExhibit(
        title="How the variables were read",
        notes=notes,
        printed=len(rows) <= MOST_PRINTED_ROWS,
        grid=Grid(columns),
        lists="variables",
    )


def _folded(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each cycle and variable. A set of plausible values has the counts of its first."""
    table = table.assign(name=table["stem"].where(table["stem"] != "", table["variable"]))
    is_first = table["variable"] == table.groupby(["cycle", "name"])["variable"].transform("first")
    table = table.assign(
        rows_present=table["rows_present"] * is_first,
        rows_missing=table["rows_missing"] * is_first,
        missing_codes=table["missing_codes"].where(is_first, ""),
    )
    folded = table.groupby(["cycle", "name"], sort=False).agg(
        label=("label", "max"),
        type=("type", _types),
        rows_present=("rows_present", "sum"),
        rows_missing=("rows_missing", "sum"),
        least=("least", "min"),
        greatest=("greatest", "max"),
        hidden=("hidden", "any"),
        missing_codes=("missing_codes", _missing_codes),
    )
    return folded.reset_index()


def _types(types: pd.Series) -> str:
    found = list(dict.fromkeys(types.tolist()))
    return ", ".join("absent in some files" if name == "absent" and len(found) > 1 else name for name in found)


def _missing_codes(texts: pd.Series) -> str:
    """Each code and reason once, with its rows in all countries."""
    counts: dict[tuple[str, str], int] = {}
    for text in texts.tolist():
        _, *parts = _ENTRY.split(text)
        for code, count, reason in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            counts[code, reason] = counts.get((code, reason), 0) + int(count.replace(",", ""))
    by_reason: dict[str, list[str]] = {}
    for (code, reason), count in counts.items():
        by_reason.setdefault(reason, []).append(f"{code} ({count:,}×)")
    return one_line("; ".join(f"{', '.join(codes)}: {reason}" for reason, codes in by_reason.items()))


def _extreme(value: float, hidden: bool) -> str:
    if pd.isna(value):
        return HIDDEN if hidden else UNDEFINED
    return number(value, 0 if value % 1 == 0 else 2)
