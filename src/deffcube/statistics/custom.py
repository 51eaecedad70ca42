"""Registering a user's own statistic."""

from collections.abc import Callable, Mapping, Sequence
from typing import SupportsFloat, overload

from numpy.typing import ArrayLike

from deffcube.errors import InputError
from deffcube.statistics.base import PREDICTORS, STATISTICS
from deffcube.statistics.function_of_rows import FunctionOfRows
from deffcube.statistics.function_of_sums import FunctionOfSums
from deffcube.statistics.function_options import options_of
from deffcube.statistics.registry import built_in

_Result = SupportsFloat | Mapping[str, SupportsFloat]


@overload
def register_statistic(name: str, *, fit: Callable[..., _Result]) -> None: ...


@overload
def register_statistic(
    name: str, *, columns: Callable[..., Sequence[ArrayLike]], finish: Callable[..., ArrayLike]
) -> None: ...


def register_statistic(
    name: str,
    *,
    fit: Callable[..., _Result] | None = None,
    columns: Callable[..., Sequence[ArrayLike]] | None = None,
    finish: Callable[..., ArrayLike] | None = None,
) -> None:
    """Make a function available as `statistic: NAME`, with standard errors and all five design effects.

    `fit` may be any function. It gets a group's values of the variable, then those of the `predictors`, then
    `weights`, all as numpy arrays. It returns a number, or a mapping from terms to numbers.

    >>> def mean_deviation(y, weights):
    ...     return np.average(abs(y - np.average(y, weights=weights)), weights=weights)
    >>> deffcube.register_statistic("mean_deviation", fit=mean_deviation)
    >>> study.table("ASDAGE", statistic="mean_deviation", countries="XAA")["flags"].tolist()
    ['simulated_srs']

    A smooth function of weighted sums is faster with `columns` and `finish`, and needs no simulation. `columns` gets
    the variable and then the `predictors`, and returns the columns to sum (1 counts the weight). `finish` gets their
    weighted sums and returns the statistic. Both work on numpy arrays, element by element.

    >>> deffcube.register_statistic("ratio", columns=lambda y, x: (y, x), finish=lambda y, x: y / x)

    A keyword-only parameter that is annotated with a type and a help text becomes a key of the analysis.

    >>> from typing import Annotated
    >>> def share_above(y, weights, *, limit: Annotated[float, "The value to exceed."] = 0):
    ...     return np.average(y > limit, weights=weights)
    >>> deffcube.register_statistic("share_above", fit=share_above)
    >>> study.table("ASDAGE", statistic="share_above", limit=99, countries="XAA")["estimate"].tolist()
    [0.0]
    """
    if name in built_in():
        raise InputError(f"{name} is a built-in statistic. Give yours another name.")
    if callable(fit) and columns is None and finish is None:
        STATISTICS[name] = type(
            name, (FunctionOfRows,), {"function": staticmethod(fit), "takes": (PREDICTORS, *options_of(fit))}
        )
    elif fit is None and callable(columns) and callable(finish):
        members = {
            "columns": staticmethod(columns),
            "finish": staticmethod(finish),
            "takes": (PREDICTORS, *options_of(columns), *options_of(finish)),
        }
        STATISTICS[name] = type(name, (FunctionOfSums,), members)
    else:
        raise InputError(f"{name} needs either a function as `fit`, or one each as `columns` and `finish`.")
