"""Putting the countries' blocks into one cube's arrays."""

from collections.abc import Mapping, Sequence
from math import prod

import numpy as np

from deffcube.arrays import Column, Indices
from deffcube.cube.layout import CELL, CORE, FIELDS, REPLICATES, Flag
from deffcube.cube.replicates import Replicates
from deffcube.estimation.axes import Axes, Entry
from deffcube.estimation.block import Block
from deffcube.estimation.measure import Measurement, check_size
from deffcube.recipe.analysis import Analysis
from deffcube.statistics.registry import statistic_of

_FIELDS_PER_CELL = 25  # about so many, to weigh the arrays without replicates against the limit


class Assembly:
    """Every country gets every group and term; a cell that no block fills keeps the flag no_data."""

    def __init__(self, analysis: Analysis, axes: Axes, measurements: Sequence[Measurement], strata: int) -> None:
        self._axes, self._absent_is_zero = axes, statistic_of(analysis).absent_is_zero
        blocks = [block for one in measurements for block in one.blocks]
        self.sizes = sizes = {
            "country": len(measurements),
            "group": len(axes.groups),
            "variable": len(axes.variables),
            "term": len(axes.terms),
            "pv": int(axes.pv_count.max()),
            "replicate": max((block.values[REPLICATES].shape[-1] for block in blocks), default=0),
            "stratum": strata,
        }
        exists = axes.pv_count > 0
        results, padded = sizes["group"] * int(exists.sum()), prod(sizes[dim] for dim in CELL[1:]) * _FIELDS_PER_CELL
        check_size(
            results, max(results * sizes["pv"] * sizes["replicate"], padded), len(measurements), analysis.compare
        )

        self.replicates = Replicates(axes.pv_count, *(sizes[dim] for dim in ("country", "group", "pv", "replicate")))
        used = {*CORE, *(name for block in blocks for name in (*block.values, *block.strata))} - {REPLICATES}
        self.arrays = {
            name: np.full([sizes[dim] for dim in field.dims], field.fill)
            for name, field in FIELDS.items()
            if name in used
        }
        bases = {base for block in blocks if "base" in block.values for base in block.values["base"].flat}
        self.bases = sorted({"", *bases})
        for country, measurement in enumerate(measurements):
            for block in measurement.blocks:
                self._place(country, block)

    def _place(self, country: int, block: Block) -> None:
        axes, counts = self._axes, [len(heading.groups) for heading in block.headings]
        group = np.array([axes.groups.get(Entry(h.by, *own), -1) for h in block.headings for own in h.groups])
        variable = np.array([[axes.variables.get(name, -1) for name in h.variables] for h in block.headings])
        term = np.array([[axes.terms.get(term, -1) for term in h.terms] for h in block.headings])
        group, variable, term = np.broadcast_arrays(
            group[:, None, None], variable.repeat(counts, axis=0)[:, :, None], term.repeat(counts, axis=0)[:, None]
        )
        # Not what another country has shown to be unusable.
        kept = (group >= 0) & (variable >= 0) & (term >= 0) & (axes.pv_count[variable, term] > 0)
        values = dict(block.values)
        if "base" in values:
            values["base"] = np.searchsorted(np.array(self.bases, dtype=object), values["base"])
        values = {name: np.broadcast_to(array, kept.shape + array.shape[3:]) for name, array in values.items()}
        if self._absent_is_zero and (lacking := self._lacking(variable[:, 0, 0], term[:, 0]) & kept[:, :, 0]).any():
            results, terms = np.nonzero(lacking)
            zeros = _zeros_like({name: array[results, 0, 0] for name, array in values.items()})
            self._put(country, group[results, 0, 0], variable[results, 0, 0], terms, zeros)
        if kept.all():
            self._put(country, group, variable, term, values)
        else:
            self._put(country, group[kept], variable[kept], term[kept], {k: v[kept] for k, v in values.items()})
        for name, array in block.strata.items():
            self.arrays[name][country, variable[kept], : array.shape[-1]] = array[kept[..., 0]]

    def _lacking(self, variable: Indices, terms: Indices) -> Column:
        """(result, term): the categories that only other countries have."""
        lacking = self._axes.pv_count[variable] > 0
        np.put_along_axis(lacking, terms, False, axis=1)
        return lacking

    def _put(
        self, country: int, group: Indices, variable: Indices, term: Indices, values: Mapping[str, Column]
    ) -> None:
        for name, array in values.items():
            if name == REPLICATES:
                self.replicates.add(country, group, variable, term, array)
            else:
                self.arrays[name][country][group, variable, term, *map(slice, array.shape[group.ndim :])] = array


def _zeros_like(values: dict[str, Column]) -> dict[str, Column]:
    """The values of a category that the country has no case of, from those of another."""
    zeros = {name: values[name] * 0 + 0 for name in ("estimate", "var_rep", "var_srs", REPLICATES)}  # none negative
    return values | zeros | {"df_rep": values["df_rep"] * np.nan, "flags": values["flags"] | Flag.zero_variance}
