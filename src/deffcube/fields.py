"""The types of configuration keys, for the configuration's sections and for the options of statistics.

Jobs read some sections back from a recipe and check nothing. So that they need not import pydantic, the checks here
reach it through its protocol for annotations.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from annotated_types import MaxLen

if TYPE_CHECKING:
    from pydantic import ConfigDict, GetCoreSchemaHandler
    from pydantic_core import CoreSchema

T = TypeVar("T")


@dataclass(frozen=True)
class Before:
    """A conversion before a value is checked, like pydantic's BeforeValidator."""

    convert: Callable[[Any], Any]
    accepts: Any = None  # the type that the JSON schema shows, if the conversion widens it

    def __get_pydantic_core_schema__(self, source: Any, handler: "GetCoreSchemaHandler") -> "CoreSchema":
        from pydantic_core import core_schema

        shown = self.accepts and handler.generate_schema(self.accepts)
        return core_schema.no_info_before_validator_function(
            self.convert, handler(source), json_schema_input_schema=shown
        )


@dataclass(frozen=True)
class After:
    """A conversion after a value is checked, like pydantic's AfterValidator."""

    convert: Callable[[Any], Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: "GetCoreSchemaHandler") -> "CoreSchema":
        from pydantic_core import core_schema

        return core_schema.no_info_after_validator_function(self.convert, handler(source))


class TextRules:
    """Rules for a text, like pydantic's StringConstraints."""

    def __init__(self, **constraints: Any) -> None:
        self._constraints = constraints

    def __get_pydantic_core_schema__(self, source: Any, handler: "GetCoreSchemaHandler") -> "CoreSchema":
        from pydantic_core import core_schema

        return core_schema.str_schema(**self._constraints)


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


Name = Annotated[str, TextRules(strip_whitespace=True, to_upper=True, min_length=1)]
Many = Annotated[list[T], MaxLen(2000), Before(_as_list), After(distinct)]
Keyed = Annotated[T, Before(_distinct_keys)]
Location = Annotated[Path, Before(_path)]

STRICT: "ConfigDict" = {"extra": "forbid", "coerce_numbers_to_str": True, "allow_inf_nan": False}
