"""Which of an analysis's rows go into which figure."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, islice
from typing import NamedTuple

import pandas as pd

from deffcube.exhibits.grid import RowKind
from deffcube.exhibits.names import NAMES, varying

MOST_PANELS = 100  # of one analysis
_LINES = 56  # up to which blocks share a panel
_COUNTRIES = 100  # in a block, so that a whole study stays in one


class Point(NamedTuple):
    position: int  # in the analysis's results
    variable: str
    label: str
    kind: RowKind
    hidden: bool
    flags: str
    deff3: float
    deff3_low: float
    deff3_high: float
    deff5: float
    deff_weights: float
    deff_clustering: float


Block = list[Point]  # rows that differ only in their label


@dataclass(frozen=True)
class Panel:
    """The rows of one figure of design effects."""

    stem: str  # of its files
    subject: dict[str, str]  # the names that all its rows share
    blocks: list[tuple[str, Block]]  # under their headings

    @property
    def points(self) -> list[Point]:
        return [point for _, block in self.blocks for point in block]

    @property
    def headings(self) -> str:
        """The first and last of its headings, which tell it from other panels of the same subject."""
        first, last = self.blocks[0][0], self.blocks[-1][0]
        return first if first == last else f"{first} … {last}"


def panels_of(effects: pd.DataFrame) -> list[Panel]:
    """The effects sorted into figures. The innermost name that varies labels the rows, as a rule the country."""
    *outer, inner = varying(effects)
    variables = groupby(_blocks(effects, outer, inner), key=lambda block: block[0].variable)
    runs = (run for _, blocks in variables for run in _packed([block] for block in blocks))
    return [
        _panel(number, effects, blocks, outer, inner)
        for number, blocks in enumerate(islice(_packed(runs), MOST_PANELS), 1)
    ]


def file_stem(number: int, variables: Iterable[str]) -> str:
    """The start of a figure's file name. The number keeps it apart from others, and the rest is only a hint."""
    hint = "-".join(re.findall("[a-z0-9]+", " ".join(islice(dict.fromkeys(variables), 3)).lower()))[:40]
    return f"{number:03}-{hint}".rstrip("-")


def points_of(rows: pd.DataFrame) -> Iterator[Point]:
    return map(Point._make, zip(*(rows[name].tolist() for name in Point._fields), strict=True))


def _blocks(effects: pd.DataFrame, outer: list[str], inner: str) -> Iterator[Block]:
    """The blocks that have any Deff3. Countries are ranked, while terms and groups keep their order."""
    rows = effects.assign(position=effects.index, label=effects[inner])
    rows["block"] = rows.groupby(outer, sort=False).ngroup() if outer else 0
    rows["rank"] = -rows["deff3"] if inner == "Country" else 0
    rows["place"] = rows["kind"].map({"plain": 0, "average": 1, "pooled": 2})
    rows = rows[rows.groupby("block")["deff3"].transform("count") > 0].sort_values(["block", "place", "rank"])
    points = points_of(rows)
    size = _COUNTRIES if inner == "Country" else _LINES
    for count in rows.groupby("block").size().tolist():
        block = list(islice(points, count))
        yield from (block[start : start + size] for start in range(0, count, size))


def _packed(runs: Iterable[list[Block]]) -> Iterator[list[Block]]:
    """Join runs of blocks while they fit, and never split one."""
    blocks: list[Block] = []
    for run in runs:
        if blocks and sum(1 + len(block) for block in [*blocks, *run]) > _LINES:
            yield blocks
            blocks = []
        blocks += run
    if blocks:
        yield blocks


def _panel(number: int, effects: pd.DataFrame, blocks: list[Block], outer: list[str], inner: str) -> Panel:
    firsts = effects.loc[[block[0].position for block in blocks]]
    heads = [name for name in outer if firsts[name].nunique() > 1]
    headings = [" · ".join(filter(None, names)) for names in firsts[heads].to_numpy().tolist()]
    stem = file_stem(number, (point.variable for block in blocks for point in block))
    subject = {name: firsts[name].iloc[0] for name in NAMES if name not in (*heads, inner)}
    return Panel(stem, subject, list(zip(headings, blocks, strict=True)))
