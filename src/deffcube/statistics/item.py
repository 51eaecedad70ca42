"""Test items, each of which only some rows were given."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

import numpy as np
from annotated_types import Interval

from deffcube.arrays import Floats, Mask
from deffcube.designs.domain import Domains
from deffcube.fields import Keyed, Name
from deffcube.grouping import Cells
from deffcube.keys import Term
from deffcube.language import phrase, say
from deffcube.statistics.base import Fits, Input, Labeller, Statistic
from deffcube.statistics.options import Option

ALL_ITEMS = "all"  # the variable that is the mean over an analysis's items
ALL_ITEMS_LABEL = phrase("All items")
# A row's outcome is its credit from 0 to 1, or one of these.
OMITTED, NOT_REACHED, NOT_GIVEN = -1.0, -2.0, float("nan")
CORRECT, SCORE = "correct", "score"
TERM_NAMES = {
    CORRECT: phrase("Correct"),
    SCORE: phrase("Score"),
    "omitted": phrase("Omitted"),
    "not_reached": phrase("Not reached"),
}

Key = Annotated[float, Interval(ge=0, le=1)] | Literal["omitted", "not_reached", "not_given"]


class Item(Statistic, name="item"):
    """The means of 100·[full credit], 100·credit, 100·[omitted] and 100·[not reached], over the rows given the item.

    Of several items it is their plain mean, with z the mean of g (y − t) / E[g], and g = 1 where the item was given.
    """

    takes = (
        Option(
            "not_reached",
            Literal["wrong", "left_out"],
            "wrong",
            "`left_out` takes an item as not given to those who did not reach it.",
        ),
        Option(
            "keys",
            Keyed[dict[Name, dict[str, Key]]],
            {},
            "For an item or a pattern, each code's credit from 0 to 1, or `omitted`, `not_reached` or `not_given`.",
        ),
    )
    title = phrase("item statistics")
    batched = stacks = is_percentage = scores_items = True
    term_names = TERM_NAMES

    def input_names(self, variables: Sequence[str]) -> list[tuple[str, ...]]:
        return [(variable,) for variable in [*variables, ALL_ITEMS]]

    def terms(self, inputs: Sequence[Input]) -> list[Term]:
        return [Term(name=name) for name in TERM_NAMES]

    def term_label(self, term: Term, variable: str, label: Labeller) -> str:
        return TERM_NAMES[term.name]

    def conventions(self, analysis: str, *, replicated: bool) -> list[str]:
        if self.option("not_reached") == "left_out":
            rule = phrase(
                "In “{analysis}”, each percentage is of those who were given the item and reached it. "
                "An omitted answer earns nothing."
            )
        else:
            rule = phrase(
                "In “{analysis}”, each percentage is of all who were given the item. "
                "An item that was omitted or not reached earns nothing."
            )
        return [say(rule, analysis=analysis)]

    def fit_all(self, values: Sequence[Floats], inputs: Sequence[Input], domains: Domains) -> Fits:
        if len(values) == 1:
            return Fits(*domains.centre(_percentages(values[0])))
        cells, shape = domains.cells, (len(values[0]), len(TERM_NAMES))
        estimate, shifts = np.zeros((*shape, cells.count)), np.zeros((*shape, *domains.sizes[:, 1:].shape))
        influence, counts = np.zeros((*shape, len(cells.rows))), np.zeros(cells.count)
        for given, items in _blocks(values):
            # A quantile group has rows that only its replicates weigh.
            reached = cells.total(domains.weight * given) > 0
            if not len(entries := np.flatnonzero(given & reached[cells.cell])):
                continue
            lengths = np.bincount(cells.cell[entries], minlength=cells.count)[reached]
            block = Domains(domains.design, Cells(cells.rows[entries], lengths))
            # Items with the same rows have one denominator, so the sum of their means is the mean of their sum.
            outcomes = np.array([item[:, entries] for item in items])
            means, block_shifts, centred = block.centre(_percentages(outcomes).sum(axis=0))
            estimate[..., reached] += means
            shifts[..., reached, :] += block_shifts
            influence[..., entries] += centred * block.cells.spread(domains.size[reached] / block.size)
            counts[reached] += len(items)
        return Fits(estimate / counts, shifts / counts[:, None], influence / cells.spread(counts))


def _percentages(outcomes: Floats) -> Floats:
    """Each term's y (…, term, entry), from outcomes (…, entry)."""
    shares: Floats = np.stack([outcomes == 1, outcomes.clip(0), outcomes == OMITTED, outcomes == NOT_REACHED], axis=-2)
    return 100 * shares


def _blocks(items: Sequence[Floats]) -> Iterator[tuple[Mask, list[Floats]]]:
    """The items that were given to the same entries, as those of a booklet's block are, each with these entries."""
    blocks: dict[bytes, list[Floats]] = {}
    for outcomes in items:
        blocks.setdefault(np.isnan(outcomes[0]).tobytes(), []).append(outcomes)
    return ((~np.isnan(block[0][0]), block) for block in blocks.values())
