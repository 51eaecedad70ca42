"""The keys of a weighting's steps."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, StringConstraints, Tag, model_validator

from deffcube.config.analysis import Section
from deffcube.fields import Keyed, Location, Many, Name


def _share(share: float) -> float:
    if share < 0:
        raise ValueError(f"the share {share:g} is negative")
    return share


Shares = Annotated[Keyed[dict[str, Annotated[float, AfterValidator(_share)]]], Field(min_length=1)]
# A message leaves out those parts of a key's path that are in brackets.
Margins = Annotated[
    Annotated[Keyed[dict[Name, Shares]], Field(min_length=1), Tag("[shares]")] | Annotated[Location, Tag("[file]")],
    Discriminator(lambda value: "[shares]" if isinstance(value, Mapping | list | None) else "[file]"),
]


class RespondSpec(Section):
    """An adjustment for nonresponse."""

    who: str = Field(description="An expression that is true for the rows that answered.")
    within: Many[Name] = Field(default=[], description="Variables whose combinations each keep their total weight.")


class TrimSpec(Section):
    """A cap on the weights. Their total stays."""

    at: float | None = Field(default=None, gt=0, description="The cap.")
    times_median: float | None = Field(default=None, gt=0, description="The cap, as a multiple of the median weight.")

    @model_validator(mode="after")
    def _has_one_cap(self) -> Self:
        if (self.at is None) == (self.times_median is None):
            raise ValueError("give either `at` or `times_median`")
        return self


class RakeSpec(Section):
    """Fitting the weights to known shares."""

    margins: Margins = Field(
        description="Shares by variable and code, or a CSV file with the columns country, variable, code and share."
    )
    total: float | None = Field(default=None, gt=0, description="The sum of a country's weights. Default: as it was.")


class StepSpec(Section):
    """One step of a weighting."""

    respond: RespondSpec | None = None
    trim: TrimSpec | None = None
    rake: RakeSpec | None = None

    @model_validator(mode="after")
    def _is_one_step(self) -> Self:
        if len(self.model_fields_set) != 1 or not (self.respond or self.trim or self.rake):
            raise ValueError(
                "a step is one of respond, trim and rake, as in `- trim: {times_median: 3}`. "
                "Give each its own line, with a dash"
            )
        return self


WeightingName = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=60)]
Steps = Annotated[
    list[StepSpec],
    Field(min_length=1, max_length=20),
    BeforeValidator(lambda steps: [steps] if isinstance(steps, Mapping) else steps),
]
Weightings = Keyed[dict[WeightingName, Steps]]
