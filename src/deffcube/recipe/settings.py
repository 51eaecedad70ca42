"""The settings of a run, which a recipe, a cube and the provenance all hold."""

from typing import Any

from msgspec import Struct

from deffcube.config.settings import Suppress
from deffcube.recipe.sample_design import SampleDesign
from deffcube.recipe.weighting import RespondStep, Step


class Settings(Struct, frozen=True, kw_only=True):
    """What holds for all analyses of one cycle. It is stored, so a new field needs a default."""

    study: str
    title: str  # of the study
    rows: str  # what to call them: students, schools
    level: str = ""  # as the configuration names it
    synthetic: bool
    design: SampleDesign
    plausible_values: dict[str, list[str]]
    derive: dict[str, str] = {}
    where: str | None
    exclude: list[str]  # from the average
    averages: dict[str, list[str]] = {}  # besides that of all countries
    suppress: Suppress | None = None
    labels: dict[str, str]  # of the variables
    weightings: dict[str, list[Step]] = {}  # those that an analysis uses

    @property
    def sample_key(self) -> tuple[str, str | None]:
        """The rows and the weight, by which a report tells its samples apart."""
        return self.rows, self.design.weight

    @property
    def steps(self) -> list[Step]:
        """The steps of all weightings."""
        return [step for steps in self.weightings.values() for step in steps]

    @property
    def shared_expressions(self) -> list[str]:
        """The texts of `derive`, of the top-level `where` and of each `who`."""
        conditions = [step.who for step in self.steps if isinstance(step, RespondStep)]
        return [text for text in (*self.derive.values(), self.where, *conditions) if text]

    def settings(self, **changes: Any) -> dict[str, Any]:
        """These fields alone, as keywords for another structure that holds them."""
        return {name: getattr(self, name) for name in Settings.__struct_fields__} | changes
