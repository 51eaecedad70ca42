"""All that the cube holds of one batch."""

from dataclasses import dataclass, field, replace

import numpy as np

from deffcube.arrays import Column, Floats
from deffcube.config.settings import Suppress
from deffcube.cube.layout import MANY_MISSING, Flag
from deffcube.designs.domain import Domains
from deffcube.estimation import decomposition
from deffcube.estimation.batches import Batch
from deffcube.estimation.cells import estimates_of, summarise, with_differences
from deffcube.estimation.extent import Extent
from deffcube.estimation.recut import recut
from deffcube.estimation.weights import weights_of
from deffcube.formulas.arguments import Deviations
from deffcube.recipe.analysis import Analysis
from deffcube.sample.design import Sample
from deffcube.sample.groups import Group
from deffcube.sample.variables import Variables
from deffcube.statistics.base import Statistic


@dataclass(frozen=True)
class Heading:
    """What a table's results are of."""

    by: tuple[str, ...]
    variables: list[str]
    terms: list[str]
    groups: list[tuple[Group, Group | None]]  # each result's, and the one that is subtracted


@dataclass(frozen=True)
class Block:
    """`values` are the cube's variables, and broadcast to (result, variable, term, …), heading after heading."""

    headings: list[Heading]
    values: dict[str, Column]
    strata: dict[str, Floats] = field(default_factory=dict)  # (result, variable, stratum)


@dataclass(frozen=True)
class Workspace:
    """One analysis in one country."""

    analysis: Analysis
    statistic: Statistic
    sample: Sample
    variables: Variables
    suppress: Suppress | None = None
    decomposes: bool = True  # as far as that depends on y

    def block(self, batch: Batch) -> Block:
        statistic, sample, results = self.statistic, self.sample, batch.results
        extent = Extent(sample, batch.cells)
        domains = Domains(sample.design, batch.cells, extent.n)
        fits, sizes = statistic.fit_all(batch.values, batch.stack.inputs, domains), domains.sizes
        if batch.tables[0].groups.cuts and sample.design.replicates:
            shifts, sizes = recut(statistic, batch, extent.n)
            fits = replace(fits, shifts=shifts)
        z = None if fits.influence is None else Deviations(fits.influence, np.square(fits.influence))

        weights = weights_of(batch, sizes, sample)
        flags = extent.flags(self.suppress) + Flag.many_missing * (weights["missing_pct"] > MANY_MISSING).repeat(
            batch.layers
        )
        estimates = with_differences(estimates_of(fits, z, batch, domains, sample, flags), results)
        values = summarise(estimates, extent.reach(batch.layers).of_results(results).df_cap(sample), statistic, sample)

        parts, strata = self._decomposition(batch, extent, z)
        is_group = results[:, 1, None] < 0
        for name, part in (parts | {name: array[:, None] for name, array in weights.items()}).items():
            values[name] = np.where(is_group, part[results[:, 0]], np.nan)[..., None]
        headings = [
            Heading(
                tuple(table.groups.by),
                table.stack.variables,
                table.stack.terms,
                [(table.codes[own], None if other < 0 else table.codes[other]) for own, other in table.results],
            )
            for table in batch.tables
        ]
        return Block(headings, values, strata)

    def _decomposition(
        self, batch: Batch, extent: Extent, z: Deviations | None
    ) -> tuple[decomposition.Parts, decomposition.Parts]:
        parts, strata = decomposition.of_design(extent), {}
        if self.decomposes and self.statistic.linear and z:
            more, factors = decomposition.of_values(z, extent)
            parts |= more
            if factors and self.statistic.by_stratum and not batch.tables[0].groups.by:
                strata = decomposition.stratum_factors(factors, batch)
        if self.decomposes and self.analysis.models:
            parts |= decomposition.of_models(batch, extent.cases.weight, self.analysis.models, self.variables)
        return decomposition.averaged(parts, batch), strata
