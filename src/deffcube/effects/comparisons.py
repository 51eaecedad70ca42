"""Countries against each other and against averages. Countries are independent samples."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from deffcube.arrays import Floats, Indices
from deffcube.cube.about import About
from deffcube.cube.layout import Flag
from deffcube.cube.size import check_size
from deffcube.effects.columns import KEYS, LABELS
from deffcube.effects.inference import satterthwaite, tests, uncertainty


class CountryAverage(NamedTuple):
    members: pd.DataFrame
    rows: pd.DataFrame


class _Contrasts(NamedTuple):
    subject: Indices  # positions in the rows of countries and then averages
    other: Indices
    variance: Floats
    uncertainty: Floats


def comparisons(countries: pd.DataFrame, averages: Sequence[CountryAverage], about: About) -> pd.DataFrame:
    """The rows of comparisons.csv. `countries` has every result of every country, country by country."""
    compare = about.analysis.compare
    if countries.empty:
        return countries.iloc[:0]
    rows = pd.concat([countries, *(average.rows for average in averages)], ignore_index=True)
    estimate, variance, df, flags = (rows[name].to_numpy() for name in ("estimate", "var_total", "df", "flags"))
    shaky, cells = uncertainty(variance, df), int(countries["cell"].max()) + 1
    found: list[_Contrasts] = []
    if "average" in compare:
        found += _against_averages(countries, averages, variance, shaky)
    if "countries" in compare:
        count = len(countries) // cells
        check_size(cells, 0, count, compare)
        subject, other = (
            (side[:, None] * cells + np.arange(cells)).ravel() for side in np.nonzero(~np.eye(count, dtype=bool))
        )
        found.append(_Contrasts(subject, other, variance[subject] + variance[other], shaky[subject] + shaky[other]))

    subject, other, variance, shaky = map(np.concatenate, zip(*found, strict=True))
    base = rows["base"].factorize()[0]
    kept = np.flatnonzero(~np.isnan(estimate[subject] - estimate[other]) & (base[subject] == base[other]))
    kept = kept[np.argsort(subject[kept], kind="stable")]
    subject, other, variance = subject[kept], other[kept], variance[kept]
    numbers = tests(
        estimate[subject] - estimate[other],
        np.sqrt(variance),
        satterthwaite(variance, shaky[kept]),
        about.design.intervals,
    )
    table = rows[[name for name in (*KEYS, *LABELS) if name in rows]].take(subject).reset_index(drop=True)
    others = {"other": rows["country"].array.take(other), "other_name": rows["country_name"].array.take(other)}
    # An average inherits most cautions from some member, which says little of this country.
    theirs = np.where(other < len(countries), flags[other], flags[other] & int(Flag.suppressed))
    return table.assign(**numbers, **others, flags=flags[subject] | theirs)


def _against_averages(
    countries: pd.DataFrame, averages: Sequence[CountryAverage], variance: Floats, shaky: Floats
) -> Iterator[_Contrasts]:
    """The contrasts of countries with each average.

    The coefficients are −1/K for each member, plus 1 for the country itself, which may be a member.
    """
    start = len(countries)
    for members, rows in averages:
        position = pd.Index(rows["cell"]).get_indexer(countries["cell"])
        subject = np.flatnonzero(position >= 0)
        other, share = start + position[subject], 1 / rows["countries"].to_numpy()[position[subject]]
        inside = np.isin(subject, members.index) * share
        yield _Contrasts(
            subject,
            other,
            variance[other] + variance[subject] * (1 - 2 * inside),
            shaky[other] + shaky[subject] * ((1 - inside) ** 4 - inside**4),
        )
        start += len(rows)
