"""The options of a user's statistic, which are keyword-only parameters such as `trim: Annotated[float, "Help."]`."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args, get_origin

from deffcube.statistics.base import Statistic
from deffcube.statistics.options import Option


def options_of(function: Callable[..., object]) -> list[Option]:
    """The options that a function declares. One without a default is required."""
    try:
        parameters = inspect.signature(function, eval_str=True).parameters.values()
    except (NameError, ValueError):  # a compiled function, or annotations that only a type checker can read
        return []
    options = []
    for parameter in parameters:
        if parameter.kind == parameter.KEYWORD_ONLY and get_origin(parameter.annotation) is Annotated:
            texts = [part for part in get_args(parameter.annotation) if isinstance(part, str)]
            if texts and parameter.name != "weights":
                required = parameter.default is parameter.empty
                default = None if required else parameter.default
                options.append(Option(parameter.name, parameter.annotation, default, texts[0], required))
    return options


def keywords_for(function: Callable[..., object], statistic: Statistic) -> dict[str, Any]:
    """The values that an analysis gives to the function's options."""
    return {option.name: statistic.option(option.name) for option in options_of(function)}
