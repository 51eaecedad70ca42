from collections.abc import Callable, Sequence

import numpy as np

from deffcube.arrays import Floats
from deffcube.codes import code
from deffcube.designs.domain import Domain
from deffcube.statistics.base import Fit, Input, Statistic

_Z = 1.959963984540054  # the 97.5% point of the normal distribution
_REACH = 1 - 1e-12  # a share that equals p but for rounding reaches it, whatever the weights' scale


class Percentile(Statistic, name="percentile"):
    """Q(p), the smallest y whose cumulative share of the weight reaches p."""

    requires = ("percentiles",)

    def terms(self, inputs: Sequence[Input]) -> list[str]:
        return [code(percentile) for percentile in self.options.percentiles]

    def term_label(self, term: str, variable: str, label: Callable[[str, str | None], str]) -> str:
        return f"percentile {term}"

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        y, p = values[0], np.array(self.options.percentiles) / 100
        order = np.argsort(y, axis=-1, kind="stable")
        ascending = np.take_along_axis(y, order, axis=-1)
        cumulative = domain.weight[order].cumsum(axis=-1)

        def quantile(shares: Floats) -> Floats:
            return _quantiles(ascending, cumulative, np.clip(shares, 0, 1))

        estimate = quantile(p)
        replicates = np.empty((*estimate.shape, domain.replicates))
        for pv in range(len(y)):
            for numbers, weights in domain.replicate_weights(order[pv]):
                replicates[pv][:, numbers] = _quantiles(ascending[pv], weights.cumsum(axis=-1), p).T
        margin = _Z * np.sqrt(p * (1 - p) / domain.n)
        return Fit(
            estimate,
            replicates - estimate[..., None],
            var_srs=((quantile(p + margin) - quantile(p - margin)) / (2 * _Z)) ** 2,
            linearised=lambda: _woodruff(y, estimate, quantile, domain),
        )


def _quantiles(ascending: Floats, cumulative: Floats, shares: Floats) -> Floats:
    """Quantiles (distribution, share) from cumulative weights (distribution, row); NaN without weight."""
    count, n = cumulative.shape
    targets = shares * _REACH * cumulative[:, -1:]
    which = np.arange(count)[:, None]
    below = np.zeros(targets.shape, dtype=np.intp)
    for power in reversed(range(n.bit_length())):  # one bisection for all distributions and shares
        trial = np.minimum(below + 2**power, n - 1)
        below = np.where(cumulative[which, trial - 1] < targets, trial, below)
    return np.where(cumulative[:, -1:] > 0, np.broadcast_to(ascending, cumulative.shape)[which, below], np.nan)


def _woodruff(y: Floats, estimate: Floats, quantile: Callable[[Floats], Floats], domain: Domain) -> Floats:
    """Linearised values whose variance is that of Woodruff's (1952) interval: the share below Q, rescaled."""
    from scipy.special import stdtrit

    below = (y[:, None] <= estimate[..., None]).astype(float)
    share, centred = domain.centre(below)
    margin = stdtrit(domain.df, 0.975) * np.sqrt(domain.variance_of_mean(below))
    slope = (quantile(share + margin) - quantile(share - margin)) / np.where(margin > 0, 2 * margin, 1)
    linearised: Floats = -slope[..., None] * centred / domain.size
    return linearised
