"""One result's comparisons of every country with every other."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from deffcube.arrays import Floats, Mask
from deffcube.exhibits.crosstabs import Crosstab, crosstabs
from deffcube.exhibits.results import Results

MOST_MATRICES = 6  # of an analysis


class Matrix(NamedTuple):
    layout: Crosstab  # of one column, ranked
    significant: Floats  # (row, row): NaN where there is no test
    hidden: Mask


def matrices(results: Results) -> Iterator[Matrix]:
    """Of the first results. An average has a place only if countries were compared with it."""
    if "countries" not in results.analysis.compare or results.comparisons.empty:
        return
    effects, comparisons = results.effects, results.comparisons
    position, against, significant, hidden = (
        comparisons[name].to_numpy() for name in ("position", "against", "significant", "hidden")
    )
    compared = np.isin(np.arange(len(effects)), against)
    layouts = (layout.only(np.flatnonzero(layout.of(compared, False))) for layout in crosstabs(effects, 1))
    for layout in islice((layout for layout in layouts if layout.rows), MOST_MATRICES):
        layout = layout.ranked(layout.of(effects["estimate"])[:, 0])
        place = np.full(len(effects), -1)
        place[layout.at[:, 0]] = np.arange(len(layout.rows))
        chosen = (place[position] >= 0) & (place[against] >= 0)
        row, column = place[position[chosen]], place[against[chosen]]
        tests, secret = np.full((len(layout.rows),) * 2, np.nan), np.zeros((len(layout.rows),) * 2, bool)
        tests[column, row] = -significant[chosen]  # an average's own row is in no table
        tests[row, column] = significant[chosen]
        secret[row, column] = secret[column, row] = hidden[chosen]
        yield Matrix(layout, tests, secret)
