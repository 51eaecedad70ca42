"""Apart from the statistics, so that a recipe loads without numpy."""

from msgspec import Struct


class Options(Struct, frozen=True, kw_only=True):
    """The statistic's name, and the keys of an analysis that only some statistics take."""

    statistic: str
    cuts: list[float] = []
    percentiles: list[float] = []
    predictors: list[str] = []
    categorical: list[str] = []
