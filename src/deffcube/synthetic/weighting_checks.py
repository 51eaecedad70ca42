"""Weightings against known truth, where students with few books answer less often."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from deffcube.synthetic.checks import NOMINAL, UNBIASED, Check, coverage
from deffcube.synthetic.trial import Samples, Trial

_RESPONSE = np.array([0.45, 0.6, 0.75, 0.85, 0.95])  # by books at home
_NO_BIAS, _CLEAR_BIAS = (-0.3, 0.3), (3.0, 6.0)  # score points


def weightings(trial: Trial) -> Iterator[Check]:
    """The mean of those who answered: as it is, after `respond`, and after raking to the population's books."""
    population = trial.population
    books = dict(enumerate(np.bincount(population.books)[1:].tolist(), 1))
    steps = {
        "respond": [{"respond": {"who": "ANSWERED", "within": "BOOKS"}}],
        "rake": [{"respond": {"who": "ANSWERED"}}, {"rake": {"margins": {"BOOKS": books}}}],
    }
    # Whether a student answers is drawn once, so that the designs see the same samples.
    answers = trial.rng.random(len(population.books)) < _RESPONSE[population.books - 1]

    def results(samples: Samples) -> pd.DataFrame:
        if samples.method == "taylor":  # which has no replicates in which to redo the steps
            return pd.DataFrame()
        students = np.unique(samples.frame["STUDENT"])
        joined = {"data": pd.DataFrame({"STUDENT": students, "ANSWERED": answers[students] * 1}), "key": "STUDENT"}
        parts = []
        for name in steps:
            tables = samples.tables("SCORE", join=joined, weightings=steps, weighting=name)
            parts.append(tables["design_effects"].join(tables["weighting"]["estimate_before"]).assign(step=name))
        return pd.concat(parts)

    truth = population.score.mean()
    for design, table in trial.collect(results).items():
        if table.empty:
            continue
        yield Check(design, "Respondents alone: bias, in points", table["estimate_before"].mean() - truth, _CLEAR_BIAS)
        for name in steps:
            rows = table[table["step"] == name]
            ratio = rows["var_total"].mean() / rows["estimate"].var()
            yield Check(design, f"After `{name}`: bias, in points", rows["estimate"].mean() - truth, _NO_BIAS)
            yield Check(design, f"After `{name}`: estimated / true total variance", ratio, UNBIASED)
            yield Check(design, f"After `{name}`: coverage", coverage(rows, "ci", truth), NOMINAL)
