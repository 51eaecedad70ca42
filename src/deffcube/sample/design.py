"""One country's design, built from its design variables and checked."""

import re
from dataclasses import dataclass, field

import numpy as np

from deffcube.arrays import Floats, Indices, Mask
from deffcube.codes import factorize, is_missing
from deffcube.designs.base import Design
from deffcube.designs.paired import PairedJackknife
from deffcube.designs.stratified import DeleteOneJackknife, Taylor
from deffcube.designs.supplied import SuppliedWeights
from deffcube.errors import InputError, listing
from deffcube.notes import Note, noted_plural
from deffcube.recipe.sample_design import SampleDesign
from deffcube.sample.design_cautions import foreign_weight, schools_across_zones
from deffcube.sample.identity import check_identity
from deffcube.sample.nesting import nested, nested_codes
from deffcube.sample.replication import replicate_weights, replication_of, weights_in
from deffcube.sample.stages import class_factor, classes_in
from deffcube.sample.variables import Variables


@dataclass
class Sample:
    """One country's design, over its rows with a positive weight. What the data does not tell is None."""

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
    class_: Indices | None = None  # numbered across clusters
    class_factor: Floats | None = None  # how many of its school's classes a row's class stands for; NaN if unknown
    grade: str = ""  # the commonest
    notes: list[Note] = field(default_factory=list)

    @property
    def variance_pvs(self) -> slice:
        """The plausible values that give sampling variances."""
        return slice(1 if self.spec.pv_variance == "first" else None)


def weighted_rows(spec: SampleDesign, variables: Variables) -> Mask:
    if spec.weight is None:
        return np.ones(variables.count, dtype=bool)
    weighted: Mask = weights_in(spec.weight, variables) > 0
    return weighted


def check_population(spec: SampleDesign, weight: Floats) -> None:
    """Refuse `srs: without_replacement` where the weights do not count a population.

    That holds for the whole sample and for each cell: house weights sum to n, and in a group may exceed it by chance.
    """
    if spec.srs == "without_replacement" and weight.sum() <= len(weight) * (1 + 1e-4):
        raise InputError(
            f"`srs: without_replacement` needs weights that count the population, but {len(weight):,} rows "
            f"weigh {weight.sum():,.6g}. Use such a weight, or `with_replacement`."
        )


def make_sample(spec: SampleDesign, variables: Variables) -> Sample:
    weight = variables.weight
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
    if sample.cluster is not None and sample.stratum is not None:
        sample.notes += schools_across_zones(sample.cluster, sample.stratum, variables.recipe)
    if spec.class_ and sample.cluster is not None:
        sample.class_, notes = classes_in(sample.cluster, variables)
        sample.notes += notes
        if any(analysis.planned_classes for analysis in variables.recipe.analyses):
            sample.class_factor = class_factor(variables)
    sample.notes += foreign_weight(weight, variables)
    if spec.person:
        sample.person = _complete([spec.person], variables)
    if spec.base_weight:
        product = np.prod([variables.numbers(name)[0] for name in spec.base_weight], axis=0)
        sample.base_weight = product if (product > 0).all() else None
    if spec.grade:
        sample.grade = _commonest_grade(spec.grade, weight, variables)
    return sample


def _paired(spec: SampleDesign, weight: Floats, variables: Variables, zone_name: str, half_name: str) -> Sample:
    stratum = _complete([zone_name], variables)
    _complete([half_name], variables)
    half, halves = factorize(variables.get(half_name)[0])
    if others := [code for code in halves if code not in ("0", "1")]:
        raise InputError(
            f"{half_name} must be 0 or 1, but has {listing(others, 3)}. "
            f"Derive a half that is, such as `{half_name} == {halves[-1]}`, and name it as `design.half`."
        )
    half = np.array(halves, dtype=np.intp)[half]
    # Countries that are analysed as one share their replicates, as they do where the weights come with the data.
    zone = factorize(variables.get(zone_name)[0])[0] if spec.nested_in else stratum
    design = PairedJackknife(weight, zone, half, full=spec.method == "jk2_full")
    codes = _stratum_codes(zone_name, stratum, variables)
    return Sample(spec, design, str(spec.method), stratum=stratum, stratum_codes=codes, unit=2 * stratum + half)


def _stratified(spec: SampleDesign, weight: Floats, variables: Variables) -> Sample:
    whole = np.zeros(variables.count, dtype=np.intp)
    stratum = _complete([spec.stratum], variables) if spec.stratum else whole
    unit = np.arange(variables.count)
    if spec.cluster:
        unit = _complete([*filter(None, [spec.stratum]), spec.cluster], variables)
    design: Design
    if spec.method == "taylor":
        design = Taylor(weight, stratum, unit)
    elif spec.method == "jkn":
        design = DeleteOneJackknife(weight, stratum, unit, fixed_df=True)
    else:
        design = DeleteOneJackknife(weight, whole, unit, fixed_df=False)
    sample = Sample(spec, design, str(spec.method), cluster=unit if spec.cluster else None)
    if spec.stratum or spec.cluster:
        sample.stratum, sample.unit = stratum, unit
        sample.stratum_codes = _stratum_codes(spec.stratum, stratum, variables) if spec.stratum else ["1"]
    return sample


def _supplied(spec: SampleDesign, weight: Floats, variables: Variables) -> Sample:
    replication = replication_of(spec, weight, variables)
    weights, notes = replicate_weights(replication.columns, spec, weight, variables)
    design = SuppliedWeights(weight, weights, replication.method, replication.fay or 0.0)
    sample = Sample(spec, design, replication.method, replication.fay, notes=[*replication.notes, *notes])
    pairs = ((spec.zone, spec.half), (spec.variance_stratum, spec.variance_unit), (spec.stratum, spec.cluster))
    stratum, unit = next((pair for pair in pairs if pair[0]), (None, None))
    if stratum and (index := _optional([stratum], variables, sample)) is not None:
        sample.stratum, sample.stratum_codes = index, _stratum_codes(stratum, index, variables)
        sample.unit = _optional([stratum, unit], variables, sample) if unit else None
    return sample


def _commonest_grade(name: str, weight: Floats, variables: Variables) -> str:
    """The grade with the most weight, among the rows that the top-level `where` keeps."""
    index, codes = factorize(variables.get(name)[0])
    counted = (index >= 0) & variables.selection(variables.recipe.where).any(axis=0)
    if not counted.any():
        return ""
    commonest = codes[np.bincount(index[counted], weight[counted]).argmax()]
    label = variables.labels.get(name, {}).get(commonest, commonest)  # R numbers a factor's levels anew
    return str(int(number[0])) if (number := re.search(r"\d+", label)) else commonest


def _stratum_codes(name: str, stratum: Indices, variables: Variables) -> list[str]:
    return nested_codes(name, stratum, variables.recipe, variables.get)


def _complete(names: list[str], variables: Variables) -> Indices:
    for name in names:
        if lacking := int(is_missing(variables.get(name)[0]).sum()):
            raise InputError(
                f"{name} is missing in {lacking:,} rows that have a weight. Mend them, or set their weight to 0."
            )
    return nested(names, variables.recipe, variables.get)


def _optional(names: list[str], variables: Variables, sample: Sample) -> Indices | None:
    """The codes that only the decomposition needs, numbered from 0; None, with a warning, if a row lacks them."""
    index = nested(names, variables.recipe, variables.get)
    if lacking := int((index < 0).sum()):
        sample.notes.append(
            noted_plural(
                "{variables} is missing in {count} row, so the decomposition goes without it.",
                "{variables} is missing in {count} rows, so the decomposition goes without it.",
                lacking,
                variables=[name for name in names if is_missing(variables.get(name)[0]).any()],
            )
        )
    return None if lacking else index
