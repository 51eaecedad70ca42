"""The keys of an analysis."""

import re
from collections.abc import Hashable, Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, cast

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, create_model, model_validator
from pydantic.fields import FieldInfo

from deffcube.config.settings import Allocate, Models, Plan
from deffcube.fields import STRICT, Keyed, Many, Name
from deffcube.statistics.base import Statistic
from deffcube.statistics.options import Option
from deffcube.statistics.registry import built_in, declared_options, find_statistic


def _analysis_name(name: str) -> str:
    # The name becomes a file name, on any file system and inside Snakemake's patterns.
    if not re.fullmatch(r"\w([\w .-]{0,58}\w)?", name) or len(name.encode()) > 180:
        raise ValueError("name an analysis with up to 60 letters and digits, and _ - . or spaces between them")
    return name


AnalysisName = Annotated[str, AfterValidator(_analysis_name)]
Level = Literal["student", "school", "teacher"]


class Section(BaseModel):
    model_config = STRICT | ConfigDict(frozen=True, defer_build=True)


class CommonKeys(Section):
    """The keys of an analysis that are no option of a statistic."""

    title: str = Field(default="", description="Its heading in the report. Default: from its statistic and labels.")
    note: str = Field(default="", description="Printed beneath its tables and figures.")
    statistic: str = Field(default="mean", description="A built-in statistic, or one that `plugins` register.")
    variables: Many[Name] = Field(min_length=1, description="Variables, stems of plausible values, or patterns.")
    by: Many[Name] = Field(default=[], description="Variables whose codes form the groups.")
    by_each: Many[Name] = Field(default=[], description="Variables or patterns: a grouping for each, within `by`.")
    reference: Keyed[dict[Name, str]] = Field(
        default={}, description="Codes of `by` variables to subtract from the others, or `each` for all pairs."
    )
    quantiles: Keyed[dict[Name, Annotated[int, Field(ge=2, le=100)]]] = Field(
        default={}, description="`by` variables to cut into so many national parts of equal weight."
    )
    compare: Many[Literal["countries", "average"]] = Field(
        default=[], description="Test each country against each other one, or against each average."
    )
    where: str | None = Field(default=None, description="An expression that selects rows.")
    tests: Many[Literal["groups", "predictors"]] = Field(
        default=[], description="Test that the groups are equal, or that each predictor's coefficients are 0."
    )
    pool: Literal["equal", "population"] | None = Field(
        default=None, description="Add all countries as one sample, with equal weight or by their populations."
    )
    weighting: str | None = Field(default=None, description="One of `weightings`, under which the analysis is made.")
    level: Level | None = Field(default=None, description="Whose rows, for this analysis. Default: the top-level key.")
    weight: Name | None = Field(default=None, description="Its own weight, or `none`. Default: that of its level.")
    earlier: bool = Field(default=True, description="Whether it is run on the earlier cycles too.")
    models: Models | None = None
    plan: Plan | None = None
    allocate: Allocate | None = None


class AnalysisSpec(CommonKeys):
    """One statistic of some variables, by some groups."""

    model_config = ConfigDict(extra="allow")  # the statistic's options

    @model_validator(mode="before")
    @classmethod
    def _check_options(cls, keys: Any) -> Any:
        """Check the options of a built-in statistic. Those of a plugin's wait until the plugin has been run."""
        if isinstance(keys, dict) and isinstance(name := keys.get("statistic", "mean"), str) and name in built_in():
            return keys | checked_options(find_statistic(name), keys)
        return keys


def analysis_keys() -> list[str]:
    """All keys of an analysis, with the options of every statistic that is known so far."""
    return [*CommonKeys.model_fields, *declared_options()]


def checked_options(statistic: type[Statistic], keys: Mapping[str, Any]) -> dict[str, Any]:
    """The values that these keys of an analysis give to the statistic's own options. Raises a ValidationError."""
    checked = _keys_model(tuple(declared_options()), cast(Hashable, statistic)).model_validate(keys)
    return checked.model_dump(
        mode="json",
        by_alias=True,
        include={_field(name) for name in keys} & {_field(option.name) for option in statistic.takes},
    )


def option_model(option: Option) -> tuple[Any, FieldInfo]:
    """An option as a field of a pydantic model."""
    return option.type, Field(option.default, alias=option.name, description=option.help)


def _field(name: str) -> str:
    """An option's name as a field, which cannot hide an attribute of pydantic's models."""
    return f"option_{name}"


@lru_cache
def _keys_model(known: tuple[str, ...], statistic: type[Statistic]) -> type[CommonKeys]:
    """The model of a statistic's analyses. It lets others' options pass, which get a better message later."""
    fields: dict[str, Any] = {_field(name): (Any, Field(None, alias=name)) for name in known}
    fields |= {_field(option.name): option_model(option) for option in statistic.takes}
    return create_model(statistic.__name__, __base__=CommonKeys, **fields)
