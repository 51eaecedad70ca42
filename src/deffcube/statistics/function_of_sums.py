"""A user's statistic that is a smooth function of weighted sums. Its influence values are numerical derivatives."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.errors import InputError
from deffcube.statistics.base import Fit, Input, Statistic, shifts_of
from deffcube.statistics.function_options import keywords_for
from deffcube.statistics.options import Options

_STEP = 1e-6  # of a sum's size: balances rounding against curvature in the central difference


class FunctionOfSums(Statistic):
    undefined_flag = "not_converged"
    columns: ClassVar[Callable[..., Sequence[ArrayLike]]]
    finish: ClassVar[Callable[..., ArrayLike]]

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._columns = partial(type(self).columns, **keywords_for(type(self).columns, self))
        self._finishing = partial(type(self).finish, **keywords_for(type(self).finish, self))
        signature = inspect.signature(type(self).columns)
        try:
            signature.bind(None, *options.predictors, **self._columns.keywords)
        except TypeError:
            raise InputError(
                f"{type(self).__name__} takes {signature}: the variable, then its `predictors`, "
                f"but the analysis has {len(options.predictors)} predictors."
            ) from None

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        columns = np.array([np.broadcast_to(_filled(column), values[0].shape) for column in self._columns(*values)])
        sums = domain.sums(columns)
        estimates = self._finish(sums)[:, None]
        size = np.abs(columns) @ domain.weight
        steps = _STEP * np.where(size > 0, size, domain.size)  # (column, batch)
        nudges = steps[..., None] * np.eye(len(columns))[:, None]
        gradient = (self._finish(sums[..., :1] + nudges) - self._finish(sums[..., :1] - nudges)).T / (2 * steps)
        linearised = np.einsum("cb,cbr->br", gradient, columns)[:, None]
        influence = domain.size * domain.centre(linearised)[1]
        return Fit(estimates[..., 0], shifts_of(estimates), influence, linearised=lambda: linearised)

    def _finish(self, sums: Floats) -> Floats:
        values = _filled(self._finishing(*sums))
        if values.shape != sums.shape[1:]:
            raise InputError(f"`finish` of {type(self).__name__} must return one value for each element of its sums.")
        return np.where(np.isfinite(values), values, np.nan)


def _filled(values: ArrayLike) -> Floats:
    """The values as numbers, with NaN for masked ones."""
    numbers: Floats = np.ma.asarray(values, dtype=float).filled(np.nan)
    return numbers
