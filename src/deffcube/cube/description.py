"""What a cube says of the sample itself, whatever its analysis. A number that the files do not tell is None."""

from msgspec import Struct

from deffcube.keys import Categories


class Factor(Struct, frozen=True):
    """One factor of the weight. The fields are columns of weight_factors.csv."""

    factor: str
    min: float | None
    median: float | None
    max: float | None
    deff_weights: float | None  # of the product of the factors so far


class SampleGroup(Struct, frozen=True, kw_only=True):
    """A country's sample, or a group of it."""

    group: Categories
    label: str = ""
    is_suppressed: bool
    measures: dict[str, float | None]  # by the columns of sample.csv
    factors: list[Factor]
