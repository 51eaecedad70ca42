"""What every design provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from deffcube.arrays import Floats, Indices, Mask
from deffcube.grouping import Cells, Summer


class Design(ABC):
    """One country's weights and the rule that turns them into a sampling variance."""

    def __init__(self, weight: Floats, scale: Floats, fixed_df: int | None = None) -> None:
        self.weight = weight
        self.scale = scale  # c of each deviation
        self.fixed_df = fixed_df
        self.lonely: Mask | None = None  # the rows whose variance rests on a stratum with a single cluster
        self.has_undefined_replicates = False  # a step of a weighting could not be done in some

    @property
    def replicates(self) -> int:
        return len(self.scale)

    @abstractmethod
    def summer(self, cells: Cells) -> Summer:
        """A function from values (…, entry) to their weighted sums (…, cell, full sample then each replicate)."""

    @abstractmethod
    def replicate_weights(self, rows: Indices, replicates: Indices) -> Floats:
        """Explicit weights (replicate, row), for statistics that are no function of sums."""

    def deviations(self, cells: Cells, shifts: Floats, linearised: Callable[[], Floats]) -> Floats:
        """The deviations that are squared, scaled and summed to the variance; by default the shifts t_r − t."""
        return shifts

    def by_zone(self, squares: Floats) -> Floats:
        """Squared deviations with the replicates of one zone added up, since a zone is one degree of freedom."""
        return squares

    @property
    def most_df(self) -> int:
        return len(self.by_zone(self.scale)) if self.fixed_df is None else self.fixed_df

    def degrees_of_freedom(self, squares: Floats, contrasts: int = 1) -> Floats:
        """The degrees of freedom by Welch–Satterthwaite and Johnson–Rust, from squared deviations (…, replicate).

        For the covariance of several `contrasts`, a square is the replicate's Mahalanobis distance.
        """
        if self.fixed_df is not None:
            return np.full(squares.shape[:-1], self.fixed_df or np.nan, dtype=float)
        zones = self.by_zone(squares)
        count = zones.shape[-1]
        shares = zones / zones.sum(axis=-1, keepdims=True)
        correction = (3.16 - 2.77 / np.sqrt(count)) * ((contrasts + 2) / (3 * contrasts))
        df: Floats = np.minimum(count, correction / np.vecdot(shares, shares))
        return df
