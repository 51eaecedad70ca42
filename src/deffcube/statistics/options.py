"""The options of statistics: how one is declared, and how an analysis stores their values.

This module stands apart from the statistics, so that a recipe loads without numpy.
"""

from typing import Any, NamedTuple

from msgspec import Struct


class Option(NamedTuple):
    """A key of an analysis that a statistic declares. Validation, the schema and the Python keywords follow from it."""

    name: str
    type: Any  # an annotation that pydantic can check; the statistic gets the value as JSON would hold it
    default: Any
    help: str
    required: bool = False


class Options(Struct, frozen=True, kw_only=True):
    """An analysis's statistic, and the values of its options."""

    statistic: str
    options: dict[str, Any] = {}  # by name, those that differ from their default and have no field below
    # Cubes and provenance.json have had these fields since their first formats. A new option needs none.
    cuts: list[float] = []
    percentiles: list[float] = []
    predictors: list[str] = []
    categorical: list[str] = []
    bases: dict[str, str] = {}  # the chosen base of a categorical predictor
    scale_cuts: dict[str, list[float]] = {}  # by variable, where the study's differ from scale to scale
    cut_names: dict[str, dict[str, str]] = {}  # by variable, then by cut
    gaps: list[list[float]] = []
    percentile_variance: str = "replicate"
    also: list[str] = []
    products: list[list[str]] = []  # the model's right-hand side, if it has interactions among the `predictors`
    cluster_weight: list[str] = []
    random: str | None = None

    def value_of(self, option: Option) -> Any:
        if option.name in Options.__struct_fields__:
            return getattr(self, option.name)
        return self.options.get(option.name, option.default)

    @property
    def right_hand_side(self) -> list[list[str]]:
        """The factors of each of a model's predictors: one, or several in an interaction."""
        return self.products or [[name] for name in self.predictors]

    def cuts_of(self, variable: str) -> list[float]:
        return self.scale_cuts.get(variable, self.cuts)
