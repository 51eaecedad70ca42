"""Putting the countries' blocks into one cube's arrays."""

from collections.abc import Mapping, Sequence
from math import prod

import numpy as np

from deffcube.arrays import Column, Indices
from deffcube.cube.layout import CELL, CORE, FIELDS, REPLICATES, TESTS, Flag
from deffcube.cube.replicates import Replicates
from deffcube.cube.size import check_size
from deffcube.estimation.axes import Axes
from deffcube.estimation.block import Block
from deffcube.estimation.measure import Measurement
from deffcube.keys import base_key
from deffcube.recipe.analysis import Analysis
from deffcube.statistics.registry import statistic_of

_FIELDS_PER_CELL = 25  # about so many, to weigh the arrays without replicates against the limit


class Assembly:
    """Every country gets every group and term; a cell that no block fills keeps the flag no_data."""

    def __init__(self, analysis: Analysis, axes: Axes, measurements: Sequence[Measurement]) -> None:
        self._axes, self._absent_is_zero = axes, statistic_of(analysis).absent_is_zero
        blocks = [block for country in measurements for block in country.blocks]
        self.sizes = sizes = {
            "country": len(measurements),
            "group": len(axes.groups),
            "variable": len(axes.variables),
            "term": len(axes.terms),
            "pv": int(axes.pv_count.max()),
            "replicate": max((block.values[REPLICATES].shape[-1] for block in blocks), default=0),
            "stratum": max((len(country.stratum_codes) for country in measurements), default=0),
            "test": len(axes.tests),
        }
        results = sizes["group"] * int(np.count_nonzero(axes.pv_count))
        padded = prod(sizes[dim] for dim in CELL[1:]) * _FIELDS_PER_CELL
        check_size(
            results, max(results * sizes["pv"] * sizes["replicate"], padded), len(measurements), analysis.compare
        )

        self.replicates = Replicates(axes.pv_count, *(sizes[dim] for dim in ("country", "group", "pv", "replicate")))
        used = {*CORE, *(name for block in blocks for name in (*block.values, *block.strata))} - {REPLICATES}
        used.update(TESTS if analysis.tests else ())
        self.arrays = {
            name: np.full([sizes[dim] for dim in field.dims], field.fill)
            for name, field in FIELDS.items()
            if name in used
        }
        bases = {(), *(base for block in blocks if "base" in block.values for base in block.values["base"].flat)}
        self._base_positions = {base: position for position, base in enumerate(sorted(bases, key=base_key))}
        self.bases, self.keys = list(map(base_key, self._base_positions)), axes.keys(self._base_positions)
        for country, measurement in enumerate(measurements):
            for block in measurement.blocks:
                self._place(country, block)
                self._place_tests(country, block)

    def _place(self, country: int, block: Block) -> None:
        group, variable, term = self._positions(block)
        # Not what another country has shown to be unusable.
        kept = (group >= 0) & (variable >= 0) & (term >= 0) & (self._axes.pv_count[variable, term] > 0)
        values = self._as_stored(block, kept.shape)
        if self._absent_is_zero:
            results, terms = np.nonzero(self._lacking(variable[:, 0, 0], term[:, 0]) & kept[:, :, 0])
            zeros = _zeros_like({name: array[results, 0, 0] for name, array in values.items()})
            self._put(country, group[results, 0, 0], variable[results, 0, 0], terms, zeros)
        if kept.all():  # spares a copy
            self._put(country, group, variable, term, values)
        else:
            values = {name: array[kept] for name, array in values.items()}
            self._put(country, group[kept], variable[kept], term[kept], values)
        for name, array in block.strata.items():
            self.arrays[name][country, variable[kept], : array.shape[-1]] = array[kept[..., 0]]

    def _positions(self, block: Block) -> tuple[Indices, ...]:
        """On the cube's axes, or −1. Each is (result, variable, term)."""
        axes = self._axes
        group = np.array([axes.groups.get(key, -1) for key in block.groups])
        variable = np.array([[axes.variables.get(name, -1) for name in names] for names in block.variables])
        term = np.array([[axes.terms.get(term, -1) for term in terms] for terms in block.terms])
        return np.broadcast_arrays(group[:, None, None], variable[:, :, None], term[:, None])

    def _as_stored(self, block: Block, shape: tuple[int, ...]) -> dict[str, Column]:
        values = dict(block.values)
        if "base" in values:
            values["base"] = np.vectorize(self._base_positions.get, otypes=[np.intp])(values["base"])
        return {name: np.broadcast_to(array, shape + array.shape[3:]) for name, array in values.items()}

    def _place_tests(self, country: int, block: Block) -> None:
        for hypothesis, test in block.tests.items():
            if hypothesis in self._axes.tests:
                for name, value in test._asdict().items():
                    self.arrays[f"test_{name}"][country, self._axes.tests[hypothesis]] = value

    def _lacking(self, variable: Indices, terms: Indices) -> Column:
        """(result, term): the categories that only other countries have."""
        lacking = self._axes.pv_count[variable] > 0
        np.put_along_axis(lacking, terms, False, axis=1)
        return lacking

    def _put(
        self, country: int, group: Indices, variable: Indices, term: Indices, values: Mapping[str, Column]
    ) -> None:
        for name, array in values.items() if group.size else ():
            if name == REPLICATES:
                self.replicates.add(country, group, variable, term, array)
            else:
                self.arrays[name][country][group, variable, term, *map(slice, array.shape[group.ndim :])] = array


def _zeros_like(values: dict[str, Column]) -> dict[str, Column]:
    """The values of a category that the country has no case of, from those of another."""
    zeros = {name: values[name] * 0 + 0 for name in ("estimate", "var_rep", "var_srs", REPLICATES)}  # none negative
    return values | zeros | {"df_rep": values["df_rep"] * np.nan, "flags": values["flags"] | Flag.zero_variance}
