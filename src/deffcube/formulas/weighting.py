"""What unequal weights cost."""

from numpy.typing import ArrayLike

from deffcube.formulas.arguments import per_row, positive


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
