"""An analysis as a recipe holds it."""

from msgspec.structs import replace

from deffcube.config.settings import Allocate, Models, Plan
from deffcube.statistics.options import Options

EACH = "each"  # as a reference: every other group
POOLED = "pooled"  # the country that `pool` adds


class Analysis(Options, frozen=True, kw_only=True):
    name: str
    variables: list[str]
    by: list[str]
    reference: dict[str, str]
    where: str | None
    models: Models | None
    plan: Plan | None
    uses: list[str]  # every column, stem and derived variable behind it, those of the design included
    by_each: list[str] = []
    quantiles: dict[str, int] = {}
    compare: list[str] = []
    matched: list[str] = []  # by a pattern, and so left out if the statistic cannot take them
    title: str = ""
    note: str = ""
    tests: list[str] = []
    pool: str | None = None
    allocate: Allocate | None = None
    sample_by: list[str] | None = None  # the groups in which its cube describes the sample; None if it does not
    weighting: str | None = None
    earlier: bool = True  # whether it is run on the earlier cycles too

    @property
    def groupings(self) -> list[list[str]]:
        """The variables of each way of grouping the rows."""
        return [[*self.by, name] for name in self.by_each] or [self.by]

    @property
    def planned_classes(self) -> list[int]:
        """The numbers of classes per school that its plan tries."""
        return self.plan.classes if self.plan and self.plan.classes else []

    @property
    def named(self) -> list[str]:
        return list(dict.fromkeys([*self.variables, *self.by, *self.by_each, *self.predictors]))

    @property
    def reads(self) -> list[str]:
        """The variables that the statistic and the decomposition read."""
        models = [*self.models.covariates, self.models.draw_probability] if self.models else []
        return list(dict.fromkeys([*self.named, *self.cluster_weight, *filter(None, models)]))

    def without_predictor(self, name: str) -> "Analysis":
        """The analysis without this predictor and its interactions."""
        products = [factors for factors in self.right_hand_side if name not in factors]
        predictors = [predictor for predictor in self.predictors if predictor != name] if products else []
        return replace(self, predictors=predictors, products=products)
