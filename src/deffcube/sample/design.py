"""One country's design, built from its design variables and checked."""

import re
from dataclasses import dataclass, field

import numpy as np

from deffcube.arrays import Floats, Indices, Mask
from deffcube.codes import combine, factorize
from deffcube.designs.base import Design
from deffcube.designs.paired import PairedJackknife
from deffcube.designs.stratified import DeleteOneJackknife, Taylor
from deffcube.designs.supplied import SuppliedWeights
from deffcube.errors import InputError, listing
from deffcube.recipe.sample_design import PerCountry, SampleDesign
from deffcube.sample.identity import check_identity
from deffcube.sample.variables import Variables


@dataclass
class Sample:
    """The rows with a positive weight. What the data does not tell is None."""

    spec: SampleDesign
    design: Design
    method: str
    fay: float | None = None
    cluster: Indices | None = None
    stratum: Indices | None = None  # variance strata, as positions in `stratum_codes`
    stratum_codes: list[str] = field(default_factory=list)
    unit: Indices | None = None  # variance units, numbered across strata
    base_weight: Floats | None = None
    person: Indices | None = None  # whom n counts, where one has several rows
    grade: str = ""  # the commonest
    notes: list[str] = field(default_factory=list)

    @property
    def variance_pvs(self) -> slice:
        """The plausible values that give sampling variances."""
        return slice(1 if self.spec.pv_variance == "first" else None)


def weighted_rows(spec: SampleDesign, variables: Variables) -> Mask:
    if spec.weight is None:
        return np.ones(variables.count, dtype=bool)
    weighted: Mask = _weights(spec.weight, variables) > 0
    return weighted


def check_population(spec: SampleDesign, weight: Floats) -> None:
    """Of the whole sample and of each cell: house weights sum to n, and in a group may exceed it by chance."""
    if spec.srs == "without_replacement" and weight.sum() <= len(weight) * (1 + 1e-4):
        raise InputError(
            f"`srs: without_replacement` needs weights that count the population, but {len(weight):,} rows "
            f"weigh {weight.sum():,.6g}. Use such a weight, or `with_replacement`."
        )


def make_sample(spec: SampleDesign, variables: Variables) -> Sample:
    weight = variables.numbers(spec.weight)[0] if spec.weight else np.ones(variables.count)
    check_identity(variables)
    check_population(spec, weight)
    if spec.replicate_weights:
        sample = _supplied(spec, weight, variables)
    elif spec.zone and spec.half:
        sample = _paired(spec, weight, variables, spec.zone, spec.half)
    else:
        sample = _stratified(spec, weight, variables)
    if sample.cluster is None and spec.cluster:
        sample.cluster = _optional([*filter(None, [spec.stratum]), spec.cluster], variables, sample)
    if spec.person:
        sample.person = _complete(spec.person, variables)[0]
    if spec.base_weight:
        product = np.prod([variables.numbers(name)[0] for name in spec.base_weight], axis=0)
        sample.base_weight = product if (product > 0).all() else None
    sample.notes += variables.notes
    return sample


def _paired(spec: SampleDesign, weight: Floats, variables: Variables, zone_name: str, half_name: str) -> Sample:
    zone, zones = _complete(zone_name, variables)
    half, halves = _complete(half_name, variables)
    if others := [code for code in halves if code not in ("0", "1")]:
        raise InputError(
            f"{half_name} must be 0 or 1, but has {listing(others, 3)}. "
            f"Derive a half that is, such as `{half_name} == {halves[-1]}`, and name it as `design.half`."
        )
    half = np.array(halves, dtype=np.intp)[half]
    design = PairedJackknife(weight, zone, half, full=spec.method == "jk2_full")
    return Sample(spec, design, str(spec.method), stratum=zone, stratum_codes=zones, unit=2 * zone + half)


def _stratified(spec: SampleDesign, weight: Floats, variables: Variables) -> Sample:
    whole = np.zeros(variables.count, dtype=np.intp)
    stratum, codes = _complete(spec.stratum, variables) if spec.stratum else (whole, ["1"])
    unit = combine([stratum, _complete(spec.cluster, variables)[0]]) if spec.cluster else np.arange(variables.count)
    design: Design
    if spec.method == "taylor":
        design = Taylor(weight, stratum, unit)
    elif spec.method == "jkn":
        design = DeleteOneJackknife(weight, stratum, unit, fixed_df=True)
    else:
        design = DeleteOneJackknife(weight, whole, unit, fixed_df=False)
    sample = Sample(spec, design, str(spec.method), cluster=unit if spec.cluster else None)
    if spec.stratum or spec.cluster:
        sample.stratum, sample.stratum_codes, sample.unit = stratum, codes, unit
    return sample


def _supplied(spec: SampleDesign, weight: Floats, variables: Variables) -> Sample:
    method, names, fay = str(spec.method), spec.replicate_weights, spec.fay
    if spec.per_country:
        method, names, fay = _own_method(spec.per_country, names, variables)
    weights = np.stack([_weights(name, variables) for name in names])
    if (lacking := np.isnan(weights).sum(axis=1)).any():
        first = int(np.flatnonzero(lacking)[0])
        raise InputError(
            f"{names[first]} is missing in {lacking[first]:,} rows that have a weight. Use the whole file."
        )
    notes = []
    if own := spec.replicated_weight:
        replicated = _weights(own, variables)
        if not (replicated > 0).all():
            raise InputError(f"{spec.weight} weights rows that {own} does not, so they have no replicates. Mend it.")
        weights *= weight / replicated
        notes.append(
            f"the study's replicate weights were multiplied by {spec.weight} / {own}, to fit that weight. "
            "If they fit it already, name them as `design.replicate_weights`."
        )
    sample = Sample(spec, SuppliedWeights(weight, weights, method, fay or 0.0), method, fay, notes=notes)
    if not 0.75 < (scale := weights.sum(axis=1).mean() / weight.sum()) < 1.25:
        sample.notes.append(
            f"the replicate weights sum to {scale:.3g} times the full weight. They must be whole weights, not factors, "
            "and belong to that weight; totals are wrong otherwise."
        )
    pairs = ((spec.zone, spec.half), (spec.variance_stratum, spec.variance_unit), (spec.stratum, spec.cluster))
    stratum, unit = next((pair for pair in pairs if pair[0]), (None, None))
    if stratum and (index := _optional([stratum], variables, sample)) is not None:
        sample.stratum, sample.stratum_codes = index, factorize(variables.get(stratum)[0])[1]
        sample.unit = _optional([stratum, unit], variables, sample) if unit else None
    return sample


def _own_method(spec: PerCountry, names: list[str], variables: Variables) -> tuple[str, list[str], float | None]:
    def constant(name: str) -> str:
        codes = factorize(variables.get(name)[0])[1]
        if len(codes) != 1:
            raise InputError(f"{name} must have one value in a country, but has {listing(codes, 3) or 'none'}.")
        return codes[0]

    stated = constant(spec.method)
    label = variables.labels.get(spec.method, {}).get(stated, stated)  # R numbers a factor's levels anew
    named = (method for pattern, method in spec.labels.items() if re.search(pattern, label, re.IGNORECASE))
    if (method := next(named, spec.methods.get(stated))) is None:
        raise InputError(f"{spec.method} is {stated}, no known method. Set `design.method`.")
    if (count := constant(spec.replicates)) not in map(str, range(2, len(names) + 1)):
        raise InputError(
            f"{spec.replicates} is {count}, but there are {len(names)} replicate weights. Use the whole file."
        )
    fay = float(variables.numbers(spec.fay)[0, 0]) if method == "fay" and constant(spec.fay) else None
    if fay is not None and not 0 <= fay < 1:
        raise InputError(f"{spec.fay} is {fay:g}, but Fay's factor lies between 0 and 1.")
    return method, names[: int(count)], fay


def _weights(name: str, variables: Variables) -> Floats:
    weights: Floats = variables.numbers(name)[0]
    if negative := int((weights < 0).sum()):
        raise InputError(
            f"the weight {name} is negative in {negative:,} rows. Set them to 0 if they are to be dropped."
        )
    return weights


def _complete(name: str, variables: Variables) -> tuple[Indices, list[str]]:
    index, codes = factorize(variables.get(name)[0])
    if lacking := int((index < 0).sum()):
        raise InputError(
            f"{name} is missing in {lacking:,} rows that have a weight. Mend them, or set their weight to 0."
        )
    return index, codes


def _optional(names: list[str], variables: Variables, sample: Sample) -> Indices | None:
    """Codes that only the decomposition needs."""
    index = combine([factorize(variables.get(name)[0])[0] for name in names])
    if lacking := int((index < 0).sum()):
        sample.notes.append(
            f"{' or '.join(names)} is missing in {lacking:,} rows, so the decomposition goes without it."
        )
    return None if lacking else index
