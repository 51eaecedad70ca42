"""An analysis's tables as text, for the page, Markdown and LaTeX alike."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from deffcube.effects.columns import COLUMNS
from deffcube.export.characters import one_line
from deffcube.export.digits import UNDEFINED, estimate_decimals, number, numbers
from deffcube.export.names import shared, varying

DEFFS = [f"deff{index}" for index in range(1, 6)]
_MEANINGS = COLUMNS["design_effects"]


class Column(NamedTuple):
    heading: str
    cells: list[str]
    kind: str = "number"  # or "name", by which rows can be chosen, or "text"
    meaning: str = ""


@dataclass(frozen=True)
class Grid:
    subject: str  # what all rows have in common, and so has no column
    columns: list[Column]

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


def effects_grid(rows: pd.DataFrame, *, with_precision: bool = False) -> Grid:
    """Estimates and Deff1–5; `with_precision`, also Deff3's interval and the effective sample size."""
    decimals = estimate_decimals(rows)
    columns = [
        Column("Base", [one_line(base.replace(";", ", ")) for base in rows["base"]], "text", _MEANINGS["base"])
    ] * any(rows["base"])
    columns.append(Column("n", numbers(rows["n"], 0), meaning=_MEANINGS["n"]))
    for heading, name in (("Estimate", "estimate"), ("SE", "se")):
        columns.append(Column(heading, list(map(number, rows[name], decimals)), meaning=_MEANINGS[name]))
    columns += [Column(name.title(), numbers(rows[name]), meaning=_MEANINGS[name]) for name in DEFFS]
    if with_precision:
        ends = zip(numbers(rows["deff3_low"]), numbers(rows["deff3_high"]), strict=True)
        intervals = [UNDEFINED if low == UNDEFINED else f"{low}–{high}" for low, high in ends]
        columns.append(Column("Deff3 interval", intervals, meaning="The 95% interval of Deff3"))
        columns.append(Column("Effective n", numbers(rows["n_eff5"], 0), meaning=_MEANINGS["n_eff5"]))
    if any(flags := [text.replace(";", ", ") for text in rows["flags"].tolist()]):
        columns.append(Column("Flags", flags, "text", "Reasons for caution"))
    return _named(rows, columns)


def summary_grid(rows: pd.DataFrame) -> Grid:
    headings = {f"{name}_median": name.title() for name in DEFFS}
    headings |= {"deff3_min": "Lowest Deff3", "deff3_max": "Highest Deff3", "roh_median": "roh"}
    meanings = COLUMNS["summary"]
    pooled = [
        Column(heading, numbers(rows[name], 3 if heading == "roh" else 2), meaning=meanings[name])
        for name, heading in headings.items()
    ]
    return _named(rows, [Column("Countries", numbers(rows["countries"], 0), meaning=meanings["countries"]), *pooled])


def plan_grid(rows: pd.DataFrame, noun: str) -> Grid:
    cells = {
        "cluster_size": ("Cluster size", [f"{size:,g}" for size in rows["cluster_size"]]),
        "deff3": ("Expected Deff3", numbers(rows["deff3"])),
        "n": (f"{noun.capitalize()} needed", numbers(rows["n"], 0)),
        "clusters": ("Clusters needed", numbers(rows["clusters"], 0)),
    }
    return _named(rows, [Column(*column, meaning=COLUMNS["plan"][name]) for name, column in cells.items()])


def _named(rows: pd.DataFrame, columns: list[Column]) -> Grid:
    names = sorted(varying(rows), key=lambda name: name != "Country")
    return Grid(shared(rows, names), [*(Column(name, rows[name].tolist(), "name") for name in names), *columns])
