"""What unequal weights cost."""

import numpy as np
from numpy.typing import ArrayLike

from deffcube.arrays import Floats
from deffcube.formulas.arguments import per_row, positive, ratio


def kish_effect(weights: ArrayLike) -> float:
    """K = n Σw² / (Σw)² = 1 + cv²(w) (Kish). It assumes weights unrelated to the variable."""
    w = positive(weights)
    return float(len(w) * (w @ w) / w.sum() ** 2)


def allocation_effect(shares: ArrayLike, rates: ArrayLike) -> float:
    """(Σ A_h / f_h)(Σ A_h f_h), for strata with population shares A_h sampled at rates f_h (Kish).

    Shares and rates may be on any scale.
    """
    share = positive(shares, "shares")
    rate = per_row(positive(rates, "rates"), len(share), "rates")
    return float((share @ (1 / rate)) * (share @ rate) / share.sum() ** 2)


def participation_rates(weights: ArrayLike, adjustments: ArrayLike) -> Floats:
    """Each stage's weighted percentage of participation, 100 Σw_s / Σw_(s−1), as the IEA has it.

    `adjustments` for nonresponse are (stage, row), in the order of drawing. w_s is w_(s−1) over stage s's.
    """
    unadjusted = positive(weights)
    sums = [unadjusted.sum()]
    for adjustment in np.atleast_2d(per_row(adjustments, len(unadjusted), "adjustments")):
        unadjusted = ratio(unadjusted, adjustment)
        sums.append(unadjusted.sum())
    return 100 * ratio(sums[1:], sums[:-1])
