"""An analysis's tables as text, for the page, Markdown and LaTeX alike."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from deffcube.arrays import Indices
from deffcube.effects.columns import COLUMNS
from deffcube.effects.traits import for_each
from deffcube.export.characters import one_line
from deffcube.export.cycles import cycle_names
from deffcube.export.digits import PERCENTAGES, UNDEFINED, decimals_for, numbers, typical_error
from deffcube.export.matrices import matrices
from deffcube.export.names import shared, varying
from deffcube.export.results import Results
from deffcube.export.suppression import HIDDEN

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
    country: str = ""  # where it is part of the subject

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def rows(self, most: int | None = None) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells[:most] for column in self.columns), strict=True))

    def only(self, rows: Indices) -> "Grid":
        positions = rows.tolist()
        return replace(
            self, columns=[one._replace(cells=[one.cells[row] for row in positions]) for one in self.columns]
        )

    @property
    def hides(self) -> bool:
        return any(HIDDEN in column.cells for column in self.columns if column.kind == "number")


def effects_grid(rows: pd.DataFrame, *, with_precision: bool = False) -> Grid:
    """Estimates and Deff1–5; `with_precision`, also Deff3's interval and the effective sample size."""
    decimals = estimate_decimals(rows)
    columns = _listed("Base", rows["base"], _MEANINGS["base"])
    columns.append(Column("n", numbers(rows["n"], 0), meaning=_MEANINGS["n"]))
    for heading, name in (("Estimate", "estimate"), ("SE", "se")):
        columns.append(Column(heading, shown(rows, name, decimals), meaning=_MEANINGS[name]))
    columns += [Column(name.title(), shown(rows, name), meaning=_MEANINGS[name]) for name in DEFFS]
    if with_precision:
        columns.append(Column("Deff3 interval", _intervals(rows, "deff3"), meaning="The 95% interval of Deff3"))
        columns.append(Column("Effective n", shown(rows, "n_eff5", 0), meaning=_MEANINGS["n_eff5"]))
    return _named(rows, columns + _listed("Flags", rows["flags"], "Reasons for caution"))


def trends_grid(results: Results) -> Grid:
    rows, meanings = results.trends, COLUMNS["trends"]
    decimals, now = estimate_decimals(results.effects)[rows["position"]], rows.assign(hidden=rows["hidden_now"])
    columns = [
        Column("Since", rows["since"].map(cycle_names(results.provenance)).tolist(), "name"),
        Column("Then", shown(rows, "estimate_then", decimals), meaning=meanings["estimate_then"]),
        Column("Now", shown(now, "estimate_now", decimals), meaning="This cycle's estimate"),
        Column("Change", shown(rows, "estimate", decimals), meaning=meanings["estimate"]),
        Column("SE", shown(rows, "se", decimals), meaning=meanings["se"]),
        Column("Test", verdicts(rows["significant"], "▲ rise", "▼ fall"), "text", "At the 5% level"),
        Column("Link error", numbers(rows["link_error"], decimals), meaning=meanings["link_error"]),
        Column("Deff3 then", shown(rows, "deff3_then"), meaning="The earlier cycle's Deff3"),
        Column("Deff3 now", shown(now, "deff3_now"), meaning="This cycle's Deff3"),
        Column("Ratio", shown(rows, "deff3_ratio"), meaning=meanings["deff3_ratio"]),
        Column("Ratio interval", _intervals(rows, "deff3_ratio"), meaning="The 95% interval of that ratio"),
    ]
    return _named(rows, columns + _listed("Flags", rows["flags"], "Reasons for caution"))


def peers_grid(results: Results) -> Grid | None:
    """The matrices of comparisons in words."""
    positions, peers = [], []
    for layout, significant, _ in matrices(results):
        for row, at, tests in zip(layout.rows, layout.at[:, 0].tolist(), significant, strict=True):
            if not row.average and not np.isnan(tests).all():
                positions.append(at)
                peers.append("; ".join(layout.rows[other].label for other in np.flatnonzero(tests == 0)) or "None")
    if not positions:
        return None
    rows = results.effects.iloc[positions]
    estimates = Column("Estimate", shown(rows, "estimate", estimate_decimals(results.effects)[positions]))
    return _named(rows, [estimates, Column("Not significantly different from", peers, "text")])


def typical_grid(rows: pd.DataFrame) -> Grid:
    headings = {"results": ("Results pooled", 0), "deft_mean": ("Mean deft", 2)}
    headings |= {"deff3_median": ("Median Deff3", 2), "roh_median": ("Median roh", 3)}
    columns = [
        Column(heading, numbers(rows[name], decimals), meaning=COLUMNS["typical"][name])
        for name, (heading, decimals) in headings.items()
    ]
    return Grid("", [Column("Country", [name or "All" for name in rows["Country"]], "name"), *columns])


def summary_grid(rows: pd.DataFrame) -> Grid:
    headings = {f"{name}_median": name.title() for name in DEFFS}
    headings |= {"deff3_min": "Lowest Deff3", "deff3_max": "Highest Deff3", "roh_median": "roh"}
    meanings = COLUMNS["summary"]
    pooled = [
        Column(heading, shown(rows, name, 3 if heading == "roh" else 2), meaning=meanings[name])
        for name, heading in headings.items()
    ]
    return _named(rows, [Column("Countries", numbers(rows["countries"], 0), meaning=meanings["countries"]), *pooled])


def plan_grid(rows: pd.DataFrame, noun: str) -> Grid:
    cells = {
        "cluster_size": ("Cluster size", [f"{size:,g}" for size in rows["cluster_size"]]),
        "deff3": ("Expected Deff3", shown(rows, "deff3")),
        "n": (f"{noun.capitalize()} needed", shown(rows, "n", 0)),
        "clusters": ("Clusters needed", shown(rows, "clusters", 0)),
    }
    return _named(rows, [Column(*column, meaning=COLUMNS["plan"][name]) for name, column in cells.items()])


def shown(rows: pd.DataFrame, name: str, decimals: ArrayLike = 2) -> list[str]:
    """A column's numbers, with the symbol for those that are hidden."""
    cells = numbers(rows[name], decimals)
    for row in np.flatnonzero(rows["hidden"]).tolist():
        cells[row] = HIDDEN
    return cells


def estimate_decimals(rows: pd.DataFrame) -> Indices:
    """The percentages of one variable are on one scale, and other terms each on their own."""
    alike = rows["statistic"].isin(PERCENTAGES).all()
    return decimals_for(typical_error(rows, ["variable"] if alike else ["variable", "term"]))


def verdicts(significant: pd.Series, above: str, below: str) -> list[str]:
    words = np.select([significant > 0, significant < 0, significant == 0], [above, below, "not significant"], "")
    return list(words.astype(object))


def _intervals(rows: pd.DataFrame, name: str) -> list[str]:
    ends = zip(shown(rows, f"{name}_low"), shown(rows, f"{name}_high"), strict=True)
    return [low if low in (UNDEFINED, HIDDEN) else f"{low}–{high}" for low, high in ends]


def _listed(heading: str, texts: pd.Series, meaning: str) -> list[Column]:
    """A column of items joined by `;`, unless it is empty."""
    cells = list(for_each(texts, lambda text: one_line(text.replace(";", ", ")), object))
    return [Column(heading, cells, "text", meaning)] * any(cells)


def _named(rows: pd.DataFrame, columns: list[Column]) -> Grid:
    names = sorted(varying(rows), key=lambda name: name != "Country")
    own = [Column(name, list(rows[name].to_numpy(object)), "name") for name in names]
    return Grid(shared(rows, names), [*own, *columns], "" if "Country" in names else rows["Country"].iloc[0])
