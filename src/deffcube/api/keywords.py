"""The configuration's keys as keywords that an editor can list and a type checker can check."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict, TypeVar, get_args

import pandas as pd

from deffcube.statistics.registry import declared_options

Location: TypeAlias = str | PathLike[str]
Data: TypeAlias = pd.DataFrame | Location | Sequence[Location]
Names: TypeAlias = str | Sequence[str]
Numbers: TypeAlias = float | Sequence[float]
Keys: TypeAlias = Mapping[str, Any]

_Function = TypeVar("_Function", bound=Callable[..., Any])


class DataKeys(TypedDict, total=False):
    """The top-level keys that hold for a whole study, or for one question."""

    study: str | None
    countries: Names
    level: Literal["student", "school", "teacher"]
    encoding: str
    design: Keys | None
    sample: Keys
    plausible_values: Mapping[str, Names]
    missing: Keys
    labels: Keys
    join: Keys | Sequence[Keys]
    derive: Mapping[str, str]
    where: str | None
    weightings: Mapping[str, Keys | Sequence[Keys]]
    average: Keys
    earlier: Keys | Sequence[Keys] | bool
    suppress: str | Mapping[str, int]
    plugins: Location | Sequence[Location]


class StudyKeys(DataKeys, total=False):
    title: str


class QuestionKeys(DataKeys, total=False):
    """The keys of a study and of an analysis, to which `where` belongs here.

    Options of statistics work whether or not they stand here. They are listed for type checkers, which run no code.
    """

    by_each: Names
    reference: Keys
    quantiles: Mapping[str, int]
    compare: Names
    cuts: Numbers
    no_score: Literal["left_out", "counted"]
    not_reached: Literal["wrong", "left_out"]
    keys: Keys
    percentiles: Numbers
    gaps: Sequence[Numbers]
    percentile_variance: Literal["replicate", "woodruff"]
    predictors: Names
    categorical: Names | Keys
    also: Names
    random: str
    cluster_weight: Names
    tests: Names
    pool: Literal["equal", "population"]
    weighting: str | None
    weight: str
    models: Keys
    plan: Keys
    allocate: Keys
    title: str
    note: str


class _NotGiven:
    def __repr__(self) -> str:
        return "..."


def spelled_out(function: _Function) -> _Function:
    """List the keywords behind `**keys: Unpack[…]` in the signature, where Jupyter and `help` look for them."""
    signature = inspect.signature(function)
    *parameters, keys = signature.parameters.values()
    (typed_keys,) = get_args(keys.annotation)
    options = declared_options() if typed_keys is QuestionKeys else {}
    for name in dict.fromkeys([*typed_keys.__annotations__, *options]):
        parameters.append(inspect.Parameter(name, keys.KEYWORD_ONLY, default=_NotGiven()))
    vars(function)["__signature__"] = signature.replace(parameters=parameters)
    return function
