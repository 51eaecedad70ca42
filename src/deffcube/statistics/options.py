"""Apart from the statistics, so that a recipe loads without numpy."""

from msgspec import Struct


class Options(Struct, frozen=True, kw_only=True):
    """The statistic's name, and the keys of an analysis that only some statistics take."""

    statistic: str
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

    @property
    def right_hand_side(self) -> list[list[str]]:
        """The factors of each of a model's predictors: one, or several in an interaction."""
        return self.products or [[name] for name in self.predictors]

    def cuts_of(self, variable: str) -> list[float]:
        return self.scale_cuts.get(variable, self.cuts)
