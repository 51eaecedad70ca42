"""What the tables need to know of a statistic."""

from deffcube.recipe.analysis import Analysis
from deffcube.statistics.base import Statistic
from deffcube.statistics.registry import built_in, statistic_of


def traits_of(analysis: Analysis) -> Statistic:
    """The statistic of an analysis, or a plain one for a user's own, which need not be registered to be tabulated."""
    return statistic_of(analysis) if analysis.statistic in built_in() else Statistic(analysis)
