"""What every statistic provides."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from deffcube.arrays import Column, Floats, Mask
from deffcube.designs.domain import Domain, Domains
from deffcube.errors import InputError
from deffcube.fields import Many, Name
from deffcube.keys import Categories, Term
from deffcube.language import phrase
from deffcube.statistics.options import Option, Options

Labeller = Callable[[str, str | None], str]  # a code's label, or without a code the variable's
STATISTICS: dict[str, type["Statistic"]] = {}
PREDICTORS = Option("predictors", Many[Name], [], "The right-hand side of a model. A:B is an interaction.")


@dataclass(frozen=True)
class Input:
    """One variable that a statistic reads. The values of a categorical one are positions in `codes`."""

    name: str
    codes: Sequence[str] | None = None


@dataclass(frozen=True)
class Fit:
    """A statistic in one domain. The axis `pv` runs over plausible values, and over variables too if it `stacks`."""

    estimate: Floats  # (pv, term); NaN where undefined
    shifts: Floats  # (pv, term, replicate): t_r − t, kept apart from t so that a large t costs no digits
    influence: Floats | None = None  # (pv, term, row): z
    var_srs: Floats | None = None  # (pv, term), for a statistic without influence values
    linearised: Callable[[], Floats] | None = None  # what Taylor weights and sums, where that is not z/N
    absent: Sequence[int] = ()  # terms that the domain has no case of
    aliased: Sequence[int] = ()  # terms that the data cannot tell apart; those also `absent` are left out
    bases: Sequence[Categories] = ()  # for each term, the categories that it is measured from
    flags: Sequence[str] = ()  # the names of those that all its terms get

    def linearise(self, size: float) -> Floats:
        if self.linearised:
            return self.linearised()
        assert self.influence is not None
        return self.influence / size


@dataclass(frozen=True)
class Fits:
    """A statistic in many domains at once. One of `influence`, `mean_square` and `var_srs` is given."""

    estimate: Floats  # (pv, term, cell)
    shifts: Floats  # (pv, term, cell, replicate)
    influence: Floats | None = None  # (pv, term, entry)
    mean_square: Floats | None = None  # E[z²]
    var_srs: Floats | None = None
    linearised: Callable[[], Floats] | None = None
    absent: Mask | None = None  # (term, cell)
    aliased: Mask | None = None  # (term, cell)
    bases: Column | None = None  # (term, cell), of Categories
    flags: Sequence[Sequence[str]] = ()  # of each cell

    @classmethod
    def of(cls, fits: Sequence[Fit], sizes: Floats) -> "Fits":
        terms = np.arange(fits[0].estimate.shape[1])
        influences = [fit.influence for fit in fits if fit.influence is not None]
        variances = [fit.var_srs for fit in fits if fit.var_srs is not None]
        return cls(
            np.stack([fit.estimate for fit in fits], axis=-1),
            np.stack([fit.shifts for fit in fits], axis=-2),
            np.concatenate(influences, axis=-1) if influences else None,
            var_srs=np.stack(variances, axis=-1) if variances else None,
            linearised=lambda: np.concatenate(list(map(Fit.linearise, fits, sizes)), axis=-1),
            absent=np.array([np.isin(terms, fit.absent) for fit in fits]).T,
            aliased=np.array([np.isin(terms, fit.aliased) for fit in fits]).T
            if any(fit.aliased for fit in fits)
            else None,
            bases=np.array([np.fromiter(fit.bases, object) for fit in fits]).T if fits[0].bases else None,
            flags=[fit.flags for fit in fits],
        )

    def linearise(self, domains: Domains) -> Floats:
        if self.linearised:
            return self.linearised()
        assert self.influence is not None
        return self.influence / domains.cells.spread(domains.size)


class DomainError(InputError):
    """A fault in one of the cells that were fitted together, which the engine names."""

    def __init__(self, message: str, cell: int) -> None:
        super().__init__(message)
        self.cell = cell


class Statistic:
    """The base of all statistics. A subclass with `name=` in this package is known to the configuration.

    It defines `fit`; or, if it is a function of a few sums, `fit_all` with `batched = True`.
    """

    takes: ClassVar[tuple[Option, ...]] = ()  # its options, whose values `option` gives
    fewest_variables: ClassVar[int] = 1
    batched: ClassVar[bool] = False  # cells of different variables and groupings may be fitted together
    stacks: ClassVar[bool] = False  # variables that are missing in the same rows may be fitted together
    linear: ClassVar[bool] = False  # a mean or total of y, which the decomposition can explain
    by_stratum: ClassVar[bool] = False  # it has rows in strata.csv
    absent_is_zero: ClassVar[bool] = False  # a term that a country lacks is 0 there
    is_percentage: ClassVar[bool] = False
    shifts_with_scale: ClassVar[bool] = False  # a link error applies to it, and cancels in its differences
    grows_with_weights: ClassVar[bool] = False  # as a total does
    needs_replicates: ClassVar[bool] = False  # it has no linearisation, and so cannot take `method: taylor`
    needs_clusters: ClassVar[bool] = False
    scores_items: ClassVar[bool] = False  # its variables are test items, and its values their outcomes
    undefined_flag: ClassVar[str] = "zero_variance"

    # How a report shows it.
    title: ClassVar[str] = ""  # in a sentence, if not its name
    is_mean: ClassVar[bool] = False  # the result whose design effects a study's reports quote
    is_model: ClassVar[bool] = False  # its terms are the coefficients of one fit
    is_distribution: ClassVar[bool] = False  # its terms are shares that add up to 100
    is_pairwise: ClassVar[bool] = False  # its term is a second variable
    in_score_points: ClassVar[bool] = False  # it has its variable's unit, and all its terms do
    has_wide_numbers: ClassVar[bool] = False
    # Where var_srs comes from; empty for a statistic that has none.
    srs_source: ClassVar[str] = phrase("the statistic's influence values (s²/n for a mean)")
    term_names: ClassVar[Mapping[str, str]] = {}  # for the terms that have no label

    def __init_subclass__(cls, name: str | None = None) -> None:
        if name:
            STATISTICS[name] = cls

    def __init__(self, options: Options) -> None:
        self.options = options

    def option(self, name: str) -> Any:
        """The value that the analysis gives to one of the options in `takes`, or else its default."""
        return self.options.value_of({option.name: option for option in self.takes}[name])

    def faults(self) -> Iterator[str]:
        """Messages on options that are valid one by one, but do not go together."""
        yield from ()

    @property
    def counts_missing(self) -> bool:
        """Whether a row stays in the analysis, with NaN, if it misses a value that other rows have."""
        return False

    def input_names(self, variables: Sequence[str]) -> list[tuple[str, ...]]:
        """The variables of each fit. The first names its rows in the tables."""
        return [(variable, *self.options.predictors) for variable in variables]

    def is_categorical(self, name: str) -> bool:
        return name in self.options.categorical

    def terms(self, inputs: Sequence[Input]) -> list[Term]:
        return [Term()]

    def terms_given(self, inputs: Sequence[Input], rows: Callable[[], tuple[list[Floats], Floats]]) -> list[Term]:
        """The terms of a statistic that must see data first. `rows` gives a country's values (row,) and weights."""
        return self.terms(inputs)

    def hypotheses(self, inputs: Sequence[Input]) -> dict[tuple[str, ...], list[int]]:
        """The tests of `tests: predictors`: for each one's variables, the positions of the terms that are to be 0."""
        return {}

    def fitting_rows(self, values: Sequence[Floats], inputs: Sequence[Input], members: Mask) -> Mask:
        """The rows that a replicate may add to a domain of these `members` without changing the statistic's terms."""
        return np.ones_like(members)

    def term_order(self, term: Term) -> tuple[object, ...]:
        """The key by which the terms of all countries are sorted. Equal ones stay in order of first appearance."""
        return ()

    def term_label(self, term: Term, variable: str, label: Labeller) -> str:
        """A term in words, or nothing if its key says it all."""
        return ""

    def check(self, name: str, values: Floats) -> None:
        """Raise an InputError if these values, none missing, cannot be those of an analysis's variable."""
        return

    def is_rough(self) -> bool:
        """Whether the statistic's replicates are too erratic for an interval of Deff3."""
        return False

    def conventions(self, analysis: str, *, replicated: bool) -> list[str]:
        """Sentences for a report's methods, on the choices made in the analysis of this name."""
        return []

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        """The statistic in one domain. Each of `values` is (pv, row)."""
        raise NotImplementedError

    def fit_all(self, values: Sequence[Floats], inputs: Sequence[Input], domains: Domains) -> Fits:
        """The statistic in all domains. Each of `values` is (pv, entry), with one domain's rows after the other."""
        fits: list[Fit] = []
        for entries, domain in domains.one_by_one():
            try:
                fits.append(self.fit([np.ascontiguousarray(array[:, entries]) for array in values], inputs, domain))
            except InputError as error:
                raise DomainError(str(error), cell=len(fits)) from error
        return Fits.of(fits, domains.size)


def shifts_of(values: Floats) -> Floats:
    """The shifts t_r − t, from values (…, full sample then each replicate)."""
    return values[..., 1:] - values[..., :1]
