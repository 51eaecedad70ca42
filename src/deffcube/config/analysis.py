"""The keys of an analysis."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from deffcube.config.fields import STRICT, Keyed, Many, Name, distinct
from deffcube.config.settings import Models, Plan


def _analysis_name(name: str) -> str:
    # The name becomes a file name, on any file system and inside Snakemake's patterns.
    if not re.fullmatch(r"\w([\w .-]{0,58}\w)?", name) or len(name.encode()) > 180:
        raise ValueError("name an analysis with up to 60 letters and digits, and _ - . or spaces between them")
    return name


def _bases(value: Any) -> Any:
    """A list of predictors is a mapping that chooses no base."""
    if isinstance(value, dict):
        return value
    names = [] if value is None else distinct(list(value)) if isinstance(value, list | tuple) else [value]
    return {name if isinstance(name, str | int) else repr(name): None for name in names}


def _gaps(value: Any) -> Any:
    """One pair needs no list around it."""
    return [value] if isinstance(value, list | tuple) and value and not isinstance(value[0], list | tuple) else value


AnalysisName = Annotated[str, AfterValidator(_analysis_name)]
Percent = Annotated[float, Field(gt=0, lt=100)]
Gap = Annotated[Many[Percent], Field(min_length=2, max_length=2), AfterValidator(sorted)]
Bases = Annotated[
    Keyed[dict[Name, str | None]], BeforeValidator(_bases, json_schema_input_type=dict[str, Any] | list[str] | str)
]


class Section(BaseModel):
    model_config = STRICT | ConfigDict(frozen=True, defer_build=True)


class AnalysisSpec(Section):
    """One statistic of some variables, by some groups."""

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
    cuts: Annotated[Many[float], AfterValidator(sorted)] = Field(
        default=[], description="Default: the study's benchmarks."
    )
    percentiles: Many[Percent] = Field(default=[], description="Between 0 and 100.")
    gaps: Annotated[Many[Gap], BeforeValidator(_gaps)] = Field(
        default=[], description="Pairs of percentiles whose distance is wanted."
    )
    percentile_variance: Literal["replicate", "woodruff"] = Field(
        default="replicate", description="`woodruff` gives percentiles stable design effects."
    )
    predictors: Many[Name] = Field(default=[], description="The right-hand side of a model. A:B is an interaction.")
    categorical: Bases = Field(default={}, description="The predictors that are categories. A mapping chooses bases.")
    also: Many[Literal["beta", "odds", "r2"]] = Field(
        default=[], description="Further terms: beta of a regression; odds and r2 of a logistic one."
    )
    cluster_weight: Many[Name] = Field(
        default=[],
        description="Factors of a school's weight in a two-level model. Default: the sum of its rows' weights.",
    )
    random: Name | None = Field(default=None, description="The predictor that gets a slope for each school.")
    tests: Many[Literal["groups", "predictors"]] = Field(
        default=[], description="Test that the groups are equal, or that each predictor's coefficients are 0."
    )
    pool: Literal["equal", "population"] | None = Field(
        default=None, description="Add all countries as one sample, with equal weight or by their populations."
    )
    models: Models | None = None
    plan: Plan | None = None


def analysis_keys() -> list[str]:
    """All keys of an analysis."""
    return list(AnalysisSpec.model_fields)
