"""What every statistic provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.statistics.options import Options

STATISTICS: dict[str, type["Statistic"]] = {}


@dataclass(frozen=True)
class Input:
    """One variable that a statistic reads. The values of a categorical one are positions in `codes`."""

    name: str
    codes: Sequence[str] | None = None


@dataclass(frozen=True)
class Fit:
    """A statistic in one domain. The batch axis runs over plausible values, and over variables if they stack."""

    estimate: Floats  # (batch, term); NaN where undefined
    shifts: Floats  # (batch, term, replicate): t_r − t, kept apart from t so that a large t costs no digits
    influence: Floats | None = None  # (batch, term, row): z
    var_srs: Floats | None = None  # (batch, term), for a statistic without influence values
    linearised: Callable[[], Floats] | None = None  # what Taylor weights and sums, where that is not z/N
    absent: Sequence[int] = ()  # terms that the domain has no case of
    bases: Sequence[str] = ()  # for each term, the categories that it is measured from


class Statistic(ABC):
    """Subclass with `name=` in a module of this package, and the configuration knows the name."""

    requires: ClassVar[tuple[str, ...]] = ()  # keys of the analysis
    accepts: ClassVar[tuple[str, ...]] = ()
    also: ClassVar[tuple[str, ...]] = ()  # what that key may ask for
    fewest_variables: ClassVar[int] = 1
    stacks: ClassVar[bool] = False  # variables with the same missing rows may share one batch
    linear: ClassVar[bool] = False  # a mean or total of y, which the decomposition can explain
    by_stratum: ClassVar[bool] = False  # it has rows in strata.csv
    absent_is_zero: ClassVar[bool] = False  # a term that a country lacks is 0 there
    undefined_flag: ClassVar[str] = "zero_variance"

    def __init_subclass__(cls, name: str | None = None) -> None:
        if name:
            STATISTICS[name] = cls

    def __init__(self, options: Options) -> None:
        self.options = options

    def input_names(self, variables: Sequence[str]) -> list[tuple[str, ...]]:
        """The variables of each fit. The first names its rows in the tables."""
        return [(variable, *self.options.predictors) for variable in variables]

    def is_categorical(self, name: str) -> bool:
        return name in self.options.categorical

    def terms(self, inputs: Sequence[Input]) -> list[str]:
        return [""]

    def sort_terms(self, terms: list[str]) -> list[str]:
        """Order the terms of all countries, which arrive in order of first appearance."""
        return terms

    def term_label(self, term: str, variable: str, label: Callable[[str, str | None], str]) -> str:
        """Words for a term. `label(name, code)` is a value label, `label(name, None)` a variable label."""
        return ""

    @abstractmethod
    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        """Each of `values` is (batch, row), without missing values."""


def shifts_of(values: Floats) -> Floats:
    """t_r − t from (…, full sample then each replicate)."""
    return values[..., 1:] - values[..., :1]


def fit_means(values: Floats, domain: Domain) -> Fit:
    """The means of values (batch, term, row), with z = y − μ."""
    mean, centred = domain.centre(values)
    return Fit(mean, shifts_of(domain.means(centred)), centred)
