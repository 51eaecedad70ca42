"""What the tables need to know of a statistic."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from deffcube.arrays import Column
from deffcube.recipe.analysis import Analysis
from deffcube.statistics.base import Statistic
from deffcube.statistics.registry import built_in, statistic_of


def traits_of(analysis: Analysis) -> Statistic:
    """A user's own statistic has none, and need not be registered for its cube to be tabulated."""
    return statistic_of(analysis) if analysis.statistic in built_in() else Statistic(analysis)


def for_each(texts: pd.Series, question: Callable[[str], object], kind: type = bool) -> Column:
    """The answer for every row, with each distinct text asked once."""
    positions, distinct = texts.factorize()
    answers: Column = np.array([question(text) for text in distinct], dtype=kind)[positions]
    return answers
