"""Which joint tests a batch has, and what goes into each."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deffcube import limits
from deffcube.arrays import Floats, Indices
from deffcube.cube.layout import Flag
from deffcube.errors import InputError
from deffcube.estimation.batches import Batch
from deffcube.estimation.estimates import Estimates
from deffcube.estimation.grouped import GroupedStack
from deffcube.estimation.joint_tests import JointTest, rao_scott, wald
from deffcube.estimation.structure import CellStructure
from deffcube.estimation.weights import shares_of
from deffcube.keys import Term
from deffcube.sample.groups import GroupKey
from deffcube.statistics.base import Statistic


class Hypothesis(NamedTuple):
    variable: str
    term: Term
    within: GroupKey
    tested: tuple[str, ...]  # the variables whose groups or coefficients are tested; none for a whole model
    method: str = "wald"

    @property
    def name(self) -> str:
        return ":".join(self.tested) or "model"


Outcomes = Iterator[tuple[Hypothesis, JointTest]]


@dataclass(frozen=True)
class Tester:
    statistic: Statistic
    batch: Batch
    groups: Estimates  # without differences
    structure: CellStructure
    sizes: Floats  # (cell, full sample then each replicate): the sums of weights

    def tests(self, wanted: list[str]) -> Outcomes:
        if "groups" in wanted:
            is_table = self.statistic.absent_is_zero and self.batch.stack.pv_count == 1
            yield from self._of_independence() if is_table else self._of_equal_groups()
        if "predictors" in wanted:
            yield from self._of_predictors()

    def _variables(self) -> Iterator[tuple[GroupedStack, int, int, str]]:
        """Each variable's part of the batch, that part's first group, and the variable's position and name."""
        for part, offset in zip(self.batch.parts, self.batch.offsets.tolist(), strict=True):
            for position, name in enumerate(part.stack.variables):
                yield part, offset, position, name

    def _of_predictors(self) -> Outcomes:
        for part, offset, variable, name in self._variables():
            for tested, terms in self.statistic.hypotheses(part.stack.inputs).items():
                for group in range(len(part.codes)):
                    present = [term for term in terms if not self.groups.flags[term, offset + group] & Flag.no_data]
                    test = self._wald(variable, np.array(present, dtype=np.intp), np.array([offset + group]))
                    yield Hypothesis(name, Term(), part.key(group), tested), test

    def _of_equal_groups(self) -> Outcomes:
        bases = self.groups.bases
        for part, offset, variable, name in self._variables():
            for within, family in _families(part, offset):
                for term, compared in enumerate(part.stack.terms):
                    present = family[self.groups.flags[term, family] & Flag.no_data == 0]
                    # Coefficients that are measured from different categories have nothing in common.
                    comparable = len(present) > 1 and (bases is None or len(set(bases[term, present])) == 1)
                    test = self._wald(variable, np.array([term]), present) if comparable else JointTest(Flag.no_data)
                    yield Hypothesis(name, compared, within, (part.groups.by[-1],)), test

    def _wald(self, variable: int, terms: Indices, groups: Indices) -> JointTest:
        """The Wald test that the terms of one group are 0, or that several groups are equal in one term."""
        if not len(terms):
            return JointTest(Flag.no_data)
        estimates, deviations = (
            array[variable][:, terms, groups] for array in (self.groups.estimate, self.groups.deviations)
        )
        flags = self._flags(terms, groups)
        if not np.isfinite(estimates).all():
            return JointTest(flags | Flag[self.statistic.undefined_flag])
        if np.isnan(deviations).any():
            flags |= Flag.undefined_replicates
        deviations = np.nan_to_num(deviations, posinf=0, neginf=0)
        if len(groups) > 1:
            estimates, deviations = estimates[:, 1:] - estimates[:, :1], deviations[:, 1:] - deviations[:, :1]
        test = wald(estimates, deviations, float(self.structure.df_cap(groups)), self.structure.sample)
        return test._replace(flags=test.flags | flags)

    def _of_independence(self) -> Outcomes:
        _, shares, of_shares = shares_of(self.batch, self.sizes, self.structure.sample.design)
        for part, offset, variable, name in self._variables():
            for within, family in _families(part, offset):
                test = self._rao_scott(variable, family, shares[family], of_shares[family])
                yield Hypothesis(name, Term(), within, (part.groups.by[-1],), "rao_scott"), test

    def _rao_scott(self, variable: int, family: Indices, shares: Floats, of_shares: Floats) -> JointTest:
        """The test of independence. A cell's share of the table is its group's share, times its percentage there."""
        sample = self.structure.sample
        answers = np.flatnonzero(self.groups.estimate[variable, 0][:, family].any(axis=1))
        flags, cells = self._flags(answers[:, None], family), np.ix_(answers, family)
        if len(family) < 2 or len(answers) < 2:
            return JointTest(Flag.no_data if len(family) < 2 else flags | Flag.zero_variance)
        if len(answers) * len(family) > limits.GROUPS:
            raise InputError(f"tests: a table may have {limits.GROUPS:,} cells. Merge some groups or answers.")
        in_group = self.groups.estimate[variable, 0][cells] / 100
        of_in_group = np.nan_to_num(self.groups.deviations[variable, 0][cells]) / 100
        deviations = in_group[..., None] * of_shares + of_in_group * shares[:, None]
        if sample.design.replicates:  # a linearisation has no such term
            deviations += of_in_group * of_shares
        n, cap = self.groups.n[family].sum(), float(self.structure.df_cap(family))
        test = rao_scott(in_group * shares, deviations, n, cap, sample)
        return test._replace(flags=test.flags | flags)

    def _flags(self, terms: Indices, groups: Indices) -> int:
        return int(np.bitwise_or.reduce(self.groups.flags[terms, groups], axis=None)) & ~Flag.simulated_srs


def _families(part: GroupedStack, offset: int) -> Iterator[tuple[GroupKey, Indices]]:
    """Each family of groups, with the numbers that its groups have in the batch."""
    families = np.array(part.families)
    for family in range(families.max() + 1):
        members = np.flatnonzero(families == family)
        yield part.key(members[0]).family, offset + members
