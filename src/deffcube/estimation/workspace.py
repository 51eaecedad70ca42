"""Computing one batch of cells: its estimates, variances, tests and the parts of its design effects."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from deffcube.arrays import Column, Floats, Indices
from deffcube.config.settings import Suppress
from deffcube.cube.layout import MANY_MISSING, Flag
from deffcube.designs.domain import Domains
from deffcube.errors import InputError, listing
from deffcube.estimation import decomposition
from deffcube.estimation.batches import Batch
from deffcube.estimation.decomposition import Parts
from deffcube.estimation.estimates import estimates_of, summarise, with_differences
from deffcube.estimation.hypotheses import Hypothesis, Tester
from deffcube.estimation.joint_tests import JointTest
from deffcube.estimation.planning import planning_values
from deffcube.estimation.recut import recut
from deffcube.estimation.structure import CellStructure
from deffcube.estimation.weights import weights_of
from deffcube.formulas.arguments import Deviations
from deffcube.keys import Term
from deffcube.recipe.analysis import Analysis
from deffcube.sample.design import Sample
from deffcube.sample.groups import GroupKey
from deffcube.sample.pooled import AnyVariables
from deffcube.statistics.base import DomainError, Fits, Statistic
from deffcube.statistics.registry import statistic_of


@dataclass(frozen=True)
class BatchValues:
    """All that the cube holds of one batch, by result: that is a group, or the difference between two."""

    groups: list[GroupKey]  # of each result
    variables: list[list[str]]
    terms: list[list[Term]]
    values: dict[str, Column]  # the cube's variables, which broadcast to (result, variable, term, …)
    strata: Parts  # (result, variable, stratum)
    tests: dict[Hypothesis, JointTest]


@dataclass(frozen=True)
class Workspace:
    """One analysis in one country."""

    analysis: Analysis
    sample: Sample
    variables: AnyVariables
    suppress: Suppress | None = None
    decomposes: bool = True  # as far as that depends on y

    @cached_property
    def statistic(self) -> Statistic:
        return statistic_of(self.analysis)

    def compute(self, batch: Batch) -> BatchValues:
        statistic, sample, results = self.statistic, self.sample, batch.results
        structure = CellStructure(sample, batch.cells, batch.layers)
        domains = Domains(sample.design, batch.cells, structure.n, sample.cluster, portion=structure.cases.portion)
        fits, sizes = self._fits(batch, domains)
        z = None if fits.influence is None else Deviations(fits.influence, np.square(fits.influence))

        weights = weights_of(batch, sizes, sample)
        losses = Flag.many_missing * (weights["missing_pct"] > MANY_MISSING)
        losses += Flag.many_ungrouped * (weights["ungrouped_pct"] > MANY_MISSING)
        losses += Flag.undefined_replicates * sample.design.has_undefined_replicates
        groups = estimates_of(
            fits, z, batch, domains, sample, structure.flags(self.suppress) + losses.repeat(batch.layers)
        )
        tests = dict(Tester(statistic, batch, groups, structure, sizes).tests(self.analysis.tests))
        values = summarise(with_differences(groups, results), structure.df_cap(results), statistic, sample)

        parts, strata = self._decomposition(batch, structure, z)
        parts |= {name: array[:, None] for name, array in weights.items()}
        values |= {name: _of_results(part, results) for name, part in parts.items()}
        if self.decomposes:
            values |= planning_values(statistic, self.analysis, batch, structure, z)
        stacks = [part.stack for part in batch.parts for _ in part.results]
        keys = [part.key(*result) for part in batch.parts for result in part.results]
        return BatchValues(
            keys, [stack.variables for stack in stacks], [stack.terms for stack in stacks], values, strata, tests
        )

    def _fits(self, batch: Batch, domains: Domains) -> tuple[Fits, Floats]:
        """The statistic in each cell, and the cells' sums of weights (cell, full sample then each replicate)."""
        try:
            fits = self.statistic.fit_all(batch.values, batch.stack.inputs, domains)
            if not (batch.parts[0].groups.cuts and self.sample.design.replicates):
                return fits, domains.sizes
            shifts, sizes = recut(self.statistic, batch, domains.cases)
        except DomainError as error:
            variables, group = batch.place_of(error.cell)
            raise InputError(f"{listing(variables)}, group {group.text}: {error}") from error.__cause__
        return replace(fits, shifts=shifts), sizes

    def _decomposition(self, batch: Batch, structure: CellStructure, z: Deviations | None) -> tuple[Parts, Parts]:
        parts, strata = decomposition.of_design(structure), {}
        if self.decomposes and self.statistic.linear and z:
            more, factors = decomposition.of_values(z, structure)
            parts |= more
            if factors and self.statistic.by_stratum and not batch.parts[0].groups.by:
                strata = decomposition.stratum_factors(factors, batch)
        if self.decomposes and self.analysis.models:
            parts |= decomposition.of_models(batch, structure.cases.weight, self.analysis.models, self.variables)
        return decomposition.averaged(parts, batch), strata


def _of_results(part: Floats, results: Indices) -> Floats:
    """The groups' values (group, variable) as (result, variable, 1), with NaN for a difference."""
    return np.where(results[:, 1, None] < 0, part[results[:, 0]], np.nan)[..., None]
