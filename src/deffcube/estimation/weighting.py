"""An analysis under a weighting, beside the same rows under their former weights."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import msgspec
import numpy as np

from deffcube.arrays import Column, Floats, Mask
from deffcube.cube.layout import REPLICATES
from deffcube.estimation.measure import Measurement, measure
from deffcube.estimation.workspace import BatchValues, Workspace
from deffcube.sample.design import Sample

_ROUNDING = 1e-11  # a shift this small beside the estimates and their errors is none
_COMPARED = ("estimate", "var_rep", "var_srs", REPLICATES)


def add_before(after: Measurement, space: Workspace, selected: Mask, countries: int) -> None:
    """Add the results before the weighting, and the shifts. `space` has the former weights."""
    plain = replace(space, analysis=msgspec.structs.replace(space.analysis, tests=[]), decomposes=False)
    batches = measure(plain, selected, countries=countries).batches
    # The two are matched by their keys, since groups and terms can depend on the weights.
    before = {key: (batch, place) for batch in batches for key, place in _places(batch)}
    for batch in after.batches:
        former = {name: np.full(batch.values[name].shape, np.nan) for name in _COMPARED}
        for key, place in _places(batch):
            if key in before:
                other, there = before[key]
                for name, values in former.items():
                    values[place] = other.values[name][there]
        batch.values.update({f"{name}_before": former[name] for name in _COMPARED[:-1]})
        with np.errstate(all="ignore"):
            batch.values.update(_shifts(batch.values, former, space.sample))


def _places(batch: BatchValues) -> Iterator[tuple[object, tuple[int, int, int]]]:
    """What each of a batch's results is of, and its place (result, variable, term)."""
    bases = batch.values.get("base")
    for result, group in enumerate(batch.groups):
        names, terms = batch.variables[result], batch.terms[result]
        for (variable, name), (position, term) in product(enumerate(names), enumerate(terms)):
            place = result, variable, position
            yield (group, name, term, None if bases is None else bases[place]), place


def _shifts(after: dict[str, Column], before: dict[str, Floats], sample: Sample) -> dict[str, Floats]:
    """After less before for each plausible value, with its variance. An undefined replicate adds nothing."""
    shift = after["estimate"] - before["estimate"]
    deviations = np.nan_to_num(after[REPLICATES] - before[REPLICATES] - shift[..., None])
    noise = _ROUNDING * (np.abs(before["estimate"]) + np.sqrt(np.fmax(before["var_rep"], before["var_srs"])))
    deviations[np.abs(deviations) <= noise[..., None]] = 0
    squares = np.square(deviations)
    df = sample.design.degrees_of_freedom(squares[..., sample.variance_pvs, :].mean(axis=-2))
    return {
        "shift": np.where(np.abs(shift) <= noise, 0, shift),
        "var_rep_shift": np.where(np.isnan(shift + after["var_rep"]), np.nan, squares @ sample.design.scale),
        "df_rep_shift": df,
    }
