"""The keys of an analysis."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from deffcube.config.fields import Keyed, Many, Name, Section


def _analysis_name(name: str) -> str:
    # The name becomes a file name, on any file system and inside Snakemake's patterns.
    if not re.fullmatch(r"\w([\w .-]{0,58}\w)?", name) or len(name.encode()) > 180:
        raise ValueError("name an analysis with up to 60 letters and digits, and _ - . or spaces between them")
    return name


AnalysisName = Annotated[str, AfterValidator(_analysis_name)]


class Models(Section):
    """Model-based design effects for single-stage samples."""

    draw_probability: Name | None = Field(default=None, description="One-draw selection probability; default 1/(n·w).")
    covariates: Many[Name] = Field(default=[], description="The calibration variables of Henry's design effect.")
    convention: Literal["derived", "practools"] = Field(
        default="derived", description="`practools` copies PracTools 1.7.5."
    )


class Plan(Section):
    """The sample that the next cycle needs."""

    se: float = Field(gt=0, description="The standard error to reach.")
    cluster_sizes: Many[Annotated[float, Field(ge=1)]] = Field(min_length=1, description="Rows per school to try.")


class Analysis(Section):
    """One statistic of some variables, by some groups."""

    statistic: str = Field(default="mean", description="A built-in statistic, or one that `plugins` register.")
    variables: Many[Name] = Field(min_length=1, description="Variables, or stems of plausible values.")
    by: Many[Name] = Field(default=[], description="Variables whose codes form the groups.")
    reference: Keyed[dict[Name, str]] = Field(
        default={}, description="Codes of `by` variables to subtract from the others."
    )
    where: str | None = Field(default=None, description="An expression that selects rows.")
    cuts: Annotated[Many[float], AfterValidator(sorted)] = Field(
        default=[], description="Default: the study's benchmarks."
    )
    percentiles: Many[Annotated[float, Field(gt=0, lt=100)]] = Field(default=[], description="Between 0 and 100.")
    predictors: Many[Name] = Field(default=[], description="The right-hand side of a model.")
    categorical: Many[Name] = Field(default=[], description="The predictors that are categories.")
    models: Models | None = None
    plan: Plan | None = None
