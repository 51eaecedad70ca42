"""Several countries as one sample."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from deffcube.arrays import Column, Floats, Indices, Mask
from deffcube.codes import alike, factorize, first_text, is_missing, is_text
from deffcube.designs.base import Design
from deffcube.designs.paired import PairedJackknife
from deffcube.designs.reweighted import Reweighted, check_size
from deffcube.designs.steps import Adjustment, Step
from deffcube.designs.stratified import DeleteOneJackknife, Taylor
from deffcube.designs.supplied import SuppliedWeights
from deffcube.errors import InputError
from deffcube.recipe.analysis import Analysis
from deffcube.sample.design import Sample
from deffcube.sample.item_columns import columns_read
from deffcube.sample.variables import Variables

EQUAL_WEIGHT = 1000  # of each country under `pool: equal`


class PooledVariables:
    """The variables that an analysis reads, as (pv, row) over all countries, each made within its country."""

    def __init__(self, columns: dict[str, Column], country_sizes: list[int]) -> None:
        self._columns, self.country_sizes = columns, country_sizes  # the rows of each country in turn

    def get(self, name: str) -> Column:
        return self._columns[name]

    def numbers(self, name: str) -> Floats:
        if is_text(values := self._columns[name]):
            raise InputError(f"{name} must be numeric, but has text such as {first_text(values)!r}.")
        return values


AnyVariables = Variables | PooledVariables


class Pool:
    """Countries that come one at a time, of each of which only what the analysis needs is kept."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self.samples: dict[str, Sample] = {}
        self._columns: dict[str, list[Column]] = {name: [] for name in columns_read(analysis)}
        self._wholes, self._selections = list[Mask](), list[Mask]()

    def add(self, code: str, sample: Sample, variables: Variables, whole: Mask) -> None:
        """Add a country, of whose rows those in `whole` pass the top-level `where`."""
        self.samples[code] = sample
        _check_alike(self.samples)
        self._wholes.append(whole)
        self._selections.append(whole & variables.selection(self._analysis.where))
        for name, parts in self._columns.items():
            parts.append(variables.get(name))

    @property
    def sizes(self) -> list[int]:
        return [len(sample.design.weight) for sample in self.samples.values()]

    @property
    def factors(self) -> list[float]:
        """What each country's weights are multiplied by."""
        is_equal = self._analysis.pool == "equal"
        return [EQUAL_WEIGHT / sample.design.weight.sum() if is_equal else 1.0 for sample in self.samples.values()]

    def sample(self) -> Sample:
        """The countries as one sample, whose design is built from their zones, clusters or replicate weights."""
        return _pooled_sample([*self.samples.values()], np.repeat(self.factors, self.sizes))

    def take_rows(self) -> tuple[PooledVariables, Mask, Mask]:
        """Hand over the variables, the rows that pass the top-level `where`, and those that pass the analysis's too."""
        columns, sizes, codes = self._columns, self.sizes, list(self.samples)
        if (country := self.samples[codes[0]].spec.country) in columns and not _tells_apart(columns[country]):
            columns[country] = [np.full((1, size), code, dtype=object) for code, size in zip(codes, sizes, strict=True)]
        joined = {name: _side_by_side(alike(*columns.pop(name))) for name in list(columns)}
        for name in self._analysis.cluster_weight[:1]:  # a country's schools weigh as much as its rows
            joined[name] = PooledVariables(joined, sizes).numbers(name) * np.repeat(self.factors, sizes)
        return PooledVariables(joined, sizes), _side_by_side(self._wholes), _side_by_side(self._selections)


def reweighted_pool(
    former: Design, before: Pool, after: Pool, steps: Mapping[str, tuple[Indices, Sequence[Step]]]
) -> Design:
    """The pooled design with each country's steps done anew on its rows, in the replicates of the pool."""
    check_size(former)
    adjustments, starts = [], np.cumsum([0, *before.sizes[:-1]])
    for code, start, unit, factor in zip(before.samples, starts, before.factors, after.factors, strict=True):
        if code in steps:
            rows, of_country = steps[code]
            adjustments.append(Adjustment(former, start + rows, of_country, unit))
            adjustments[-1].scale_rows(factor)
    return Reweighted(former, adjustments)


def _check_alike(samples: dict[str, Sample]) -> None:
    def replication(sample: Sample) -> str:
        # The weights' number is part of the factor c, but for the paired jackknife's.
        counts = bool(sample.spec.replicate_weights) and sample.method != "jk2_half"
        fay = f" and Fay's factor {sample.fay:g}" if sample.fay else ""
        return sample.method + counts * f" with {sample.design.replicates} replicates" + fay

    first, last = next(iter(samples)), next(reversed(samples))
    if replication(samples[first]) != replication(samples[last]):
        raise InputError(
            f"pool: {first} has {replication(samples[first])} and {last} {replication(samples[last])}, so their "
            "replicates do not go together. Leave one out with `average.exclude`, or use the average."
        )


def _tells_apart(country_columns: Sequence[Column]) -> bool:
    """Whether the countries have distinct codes. They do not where each file has a factor whose only code is 1."""
    codes = [code for column in country_columns for code in factorize(column)[1]]
    return len(set(codes)) == len(codes) and not any(is_missing(column).any() for column in country_columns)


def _side_by_side(parts: Sequence[Column]) -> Column:
    pv_count = max(map(len, parts))
    return np.concatenate([np.broadcast_to(part, (pv_count, part.shape[1])) for part in parts], axis=1)


def _pooled_sample(samples: list[Sample], factor: Floats) -> Sample:
    first, weight = samples[0], factor * np.concatenate([sample.design.weight for sample in samples])
    spec, design = first.spec, first.design
    # Strata with the same code share their replicates, and so count once towards the degrees of freedom.
    stratum, unit = _shared_strata(samples), None
    if spec.replicate_weights:
        design = SuppliedWeights(weight, _replicate_weights(samples, factor), first.method, first.fay or 0.0)
    elif spec.zone and spec.half:
        assert stratum is not None
        half = np.concatenate([sample.unit % 2 for sample in samples if sample.unit is not None])
        design, unit = PairedJackknife(weight, stratum, half, full=first.method == "jk2_full"), 2 * stratum + half
    else:
        design, stratum, unit = _stratified(samples, weight)
    base_weights = [sample.base_weight for sample in samples if sample.base_weight is not None]
    return replace(
        first,
        design=design,
        stratum=stratum,
        stratum_codes=[],
        unit=unit,
        cluster=_nested([sample.cluster for sample in samples]),
        class_=_nested([sample.class_ for sample in samples]),
        class_factor=None,
        person=_nested([sample.person for sample in samples]),
        base_weight=factor * np.concatenate(base_weights) if len(base_weights) == len(samples) else None,
        notes=[],
    )


def _replicate_weights(samples: list[Sample], factor: Floats) -> Floats:
    """All countries' replicate weights side by side. One with fewer replicates has its full weights in the rest."""
    weights, start = np.empty((max(sample.design.replicates for sample in samples), len(factor))), 0
    for design in (sample.design for sample in samples):
        rows = np.arange(len(design.weight))
        weights[: design.replicates, start : start + len(rows)] = design.replicate_weights(
            rows, np.arange(design.replicates)
        )
        weights[design.replicates :, start : start + len(rows)] = design.weight
        start += len(rows)
    weights *= factor
    return weights


def _stratified(samples: list[Sample], weight: Floats) -> tuple[Design, Indices | None, Indices | None]:
    """The pooled design, strata and units of a method that rests on clusters. Strata nest in their countries."""
    method, sizes = samples[0].method, [len(sample.design.weight) for sample in samples]
    strata, units = [], []
    for sample, size in zip(samples, sizes, strict=True):
        strata.append(np.zeros(size, dtype=np.intp) if sample.stratum is None or method == "jk1" else sample.stratum)
        units.append(np.arange(size) if sample.unit is None else sample.unit)
    stratum, unit = _numbered_on(strata), _numbered_on(units)
    if method == "jk1":
        return DeleteOneJackknife(weight, stratum, unit, fixed_df=False), None, unit
    design = (
        Taylor(weight, stratum, unit)
        if method == "taylor"
        else DeleteOneJackknife(weight, stratum, unit, fixed_df=True)
    )
    return (design, None, None) if samples[0].stratum is None else (design, stratum, unit)


def _shared_strata(samples: list[Sample]) -> Indices | None:
    codes = [np.array(s.stratum_codes, dtype=object)[s.stratum] for s in samples if s.stratum is not None]
    return factorize(np.concatenate(codes))[0] if len(codes) == len(samples) else None


def _nested(numbers: Sequence[Indices | None]) -> Indices | None:
    """The countries' numbers, made distinct between them; None if a country has none."""
    known = [part for part in numbers if part is not None]
    return _numbered_on(known) if len(known) == len(numbers) else None


def _numbered_on(numbers: Sequence[Indices]) -> Indices:
    """All countries' numbers in one array, each country's starting where those of the one before end."""
    starts = np.cumsum([0, *(part.max() + 1 for part in numbers[:-1])])
    return np.concatenate([part + start for part, start in zip(numbers, starts, strict=True)])
