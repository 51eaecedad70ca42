"""Putting the countries' blocks into one cube."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from deffcube.arrays import Column
from deffcube.codes import code_order
from deffcube.cube.batches import check_category_count
from deffcube.cube.labels import Labels
from deffcube.cube.layout import COORDINATES, CORE, PARTS, STRATA, Flag
from deffcube.cube.measure import Block, Measurement, check_cube_size
from deffcube.errors import InputError, listing
from deffcube.recipe.analysis import Analysis
from deffcube.sample.groups import Group, check_group_count, reference_of
from deffcube.statistics.registry import statistic_of

_FIELDS = CORE | PARTS | STRATA


class Assembly:
    """Every country gets every group and term; a cell that no block fills keeps the flag no_data."""

    def __init__(self, analysis: Analysis, measurements: Mapping[str, Measurement], strata: Mapping[str, list[str]]):
        self._analysis, self._statistic = analysis, statistic_of(analysis)
        self._countries, self._strata = list(measurements), strata
        self._groups = _positions(_group_entries(analysis, measurements.values()))
        self._variables = _positions(names[0] for names in self._statistic.input_names(analysis.variables))
        counts = {key: count for one in measurements.values() for key, count in one.pv_counts.items()}
        counts |= {(name, ""): 1 for name in self._variables.keys() - {variable for variable, _ in counts}}
        terms = list(dict.fromkeys(term for _, term in counts))
        self._terms = _positions([""] * ("" in terms) + self._statistic.sort_terms([term for term in terms if term]))
        self._pv_count = np.zeros((len(self._variables), len(self._terms)), dtype=np.int64)
        for (variable, term), count in counts.items():
            self._pv_count[self._variables[variable], self._terms[term]] = count
        for name, count in zip(self._variables, np.count_nonzero(self._pv_count, axis=1), strict=True):
            check_category_count(count if self._statistic.is_categorical(name) else 0, name)

        blocks = [block for one in measurements.values() for block in one.blocks]
        self._sizes = {
            "country": len(measurements),
            "group": len(self._groups),
            "variable": len(self._variables),
            "term": len(self._terms),
            "pv": max(counts.values()),
            "replicate": max((block.values["replicate_estimate"].shape[-1] for block in blocks), default=0),
            "stratum": max(map(len, strata.values())),
        }
        check_cube_size(
            int(np.prod([max(self._sizes[dim], 1) for dim in CORE["replicate_estimate"].dims], dtype=float))
        )
        self.bases = list(dict.fromkeys(["", *(base for block in blocks for base in block.bases)]))
        used = {*CORE, *(name for block in blocks for name in (*block.values, *block.strata))}
        self._arrays = {
            name: np.full([self._sizes[dim] for dim in field.dims], field.fill)
            for name, field in _FIELDS.items()
            if name in used
        }
        for number, measurement in enumerate(measurements.values()):
            for block in measurement.blocks:
                self._place(number, block)

    def _place(self, country: int, block: Block) -> None:
        group = self._groups[block.group, block.reference]
        variables = np.array([self._variables[name] for name in block.variables])
        terms = np.array([self._terms[term] for term in block.terms])
        values = block.values | {"base": np.array([[self.bases.index(base) for base in block.bases]])}
        places = [(terms, values)]
        if self._statistic.absent_is_zero:
            places.insert(0, (np.flatnonzero(self._pv_count[variables[0]]), _zeros_like(values)))
        for positions, arrays in places:
            for name, array in arrays.items():
                self._arrays[name][country, group][variables[:, None], positions, *map(slice, array.shape[2:])] = array
        for name, array in block.strata.items():
            self._arrays[name][country, variables, : array.shape[1]] = array

    def dataset(self, labels: Labels, country_names: Sequence[str]) -> xr.Dataset:
        by, term_label = self._analysis.by, self._statistic.term_label
        keys = [(_key(by, group), _key(by, other) if other else "") for group, other in self._groups]
        coordinates: dict[str, Any] = {
            "country_name": country_names,
            "group_key": [key for key, _ in keys],
            "group_label": [labels.group(by, group) for group, _ in self._groups],
            "reference": [other for _, other in keys],
            "reference_label": [labels.group(by, other or ()) for _, other in self._groups],
            "variable_label": [labels(name, None) for name in self._variables],
            "term_label": [
                [term and term_label(term, name, labels) for term in self._terms] for name in self._variables
            ],
        }
        if "stratum_n" in self._arrays:
            width = self._sizes["stratum"]
            coordinates["stratum_code"] = [codes + [""] * (width - len(codes)) for codes in self._strata.values()]
        coordinates = {name: _texts(values) for name, values in coordinates.items()} | {"pv_count": self._pv_count}
        cube = xr.Dataset(
            {
                name: (_FIELDS[name].dims, a, {"long_name": _FIELDS[name].description})
                for name, a in self._arrays.items()
            },
            {
                "country": _texts(self._countries),
                "group": _texts([f"{key} - {other}" if other else key for key, other in keys]),
                "variable": _texts(list(self._variables)),
                "term": _texts(list(self._terms)),
                "pv": np.arange(1, self._sizes["pv"] + 1),
                "replicate": np.arange(1, self._sizes["replicate"] + 1),
            }
            | {
                name: (COORDINATES[name].dims, values, {"long_name": COORDINATES[name].description})
                for name, values in coordinates.items()
            },
        )
        cube["flags"].attrs |= {"flag_masks": [int(flag) for flag in Flag], "flag_meanings": " ".join(Flag.__members__)}
        return cube


def _positions(items: Iterable[Any]) -> dict[Any, int]:
    return {item: position for position, item in enumerate(dict.fromkeys(items))}


def _group_entries(analysis: Analysis, measurements: Iterable[Measurement]) -> list[tuple[Group, Group | None]]:
    """Each group, followed by its difference from the reference."""
    groups = sorted({group for one in measurements for group in one.groups}, key=lambda g: list(map(code_order, g)))
    check_group_count(len(groups), analysis.by)
    for name, code in analysis.reference.items():
        codes = dict.fromkeys(group[analysis.by.index(name)] for group in groups)
        if codes and code not in codes:
            raise InputError(f"reference: no row has {name}={code}. Its codes are {listing(codes)}.")
    entries = [(group, other) for group in groups for other in dict.fromkeys([None, reference_of(group, analysis)])]
    return entries or [((), None)]


def _zeros_like(values: Mapping[str, Column]) -> dict[str, Column]:
    """The values of a category that the country has no case of."""
    zeros = {name: array[:, :1].copy() for name, array in values.items()}
    for name in ("estimate", "var_rep", "var_srs", "replicate_estimate"):
        zeros[name] *= 0
        zeros[name] += 0  # no negative zero
    return zeros | {"df_rep": zeros["df_rep"] * np.nan, "flags": zeros["flags"] | Flag.zero_variance}


def _key(by: list[str], group: Group) -> str:
    return ";".join(f"{name}={code}" for name, code in zip(by, group, strict=False)) or "all"


def _texts(values: Any) -> Column:
    return np.vectorize(lambda text: text.replace("\0", ""), [object])(np.array(values, dtype=object))  # type: ignore[no-any-return]
