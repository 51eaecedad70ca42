"""What the percentages share: each row is at one of some levels."""

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.designs.domain import Domains
from deffcube.statistics.base import Fits, Statistic, shifts_of


class Shares(Statistic):
    batched = is_percentage = True


def fit_shares(level: Indices, levels: int, domains: Domains, *, at_least: bool = False) -> Fits:
    """The percentage at each level, or at each but the lowest and above it, from levels (batch, entry)."""
    inside = np.eye(levels).take(level.T, axis=0).transpose(1, 2, 0)
    sums = domains.sums(inside)
    # The whole is summed from its parts, so that one part alone is exactly 100%.
    from_top = sums[:, ::-1].cumsum(axis=1)[:, ::-1]
    shares = (from_top[:, 1:] if at_least else sums) / np.where(domains.has_weight, from_top[:, :1], np.nan) * 100
    share = shares[..., 0]

    def linearised() -> Floats:
        reached = inside[:, :0:-1].cumsum(axis=1)[:, ::-1] if at_least else inside
        return (100 * reached - domains.cells.spread(share)) / domains.cells.spread(domains.size)

    return Fits(share, shifts_of(shares), mean_square=share * (100 - share), linearised=linearised)
