"""A cube's replicate estimates, which are most of its size. They stay in the pieces in which they were computed."""

from collections.abc import Iterator

import numpy as np

from deffcube.arrays import Floats, Indices

_SLAB_VALUES = 2_000_000


class Replicates:
    """The replicate estimates of those `pairs` of a variable and a term that go together."""

    def __init__(self, pv_count: Indices, countries: int, groups: int, pvs: int, replicates: int) -> None:
        self.pairs: list[list[int]] = np.argwhere(pv_count).tolist()
        self._pair = (pv_count > 0).cumsum().reshape(pv_count.shape) - 1
        self._shape = (groups, pvs, replicates)
        self._pieces: list[list[tuple[Indices, Indices, Floats]]] = [[] for _ in range(countries)]
        per_country = len(self.pairs) * groups * pvs * replicates
        self.size = per_country * countries
        self.slab_countries = max(1, min(countries, _SLAB_VALUES // max(per_country, 1)))

    def add(self, country: int, group: Indices, variable: Indices, term: Indices, values: Floats) -> None:
        """Keep some of a country's estimates. `values` is (…, pv, replicate), and the positions have its other axes."""
        self._pieces[country].append((self._pair[variable, term], group, values))

    def slabs(self) -> Iterator[tuple[tuple[slice, slice, int, int], Floats]]:
        """Places (country, group, variable, term) in the cube, and their values; a few countries at a time."""
        for start in range(0, len(self._pieces) if self.size else 0, self.slab_countries):
            countries = self._pieces[start : start + self.slab_countries]
            slab = np.full((len(self.pairs), len(countries), *self._shape), np.nan)
            for number, pieces in enumerate(countries):
                for pair, group, values in pieces:
                    slab[:, number][pair, group, : values.shape[-2], : values.shape[-1]] = values
            for (variable, term), values in zip(self.pairs, slab, strict=True):
                yield (slice(start, start + len(countries)), slice(None), variable, term), values
