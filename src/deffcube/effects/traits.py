"""What the tables need to know of a statistic."""

from deffcube.recipe.analysis import Analysis
from deffcube.statistics.base import Statistic
from deffcube.statistics.registry import built_in, statistic_of


def traits_of(analysis: Analysis) -> Statistic:
    """A user's own statistic has none, and need not be registered for its cube to be tabulated."""
    return statistic_of(analysis) if analysis.statistic in built_in() else Statistic(analysis)
