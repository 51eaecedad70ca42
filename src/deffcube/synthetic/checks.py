"""A figure that was measured on many samples, beside what theory expects of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

UNBIASED, NOMINAL, AT_LEAST_90, FIVE_PERCENT = (0.9, 1.1), (0.93, 0.97), (0.9, 1.0), (0.035, 0.065)


@dataclass(frozen=True)
class Check:
    design: str
    quantity: str
    measured: float
    expected: tuple[float, float] | None = None  # None where theory promises nothing

    @property
    def met(self) -> bool:
        return self.expected is None or self.expected[0] <= self.measured <= self.expected[1]


def coverage(rows: pd.DataFrame, interval: str, truth: float) -> float:
    """A sample without an interval counts as a miss."""
    return float(((rows[f"{interval}_low"] <= truth) & (truth <= rows[f"{interval}_high"])).mean())


def markdown(checks: Sequence[Check]) -> str:
    designs = list(dict.fromkeys(check.design for check in checks))
    lines = [f"| Quantity | Expected | {' | '.join(designs)} |", "|---|---|" + "---|" * len(designs)]
    for quantity in dict.fromkeys(check.quantity for check in checks):
        row = [check for check in checks if check.quantity == quantity]
        figures = {check.design: f"{check.measured:.3f}{'' if check.met else ' (missed)'}" for check in row}
        expected = "–".join(f"{end:g}" for end in row[0].expected or ())
        lines.append(f"| {quantity} | {expected} | {' | '.join(figures.get(design, '') for design in designs)} |")
    return "\n".join(lines)
