"""The cycles of a trend: their names, their order, and each result at each of them."""

import re

import numpy as np
import pandas as pd

from deffcube.cube.layout import Flag
from deffcube.errors import listing
from deffcube.exhibits.digits import number
from deffcube.exhibits.flags import flagged
from deffcube.exhibits.results import Results
from deffcube.provenance.record import Provenance


def cycle_names(provenance: Provenance) -> dict[str, str]:
    """By `since`, the oldest first where names tell the year. The current cycle is last, under an empty key."""
    names = {cycle.since: cycle.title or cycle.since for cycle in provenance.earlier}
    current = provenance.title or "Now"
    if len({*names.values(), current}) <= len(names):
        names = {since: since for since in names}
    years = {since: re.findall(r"\d{4}", name) for since, name in names.items()}
    order = sorted(names, key=lambda since: years[since]) if all(years.values()) else list(names)
    return {since: names[since] for since in order} | {"": current}


def link_errors(provenance: Provenance, variables: list[str] | None = None) -> dict[str, str]:
    """For each earlier cycle, a sentence on the link errors of these variables, or of all."""
    names, sentences = cycle_names(provenance), {}
    for cycle in provenance.earlier:
        errors = [
            f"{'unknown' if error is None else number(error, 3)} for {name}"
            for name, error in cycle.link_errors.items()
            if variables is None or name in variables
        ]
        since = f"since {names[cycle.since]}"
        sentences[cycle.since] = (
            f"The link error {since} is {listing(errors)}." if errors else f"No link error applies {since}."
        )
    return sentences


def by_cycle(results: Results) -> pd.DataFrame:
    """A row for each result in each cycle, which `step` numbers, and one without a step for each change."""
    trends, names = results.trends, cycle_names(results.provenance)
    steps = {since: step for step, since in enumerate(names)}
    # The averages since two cycles are over different countries, so each gets a row of its own.
    apart = (trends["kind"] == "average") & (trends["since"].nunique() > 1)
    omitted = flagged(trends, Flag.link_error_omitted)
    trends = trends.assign(
        omitted=omitted,
        change=trends["estimate"],
        remark=np.where(apart, " since " + trends["since"].map(names).astype(str), ""),
    )
    step, name = trends["since"].map(steps), trends["since"].map(names).astype(str)

    def side(end: str) -> pd.DataFrame:
        numbers = {name: trends[f"{name}_{end}"] for name in ("estimate", "se", "deff3")}
        return trends.assign(**numbers, flags="")

    now = side("now").assign(Cycle=names[""], step=steps[""], hidden=trends["hidden_now"], significant=np.nan)
    parts = [
        side("then").assign(Cycle=name, step=step, order=step),
        now.assign(order=steps[""]).drop_duplicates(["position", "remark"]),
        trends.assign(Cycle="Change since " + name, step=np.nan, order=len(steps) + step),
    ]
    return pd.concat(parts).sort_values(["cell", "order"], kind="stable").reset_index(drop=True)
