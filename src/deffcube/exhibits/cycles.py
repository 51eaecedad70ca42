"""The cycles of a trend: their names, their order, and each result at each of them."""

import re

import numpy as np
import pandas as pd

from deffcube.cube.layout import Flag
from deffcube.exhibits.digits import number
from deffcube.exhibits.expressions import label_of
from deffcube.exhibits.flags import flagged
from deffcube.exhibits.phrases import study_name
from deffcube.exhibits.results import Results
from deffcube.language import say
from deffcube.provenance.record import Provenance


def cycle_names(provenance: Provenance) -> dict[str, str]:
    """The cycles' names by `since`, the oldest first where they tell the year. The current one has an empty key."""
    names = {cycle.since: study_name(cycle.title) or cycle.since for cycle in provenance.earlier}
    latest = study_name(provenance.title) or say("Now")
    if len({*names.values(), latest}) <= len(names):
        names = {since: since for since in names}
    years = {since: re.findall(r"\d{4}", name) for since, name in names.items()}
    order = sorted(names, key=lambda since: years[since]) if all(years.values()) else list(names)
    return {since: names[since] for since in order} | {"": latest}


def link_errors(provenance: Provenance, variables: list[str] | None = None) -> dict[str, str]:
    """For each earlier cycle, a sentence on the link errors of these variables, or of all."""
    names, sentences = cycle_names(provenance), {}
    for cycle in provenance.earlier:
        errors = tuple(
            say(
                "{error} for {scale}",
                error=say("unknown") if error is None else number(error, 3),
                scale=label_of(name, provenance),
            )
            for name, error in cycle.link_errors.items()
            if variables is None or name in variables
        )
        sentences[cycle.since] = say("No link error applies since {cycle}.", cycle=names[cycle.since])
        if errors:
            sentences[cycle.since] = say(
                "The link error since {cycle} is {errors}.", cycle=names[cycle.since], errors=errors
            )
    return sentences


def by_cycle(results: Results) -> pd.DataFrame:
    """A row for each result in each cycle, which `step` numbers, and one without a step for each change."""
    trends, names = results.trends, cycle_names(results.provenance)
    steps = {since: step for step, since in enumerate(names)}
    changes = {since: say("Change since {cycle}", cycle=name) for since, name in names.items()}
    remarks = {since: " " + say("since {cycle}", cycle=name) for since, name in names.items()}
    # The averages since two cycles are over different countries, so each gets a row of its own.
    apart = (trends["kind"] == "average") & (trends["since"].nunique() > 1)
    omitted = flagged(trends, Flag.link_error_omitted)
    trends = trends.assign(
        omitted=omitted,
        change=trends["estimate"],
        remark=np.where(apart, trends["since"].map(remarks).astype(str), ""),
    )
    step, name = trends["since"].map(steps), trends["since"].map(names).astype(str)

    def side(end: str) -> pd.DataFrame:
        numbers = {name: trends[f"{name}_{end}"] for name in ("estimate", "se", "deff3")}
        return trends.assign(**numbers, flags="")

    now = side("now").assign(Cycle=names[""], step=steps[""], hidden=trends["hidden_now"], significant=np.nan)
    parts = [
        side("then").assign(Cycle=name, step=step, order=step),
        now.assign(order=steps[""]).drop_duplicates(["position", "remark"]),
        trends.assign(Cycle=trends["since"].map(changes).astype(str), step=np.nan, order=len(steps) + step),
    ]
    return pd.concat(parts).sort_values(["cell", "order"], kind="stable").reset_index(drop=True)
