"""Replicate weights that come with the data: which columns and method a country has, and whether they fit."""

import re
from typing import NamedTuple

import numpy as np

from deffcube.arrays import Floats
from deffcube.codes import factorize
from deffcube.errors import InputError, listing
from deffcube.notes import Note, noted
from deffcube.recipe.sample_design import PerCountry, SampleDesign
from deffcube.sample.variables import Variables

_ROUNDING = 1e-6  # a relative variance that the digits of a file can cause


class Replication(NamedTuple):
    method: str
    columns: list[str]
    fay: float | None
    notes: list[Note]


def weights_in(name: str, variables: Variables) -> Floats:
    weights: Floats = variables.numbers(name)[0]
    if negative := int((weights < 0).sum()):
        raise InputError(
            f"the weight {name} is negative in {negative:,} rows. Set them to 0 if they are to be dropped."
        )
    return weights


def replication_of(spec: SampleDesign, weight: Floats, variables: Variables) -> Replication:
    """The method and the replicate weights: the design's, or the country's own where its rows state them."""
    if not (stating := spec.per_country):
        return Replication(str(spec.method), spec.replicate_weights, spec.fay, [])
    notes = []
    if not (method := _stated_method(stating, variables)):
        method = stating.usual_method
        notes.append(
            noted(
                "no variable states the method of replication, so {method} is assumed. "
                "If that is wrong, set `design.method`.",
                method=method,
            )
        )
    fay = _stated_fay(stating, variables) if method == "fay" else None
    if method == "fay" and fay is None:
        fay = stating.usual_fay
        notes.append(noted("no variable states Fay's factor, so {fay} is assumed.", fay=str(fay)))
    count = _replicate_count(stating.replicates, spec.replicate_weights, weight, variables)
    return Replication(method, spec.replicate_weights[:count], fay, notes)


def replicate_weights(
    columns: list[str], spec: SampleDesign, weight: Floats, variables: Variables
) -> tuple[Floats, list[Note]]:
    """Whole weights as (replicate, row), and the warnings about them."""
    weights = np.stack([weights_in(name, variables) for name in columns])
    if (lacking := np.isnan(weights).sum(axis=1)).any():
        first = int(np.flatnonzero(lacking)[0])
        raise InputError(
            f"{columns[first]} is missing in {lacking[first]:,} rows that have a weight. Use the whole file."
        )
    notes = []
    if spec.replicate_factors:
        _refuse_whole_weights(weights.mean(axis=0), weight, columns)
        weights *= weight
    elif study_weight := spec.replicated_weight:
        replicated = weights_in(study_weight, variables)
        if not (replicated > 0).all():
            raise InputError(
                f"{spec.weight} weights rows that {study_weight} does not, so they have no replicates. Mend it."
            )
        _refuse_factors(weights.mean(axis=0), replicated, columns)
        weights *= weight / replicated
    else:
        _refuse_factors(weights.mean(axis=0), weight, columns)
    if not _is_about_one(scale := weights.sum(axis=1).mean() / weight.sum()):
        notes.append(
            noted(
                "the replicate weights sum to {scale:.3g} times the full weight. They must be whole weights, not "
                "factors, and belong to that weight; totals are wrong otherwise.",
                scale=scale,
            )
        )
    return weights, notes


def _refuse_factors(row_means: Floats, weight: Floats, columns: list[str]) -> None:
    """Refuse replicate columns that are factors, which average 1 in each row whatever its weight."""
    if not _is_about_one(row_means.mean()) or _follows_weight(row_means, weight):
        return
    ignores_weight = _spread(row_means / weight) > 2 * _spread(row_means) + _ROUNDING
    if ignores_weight or not _is_about_one(row_means.mean() / weight.mean()):
        raise InputError(
            f"{columns[0]} to {columns[-1]} lie around 1 whatever a row's weight, so they are factors and not whole "
            "weights. Set `design.replicate_factors: true` to multiply the weight by them."
        )


def _refuse_whole_weights(row_means: Floats, weight: Floats, columns: list[str]) -> None:
    if _follows_weight(row_means, weight) or (
        _is_about_one(row_means.mean() / weight.mean()) and not _is_about_one(row_means.mean())
    ):
        raise InputError(
            f"{columns[0]} to {columns[-1]} follow the rows' weights, so they are whole weights and not factors. "
            "Remove `design.replicate_factors`."
        )


def _follows_weight(row_means: Floats, weight: Floats) -> bool:
    return _spread(row_means) > 2 * _spread(row_means / weight) + _ROUNDING


def _spread(values: Floats) -> float:
    """The variance relative to the squared mean, which no change of scale alters."""
    return float(values.var() / values.mean() ** 2) if values.any() else 0.0


def _is_about_one(ratio: float) -> bool:
    return 0.75 < ratio < 1.25


def _stated_method(stating: PerCountry, variables: Variables) -> str:
    """The method of replication that the rows state; empty if they state none and the cycle has a usual one."""
    names = list(filter(None, [stating.method, stating.method_in_words]))
    for name in names:
        if stated := _constant(name, variables):
            label = variables.labels.get(name, {}).get(stated, stated)  # R numbers a factor's levels anew
            named = (method for words, method in stating.labels.items() if re.search(words, label, re.IGNORECASE))
            if method := next(named, stating.methods.get(stated) if name == stating.method else None):
                return method
            raise InputError(f"{name} is {label}, which is not a known method. Set `design.method`.")
    if not stating.usual_method:
        raise InputError(f"{names[0]} must have one value in a country, but has none. Set `design.method`.")
    return ""


def _stated_fay(stating: PerCountry, variables: Variables) -> float | None:
    if not _constant(stating.fay, variables):
        if stating.usual_fay is None:
            raise InputError(
                f"{stating.fay or 'the variable of its factor'} must have one value where the method is Fay's, but has "
                "none. Set `design: {method: fay, fay: FACTOR}`."
            )
        return None
    fay = float(np.nanmax(variables.numbers(stating.fay)))
    if not 0 <= fay < 1:
        raise InputError(f"{stating.fay} is {fay:g}, but Fay's factor lies between 0 and 1.")
    return fay


def _replicate_count(name: str, columns: list[str], weight: Floats, variables: Variables) -> int:
    """The number of replicates: as stated, or else without last columns that only fill up a country with fewer."""
    if stated := _constant(name, variables):
        if stated not in map(str, range(2, len(columns) + 1)):
            raise InputError(f"{name} is {stated}, but there are {len(columns)} replicate weights. Use the whole file.")
        return int(stated)
    for count in range(len(columns), 1, -1):
        last = variables.numbers(columns[count - 1])[0]
        if np.nan_to_num(last).any() and not np.array_equal(last, weight):
            return count
    return len(columns)


def _constant(name: str, variables: Variables) -> str:
    """The one code that a variable has in the country; empty if it has none."""
    codes = factorize(variables.get(name)[0])[1] if name else []
    if len(codes) > 1:
        raise InputError(f"{name} must have one value in a country, but has {listing(codes, 3)}.")
    return codes[0] if codes else ""
