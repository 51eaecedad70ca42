"""A weighting as a recipe holds it, and what it did in a country, as a cube records it."""

from msgspec import Struct

from deffcube.config.expressions import Expression
from deffcube.errors import at

Shares = dict[str, dict[str, float]]  # by variable, then by code or label


class RespondStep(Struct, frozen=True, tag="respond"):
    """The rows that pass `who` take over the weight of the others in their combination of `within`."""

    who: str
    within: list[str]


class TrimStep(Struct, frozen=True, tag="trim"):
    """A cap on the weights, which is a number or a multiple of their median."""

    at: float | None
    times_median: float | None


class RakeStep(Struct, frozen=True, tag="rake"):
    """The shares that the weights are fitted to."""

    margins: dict[str, Shares]  # by country as the user names it, or `all`
    total: float | None
    file: str = ""  # the name of the file that has the margins
    sha256: str = ""

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(name for shares in self.margins.values() for name in shares))


Step = RespondStep | TrimStep | RakeStep


def variables_of(steps: list[Step]) -> list[str]:
    """The variables that the steps name."""
    names: list[str] = []
    for step in steps:
        if isinstance(step, RespondStep):
            with at("respond: who"):
                names += [*Expression(step.who).names, *step.within]
        elif isinstance(step, RakeStep):
            names += step.variables
    return list(dict.fromkeys(names))


class MarginShare(Struct, frozen=True):
    """One code's percentage of the weight of the rows that stay and have its variable, before and after all steps."""

    variable: str
    code: str
    label: str
    rows: int
    clusters: int
    before: float
    target: float | None  # of a raking
    after: float


class Outcome(Struct, frozen=True):
    """What a weighting did to one country's full-sample weights. The factors are those of the rows that stay."""

    rows: int
    clusters: int
    trimmed: int
    lost: int
    least_factor: float
    greatest_factor: float
    kish_before: float
    kish_after: float
    margins: list[MarginShare]
