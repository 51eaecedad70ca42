"""Putting the values of all countries into one cube's arrays."""

from collections.abc import Mapping, Sequence
from math import prod

import numpy as np

from deffcube.arrays import Column, Indices
from deffcube.cube.layout import CELL, CORE, FIELDS, PLANNED_DESIGNS, REPLICATES, TESTS, WEIGHTING, Flag
from deffcube.cube.replicates import Replicates
from deffcube.cube.size import check_size
from deffcube.estimation.axes import Axes
from deffcube.estimation.measure import Measurement
from deffcube.estimation.workspace import BatchValues
from deffcube.keys import base_key
from deffcube.recipe.analysis import Analysis
from deffcube.statistics.registry import statistic_of

_FIELDS_PER_CELL = 25  # about so many, to weigh the arrays without replicates against the limit


class Assembly:
    """A cube's arrays, in which every country has every group and term. A cell without a value has the flag no_data."""

    def __init__(self, analysis: Analysis, axes: Axes, measurements: Sequence[Measurement]) -> None:
        self._axes, self._absent_is_zero = axes, statistic_of(analysis).absent_is_zero
        batches = [batch for country in measurements for batch in country.batches]
        self.sizes = sizes = {
            "country": len(measurements),
            "group": len(axes.groups),
            "variable": len(axes.variables),
            "term": len(axes.terms),
            "pv": int(axes.pv_count.max()),
            "replicate": max((batch.values[REPLICATES].shape[-1] for batch in batches), default=0),
            "stratum": max((len(country.stratum_codes) for country in measurements), default=0),
            "test": len(axes.tests),
            "classes_per_school": len(analysis.planned_classes),
        }
        results = sizes["group"] * int(np.count_nonzero(axes.pv_count))
        padded = prod(sizes[dim] for dim in CELL[1:]) * _FIELDS_PER_CELL
        check_size(
            results, max(results * sizes["pv"] * sizes["replicate"], padded), len(measurements), analysis.compare
        )

        self.replicates = Replicates(axes.pv_count, *(sizes[dim] for dim in ("country", "group", "pv", "replicate")))
        used = {*CORE, *(name for batch in batches for name in (*batch.values, *batch.strata))} - {REPLICATES}
        used.update(TESTS if analysis.tests else ())
        used.update(PLANNED_DESIGNS if analysis.planned_classes else ())
        self.arrays = {
            name: np.full([sizes[dim] for dim in field.dims], field.fill)
            for name, field in FIELDS.items()
            if name in used
        }
        bases = {(), *(base for batch in batches if "base" in batch.values for base in batch.values["base"].flat)}
        self._base_positions = {base: position for position, base in enumerate(sorted(bases, key=base_key))}
        self.bases, self.keys = list(map(base_key, self._base_positions)), axes.keys(self._base_positions)
        for country, measurement in enumerate(measurements):
            for batch in measurement.batches:
                self._place(country, batch)
                self._place_tests(country, batch)

    def _place(self, country: int, batch: BatchValues) -> None:
        group, variable, term = self._positions(batch)
        # Not what another country has shown to be unusable.
        kept = (group >= 0) & (variable >= 0) & (term >= 0) & (self._axes.pv_count[variable, term] > 0)
        values = self._as_stored(batch, kept.shape)
        if self._absent_is_zero:
            results, terms = np.nonzero(self._lacking(variable[:, 0, 0], term[:, 0]) & kept[:, :, 0])
            zeros = _zeros_like({name: array[results, 0, 0] for name, array in values.items()})
            self._put(country, group[results, 0, 0], variable[results, 0, 0], terms, zeros)
        if kept.all():  # spares a copy
            self._put(country, group, variable, term, values)
        else:
            values = {name: array[kept] for name, array in values.items()}
            self._put(country, group[kept], variable[kept], term[kept], values)
        for name, array in batch.strata.items():
            self.arrays[name][country, variable[kept], : array.shape[-1]] = array[kept[..., 0]]

    def _positions(self, batch: BatchValues) -> tuple[Indices, ...]:
        """The positions of a batch's groups, variables and terms in the cube, or −1; each (result, variable, term)."""
        axes = self._axes
        group = np.array([axes.groups.get(key, -1) for key in batch.groups])
        variable = np.array([[axes.variables.get(name, -1) for name in names] for names in batch.variables])
        term = np.array([[axes.terms.get(term, -1) for term in terms] for terms in batch.terms])
        return np.broadcast_arrays(group[:, None, None], variable[:, :, None], term[:, None])

    def _as_stored(self, batch: BatchValues, shape: tuple[int, ...]) -> dict[str, Column]:
        values = dict(batch.values)
        if "base" in values:
            values["base"] = np.vectorize(self._base_positions.get, otypes=[np.intp])(values["base"])
        return {name: np.broadcast_to(array, shape + array.shape[3:]) for name, array in values.items()}

    def _place_tests(self, country: int, batch: BatchValues) -> None:
        for hypothesis, test in batch.tests.items():
            if hypothesis in self._axes.tests:
                for name, value in test._asdict().items():
                    self.arrays[f"test_{name}"][country, self._axes.tests[hypothesis]] = value

    def _lacking(self, variable: Indices, terms: Indices) -> Column:
        """A mask (result, term) of the categories that only other countries have."""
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
    zeros |= {name: values[name] * 0 + 0 for name in WEIGHTING if name in values}
    return values | zeros | {"df_rep": values["df_rep"] * np.nan, "flags": values["flags"] | Flag.zero_variance}
