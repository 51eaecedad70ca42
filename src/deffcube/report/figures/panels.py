"""Which of an analysis's rows go into which figure."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import pandas as pd

from deffcube.report.names import shared, varying
from deffcube.studies.countries import AVERAGE

MOST_PANELS = 100  # of one analysis
_LINES = 56  # up to which blocks share a panel
_COUNTRIES = 100  # in a block, so that a whole study stays in one


class Block(NamedTuple):
    heading: str
    rows: list[int]  # positions in the analysis's results


@dataclass(frozen=True)
class Panel:
    stem: str  # of its files: the number keeps it apart from others, and the rest is only a hint
    title: str
    blocks: list[Block]
    rows: pd.DataFrame  # of all blocks in turn, with a `label`

    @property
    def name(self) -> str:
        """Tells it from the analysis's other panels."""
        first, last = self.blocks[0].heading, self.blocks[-1].heading
        return " · ".join(filter(None, [self.title, first if first == last else f"{first} … {last}"]))


def panels_of(effects: pd.DataFrame) -> list[Panel]:
    """The innermost name that varies labels the rows: the country, or else the term, the group or the variable."""
    *outer, inner = varying(effects)
    variables = [rows for _, rows in effects.groupby("variable", sort=False)] if "Variable" in outer else [effects]
    runs = (run for rows in variables for run in _packed([block] for block in _blocks(rows, outer, inner)))
    return [
        _panel(number, effects, blocks, outer, inner)
        for number, blocks in enumerate(islice(_packed(runs), MOST_PANELS), 1)
    ]


def _blocks(rows: pd.DataFrame, outer: list[str], inner: str) -> Iterator[Block]:
    size = _COUNTRIES if inner == "Country" else _LINES
    for _, own in rows.groupby(outer, sort=False) if outer else [((), rows)]:
        if own["deff3"].isna().all():
            continue
        if inner == "Country":
            own = own.assign(last=own["country"] == AVERAGE).sort_values(["last", "deff3"], ascending=[True, False])
        for start in range(0, len(own), size):
            yield Block("", own.index[start : start + size].tolist())


def _packed(runs: Iterable[list[Block]]) -> Iterator[list[Block]]:
    """Join runs of blocks while they fit, and never split one."""
    blocks: list[Block] = []
    for run in runs:
        if blocks and sum(1 + len(block.rows) for block in [*blocks, *run]) > _LINES:
            yield blocks
            blocks = []
        blocks += run
    if blocks:
        yield blocks


def _panel(number: int, effects: pd.DataFrame, blocks: list[Block], outer: list[str], inner: str) -> Panel:
    rows = effects.loc[[position for block in blocks for position in block.rows]]
    heads = [name for name in outer if rows[name].nunique() > 1]
    headed = [Block(" · ".join(filter(None, rows.loc[block.rows[0], heads])), block.rows) for block in blocks]
    hint = "-".join(re.findall("[a-z0-9]+", " ".join(rows["variable"].unique()[:3]).lower()))[:40]
    stem = f"{number:03}-{hint}".rstrip("-")
    return Panel(stem, shared(rows, [*heads, inner]), headed, rows.assign(label=rows[inner]))
