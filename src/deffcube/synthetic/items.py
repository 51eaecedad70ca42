"""A mathematics test in rotated booklets, each of which has two of its blocks."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from deffcube.arrays import Floats

_TOPICS = ("Place value", "Fractions", "Decimals", "Patterns", "Lengths", "Angles", "Bar charts", "Tables")
_TASKS = ("choose the answer", "write the answer", "explain the answer")
_POINTS_PER_LOGIT, _NATIONAL_SD = 70, 0.3  # the latter in logits: each curriculum favours some items
_CHOICES = "ABCD"
_IDENTIFIERS = ["IDCNTRY", "IDSCHOOL", "IDSTUD"]


class SyntheticItem(NamedTuple):
    name: str
    label: str
    block: int
    difficulty: float  # the score at which half the students know the answer
    codes: tuple[int, ...]  # of no credit, of any partial credit and of full credit
    labels: dict[Any, str]

    @property
    def unanswered(self) -> list[int]:
        """The codes for not reached and omitted."""
        return [6, 9] if self.codes[-1] < 10 else [96, 99]


def make_items(blocks: int = 8, per_block: int = 3) -> list[SyntheticItem]:
    """The same items for every country and cycle. Multiple choice, one point and two points take turns."""
    rng, items = np.random.default_rng(7), []
    for number in range(blocks * per_block):
        kind, right = number % len(_TASKS), int(rng.integers(len(_CHOICES)))
        choices = {code: letter + ("*" if code == right + 1 else "") for code, letter in enumerate(_CHOICES, 1)}
        codes, labels = [
            ((1 + (right + 1) % len(_CHOICES), 1 + right), choices),
            ((79, 10), {10: "Correct response", 79: "Incorrect response"}),
            ((79, 10, 20), {10: "Partially correct response", 20: "Correct response", 79: "Incorrect response"}),
        ][kind]
        label = f"{_TOPICS[number % len(_TOPICS)]}: {_TASKS[kind]}"
        item = SyntheticItem(f"ME{71001 + number}", label, number // per_block, rng.normal(500, 70), codes, {})
        unanswered = dict(zip(item.unanswered, ("Not reached", "Omitted or invalid"), strict=True))
        items.append(item._replace(labels=labels | unanswered))
    return items


def responses(students: pd.DataFrame, items: list[SyntheticItem], rng: np.random.Generator) -> pd.DataFrame:
    """An achievement file. The booklets go round each class, and weak students omit more and run out of time."""
    count, blocks, score = len(students), items[-1].block + 1, students["ASMMAT01"].to_numpy()
    booklet, per_block = np.arange(count) % blocks, len(items) // blocks
    slow = rng.random(count) < 0.2 * expit((450 - score) / _POINTS_PER_LOGIT)
    reached = np.where(slow, rng.integers(per_block, size=count), per_block)  # items of the second block
    columns: dict[str, Floats] = {}
    for number, item in enumerate(items):
        is_second = (booklet + 1) % blocks == item.block
        rows = np.flatnonzero((booklet == item.block) | is_second)
        lead = (score[rows] - item.difficulty) / _POINTS_PER_LOGIT + rng.normal(0, _NATIONAL_SD)
        steps = rng.binomial(len(item.codes) - 1, expit(lead))
        not_reached, omitted = item.unanswered
        codes = np.where((steps == 0) & (rng.random(len(rows)) < 0.12), omitted, np.take(item.codes, steps))
        columns[item.name] = np.full(count, np.nan)
        columns[item.name][rows] = np.where(is_second[rows] & (reached[rows] <= number % per_block), not_reached, codes)
    return pd.concat([students[_IDENTIFIERS], pd.DataFrame({"IDBOOK": 1.0 + booklet} | columns)], axis=1)
