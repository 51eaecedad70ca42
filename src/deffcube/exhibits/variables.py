"""How each variable in use was read, over all countries."""

import pandas as pd

from deffcube.exhibits.characters import one_line
from deffcube.exhibits.cycles import cycle_names
from deffcube.exhibits.digits import UNDEFINED, number, numbers
from deffcube.exhibits.exhibit import MOST_PRINTED_ROWS, TableExhibit
from deffcube.exhibits.grid import Grid, GridColumn
from deffcube.exhibits.suppression import HIDDEN
from deffcube.ingest.reading import MissingCode
from deffcube.language import headed, phrase, say
from deffcube.provenance.record import Provenance

_TYPES = (phrase("numbers"), phrase("labelled"), phrase("factor"), phrase("text"), phrase("absent"))
_NOTE = phrase(
    "Rows are those of the files, before any selection, and plausible values are taken together. A least or greatest "
    "value that cannot be an answer is a missing code that the file does not declare: name it under the key "
    "“missing”. Each country and file is in tables/variables.csv."
)


def variables_table(table: pd.DataFrame | None, provenance: Provenance) -> TableExhibit | None:
    """The exhibit of `variables`, as `withheld` leaves that table. Earlier releases wrote none."""
    if table is None or table.empty:
        return None
    rows = _folded(table[table["role"] != "replicate_weights"])
    cycles = [GridColumn(say("Cycle"), rows["cycle"].map(cycle_names(provenance)).tolist(), "name")]
    labels = [provenance.labels.get(name) or label for name, label in zip(rows["name"], rows["label"], strict=True)]
    codes = [
        provenance.missing_codes.get(cycle, {}).get(name, []) for cycle, name in rows[["cycle", "first"]].to_numpy()
    ]
    columns = [
        *(cycles if provenance.earlier else []),
        GridColumn(say("Variable"), list(map(one_line, rows["name"])), "text"),
        GridColumn(say("Label"), list(map(one_line, labels)), "text"),
        GridColumn(say("Read as"), rows["type"].tolist(), "text"),
        GridColumn(say("Present"), numbers(rows["rows_present"], 0)),
        GridColumn(say("Missing"), numbers(rows["rows_missing"], 0)),
        GridColumn(say("Least"), list(map(_extreme, rows["least"], rows["hidden"]))),
        GridColumn(say("Greatest"), list(map(_extreme, rows["greatest"], rows["hidden"]))),
        GridColumn(say("Codes taken as missing"), list(map(_missing_codes, codes)), "text"),
    ]
    notes = [say(_NOTE)]
    if provenance.samples:
        notes.append(say("A variable that several levels read counts the rows of all their files."))
    if table["hidden"].any():
        notes.append(say("‡ The values of a country with too few answers are left out."))
    return TableExhibit(
        title=say("How the variables were read"),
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
    )
    folded = table.groupby(["cycle", "name"], sort=False).agg(
        label=("label", "max"),
        type=("type", _types),
        rows_present=("rows_present", "sum"),
        rows_missing=("rows_missing", "sum"),
        least=("least", "min"),
        greatest=("greatest", "max"),
        hidden=("hidden", "any"),
        first=("variable", "first"),
    )
    return folded.reset_index()


def _types(types: pd.Series) -> str:
    found = list(dict.fromkeys(types.tolist()))
    return ", ".join(
        say("absent in some files") if name == "absent" and len(found) > 1 else say(name) for name in found
    )


def _missing_codes(codes: list[MissingCode]) -> str:
    """The codes by their reason, each with its rows in all countries."""
    by_reason: dict[str, list[str]] = {}
    for missing in codes:
        by_reason.setdefault(missing.reason, []).append(f"{missing.code} ({number(missing.rows, 0)}×)")
    return one_line("; ".join(headed(", ".join(codes), say(reason)) for reason, codes in by_reason.items()))


def _extreme(value: float, hidden: bool) -> str:
    if pd.isna(value):
        return HIDDEN if hidden else UNDEFINED
    return number(value, 0 if value % 1 == 0 else 2)
