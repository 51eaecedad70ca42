"""What the sections of a configuration share."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

T = TypeVar("T")


def _as_list(value: Any) -> Any:
    return [] if value is None else value if isinstance(value, list | tuple) else [value]


def distinct(values: list[T]) -> list[T]:
    if repeated := [text for text, count in Counter(map(str, values)).items() if count > 1]:
        raise ValueError(f"{repeated[0]} is listed twice")
    return values


def _distinct_keys(value: Any) -> Any:
    if isinstance(value, dict):
        distinct([str(key).upper() for key in value])
    return {} if value is None else value


def _path(value: Any) -> Any:
    if isinstance(value, str) and (not value.strip() or "\0" in value):
        raise ValueError("this is no path")
    return str(value) if type(value) is int else value


Name = Annotated[str, StringConstraints(strip_whitespace=True, to_upper=True, min_length=1)]
Many = Annotated[list[T], Field(max_length=2000), BeforeValidator(_as_list), AfterValidator(distinct)]
Keyed = Annotated[T, BeforeValidator(_distinct_keys)]
Location = Annotated[Path, BeforeValidator(_path)]


STRICT = ConfigDict(extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False)


class Section(BaseModel):
    model_config = STRICT | ConfigDict(frozen=True, defer_build=True)
