"""The steps of a weighting. Each is done in every *set* of weights: the full sample's, and then each replicate's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deffcube.arrays import Floats, Indices, Mask
from deffcube.codes import combine
from deffcube.designs.base import Design
from deffcube.errors import InputError, counted, listing
from deffcube.grouping import Cells, Grouping
from deffcube.notes import Note, noted

_MET = 1e-10  # the relative distance from a margin that counts as none
_SETTLED = 1e-13  # fitting goes on to here, so that a share that is fitted shows no variance
_MOST_CYCLES = 10_000
_MOST_UNCLAIMED = 0.01  # of the weight


class Adjustment:
    """The factors by which steps have changed the weights of some rows.

    Rows that no step tells apart form a *cell*. A row's factor is its cell's in that set, times one of its own.
    """

    def __init__(self, design: Design, rows: Indices, steps: Sequence["Step"], unit: float = 1) -> None:
        """Do the steps, whose arrays follow `rows`. They see the design's weights in multiples of `unit`."""
        self._design, self.rows = design, rows
        self.cell = combine([np.zeros(len(rows), np.intp), *(index for step in steps for index in step.classes)])
        self._order = np.argsort(self.cell, kind="stable")
        cells = Cells(rows[self._order], np.bincount(self.cell))
        self._first, self._summer = self._order[cells.bounds[:-1]], design.summer(cells)
        self.of_rows, self.of_cells = np.ones(len(rows)), np.ones((1 + design.replicates, cells.count))
        self.trimmed = np.zeros(len(rows), dtype=bool)
        self.has_undefined_replicates = False
        self.notes: list[Note] = []
        self.scale_rows(1 / unit)
        for step in steps:
            step.apply(self)

    @property
    def weight(self) -> Floats:
        """The rows' full-sample weights so far."""
        weight: Floats = self._design.weight[self.rows] * self.of_rows * self.of_cells[0, self.cell]
        return weight

    @property
    def sums(self) -> Floats:
        """The sums of the weights so far, (set, cell)."""
        return self._sums * self.of_cells

    def by_cell(self, values: Indices) -> Indices:
        """Each cell's value, from those of the rows."""
        of_cells: Indices = values[self._first]
        return of_cells

    def scale_rows(self, factors: Floats | float) -> None:
        self.of_rows *= factors
        sums = self._summer(self.of_rows[self._order]).T
        self._sums = np.where(sums > 1e-12 * sums[0], sums, 0)  # a dropped cluster may leave a rounding error


@dataclass(frozen=True)
class Trim:
    """Scale the persons above a cap down to it, and then all up to the former total."""

    at: float | None
    times_median: float | None
    person: Indices  # of each row, since a student's links to teachers share one weight
    classes = ()

    def apply(self, adjustment: Adjustment) -> None:
        weight, total = np.bincount(self.person, adjustment.weight), adjustment.sums.sum(axis=1)
        positive = weight[weight > 0]
        cap = self.at or (self.times_median or 1) * float(np.median(positive))
        if cap < positive.min():
            raise InputError(
                f"trim: the cap of {cap:,.6g} lies below the least weight, {positive.min():,.6g}, and would make all "
                f"weights equal. Raise it: the median is {np.median(positive):,.6g}."
            )
        adjustment.trimmed |= (weight > cap * (1 + _MET))[self.person]  # a sum of links has rounding errors
        adjustment.scale_rows((cap / np.maximum(weight, cap))[self.person])
        adjustment.of_cells *= _ratio(total, adjustment.sums.sum(axis=1))[:, None]


@dataclass(frozen=True)
class Respond:
    """Give the weight of the rows that did not answer to those that did, within each combination of some codes."""

    answered: Mask
    combination: Indices
    names: list[str]  # of the combinations
    is_incomplete: Mask  # the combinations that have a missing value
    is_total_set: bool  # by a later step

    @property
    def classes(self) -> list[Indices]:
        return [self.answered.astype(np.intp), self.combination]

    def apply(self, adjustment: Adjustment) -> None:
        answered, combination = map(adjustment.by_cell, self.classes)
        by_combination, sums = Grouping(combination, len(self.names)), adjustment.sums
        everybody, respondents = by_combination.sum(sums), by_combination.sum(sums * answered)
        is_lost = (everybody > 0) & (respondents == 0)
        if is_lost[0].any():
            self._leave_out(is_lost[0], everybody[0], respondents[0], adjustment)
        adjustment.has_undefined_replicates |= bool((is_lost & ~is_lost[0]).any())
        adjustment.of_cells *= _ratio(everybody, respondents)[:, combination] * answered

    def _leave_out(self, is_lost: Mask, everybody: Floats, respondents: Floats, adjustment: Adjustment) -> None:
        """Refuse combinations without a respondent, but for a few rows that miss a variable, as absent students do."""
        if not respondents.any():
            raise InputError("respond: no row passes `who`. Check the expression, or leave the country out.")
        names = [f"({self.names[number]})" for number in np.flatnonzero(is_lost)]
        share, adjusts_others = everybody[is_lost].sum() / everybody.sum(), (respondents < everybody)[~is_lost].any()
        if not (self.is_incomplete[is_lost].all() and share <= _MOST_UNCLAIMED and adjusts_others):
            raise InputError(
                f"respond: no row passes `who` among those with {listing(names, 5)}, so nobody can take their weight. "
                "Merge codes with recode(), or name fewer variables under `within`."
            )
        if self.is_total_set:
            note = noted(
                "no row passes `who` among those with {combinations:5}, so their {percent:.2g}% of the weight goes to "
                "all other rows when the raking sets the total.",
                combinations=names,
                percent=100 * share,
            )
        else:
            note = noted(
                "no row passes `who` among those with {combinations:5}, so {percent:.2g}% of the weight is lost, and "
                "totals are too small by that.",
                combinations=names,
                percent=100 * share,
            )
        adjustment.notes.append(note)


class Margin(NamedTuple):
    """The shares that a variable's codes are to have, which sum to 1."""

    variable: str
    codes: list[str]  # as a message names them
    shares: Floats  # NaN for a code that was given none
    position: Indices  # each row's in `codes`, and one beyond the last where it misses the variable


@dataclass(frozen=True)
class Rake:
    """Iterative proportional fitting (Deming and Stephan, 1940), on the cells' sums."""

    margins: list[Margin]
    total: float | None

    @property
    def classes(self) -> list[Indices]:
        return [margin.position for margin in self.margins]

    def apply(self, adjustment: Adjustment) -> None:
        sums, weight = adjustment.sums, adjustment.weight
        if faults := [fault for margin in self.margins for fault in _faults(margin, weight)]:
            raise InputError("\n".join(faults))
        totals = sums.sum(axis=1) if self.total is None else np.full(len(sums), self.total)
        targets = [_Target.of(margin, adjustment.by_cell(margin.position), sums, totals) for margin in self.margins]
        fitted = sums.copy()
        _fit(fitted, np.arange(1), targets)
        self._check_met([target.gaps(fitted)[0] for target in targets])
        _fit(fitted, np.arange(1, len(sums)), targets)
        adjustment.has_undefined_replicates |= any((target.gaps(fitted) > _MET).any() for target in targets)
        adjustment.of_cells *= _ratio(fitted, sums)

    def _check_met(self, gaps: list[Floats]) -> None:
        margin, of_codes = max(zip(self.margins, gaps, strict=True), key=lambda pair: pair[1].max())
        if of_codes.max() > _MET:
            others = [other.variable for other in self.margins if other is not margin]
            raise InputError(
                f"rake: no weights give {margin.variable}={[*margin.codes, 'missing'][of_codes.argmax()]} its share "
                f"together with the margins of {listing(others)}, since too many combinations of their codes have no "
                "rows. Check the shares, merge codes with recode(), or drop a margin."
            )


Step = Trim | Respond | Rake


def _faults(margin: Margin, weight: Floats) -> list[str]:
    rows = np.bincount(margin.position[weight > 0], minlength=len(margin.codes) + 1)[:-1]
    faults = []
    if empty := [margin.codes[code] for code in np.flatnonzero((rows == 0) & (margin.shares > 0))]:
        faults.append(
            f"rake: {margin.variable}={listing(empty)} has a share, but no rows. "
            "Remove the share, or merge codes with recode()."
        )
    if len(bare := np.flatnonzero((rows > 0) & np.isnan(margin.shares))):
        faults.append(
            f"rake: {margin.variable}={listing(margin.codes[code] for code in bare)} has "
            f"{counted(int(rows[bare].sum()), 'row')}, but no share. Give it one, or add the code to `missing`."
        )
    return faults


class _Target(NamedTuple):
    """The sums (set, code) that a margin asks for. Rows without the variable come last, and keep their share."""

    code: Indices  # of each cell
    by_code: Grouping
    sums: Floats

    @classmethod
    def of(cls, margin: Margin, code: Indices, sums: Floats, totals: Floats) -> "_Target":
        by_code = Grouping(code, len(margin.codes) + 1)
        unknown = _ratio(by_code.sum(sums)[:, -1], sums.sum(axis=1))[:, None]
        shares = np.hstack([np.nan_to_num(margin.shares) * (1 - unknown), unknown])
        return cls(code, by_code, shares * totals[:, None])

    def gaps(self, fitted: Floats) -> Floats:
        return _ratio(np.abs(self.by_code.sum(fitted) - self.sums), self.sums)


def _fit(fitted: Floats, sets: Indices, targets: list[_Target]) -> None:
    """Scale these sets of the sums (set, cell) to each margin in turn, until a cycle changes nothing or is the last."""
    for _ in range(_MOST_CYCLES):
        if not len(sets):
            return
        sums = start = fitted[sets]
        for target in targets:
            sums = sums * _ratio(target.sums[sets], target.by_code.sum(sums))[:, target.code]
        fitted[sets] = sums
        sets = sets[(np.abs(sums - start) > _SETTLED * np.maximum(sums, 1e-6 * sums.max(axis=1)[:, None])).any(axis=1)]


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    """The quotient, and 0 where there is no weight to scale."""
    return numerator / np.where(denominator > 0, denominator, np.inf)
