"""Intervals and tests."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr, stdtr, stdtrit

from deffcube.arrays import Column, Floats, Indices, Mask
from deffcube.effects.frames import for_each, terms_where
from deffcube.errors import InputError, listing
from deffcube.keys import Keys, Term
from deffcube.statistics.base import Statistic

_NORMAL = 1.96  # as the studies round it
_LEVEL = 0.05


def with_inference(rows: pd.DataFrame, statistic: Statistic, keys: Keys, intervals: str) -> pd.DataFrame:
    """The rows with their 95% intervals, and with `t` and `p` where 0 is a hypothesis."""
    estimate, se, df = (rows[name].to_numpy(float) for name in ("estimate", "se", "df"))
    is_difference = (rows["reference"] != "").to_numpy()
    margin = (np.where(se > 0, _NORMAL, np.nan) if intervals == "normal" else stdtrit(df, 0.975)) * se
    ends = estimate + np.multiply.outer([-1, 1], margin)
    with np.errstate(all="ignore"):
        if statistic.is_percentage and intervals != "normal":  # so that it stays within 0 and 100
            share = estimate / 100
            bounded = 100 * expit(logit(share) + np.multiply.outer([-1, 1], margin / (100 * share * (1 - share))))
            ends = np.where(is_difference, ends, bounded)
        logarithm = for_each(rows["term"], lambda key: (keys.term(key).logarithm or Term()).key, object)
        if (odds := (logarithm != "") & ~is_difference).any():
            # An average of odds ratios is no exp of the average coefficient, so it goes by its own relative error.
            relative = (estimate * np.exp(np.multiply.outer([-1, 1], margin / estimate)))[:, odds]
            ends[:, odds] = relative if "countries" in rows else np.exp(ends[:, _rows_of(rows, odds, logarithm)])
    tested = is_difference | terms_where(rows, keys, lambda term: term.is_tested)
    found = tests(np.where(tested, estimate, np.nan), se, df, intervals)
    return rows.assign(ci_low=ends[0], ci_high=ends[1], t=found["t"], p=found["p"])


def _rows_of(rows: pd.DataFrame, odds: Mask, logarithm: Column) -> Indices:
    """The positions of the coefficients that belong to the odds ratios."""
    keys = rows[["country", "variable", "group", "reference", "term"]]
    wanted = pd.MultiIndex.from_frame(keys.assign(term=logarithm)[odds])
    positions: Indices = pd.MultiIndex.from_frame(keys).get_indexer(wanted)
    if (positions < 0).any():
        lacking = listing(dict.fromkeys(logarithm[odds][positions < 0]))
        raise InputError(f"an odds ratio's interval comes from its coefficient. Keep the term {lacking} in the cube.")
    return positions


def tests(estimate: Floats, se: Floats, df: Floats, intervals: str) -> dict[str, Column]:
    """The columns of a two-sided test against 0. `significant` is the estimate's sign where p < 0.05."""
    t = estimate / np.where(se > 0, se, np.nan)
    p = 2 * (ndtr(-np.abs(t)) if intervals == "normal" else stdtr(df, -np.abs(t)))
    significant = np.where(np.isnan(p), np.nan, np.sign(t) * (p < _LEVEL))
    return {"estimate": estimate, "se": se, "df": df, "t": t, "p": p, "significant": significant}


def uncertainty(variance: Floats, df: Floats) -> Floats:
    """v²/df, a term of Satterthwaite's sum. A variance with unknown degrees of freedom gets the fewest."""
    return variance**2 / np.where(np.isnan(df), 1, df)


def satterthwaite(variance: Floats, uncertainties: Floats) -> Floats:
    """Satterthwaite's degrees of freedom, (Σv)² / Σ(v²/df), from both sums."""
    return variance**2 / np.where(uncertainties > 0, uncertainties, np.nan)
