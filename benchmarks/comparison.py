"""Running the peers and deffcube's replicate computation on the same files, and checking that they agree."""

import subprocess
import sys
import time

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.data import WORK
from benchmarks.harness import CORES, PEERS, median, seconds
from deffcube.estimation.block import Workspace
from deffcube.estimation.measure import measure
from deffcube.ingest.store import Store
from deffcube.sample.design import make_sample
from deffcube.sample.parts import countries_of, manifests_of
from deffcube.sample.rows import read_rows
from deffcube.sample.variables import Variables
from deffcube.statistics.registry import statistic_of

_KEYS = ["country", "variable", "group", "term"]
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS", "RAYON_NUM_THREADS"), "1")


def survey(task, cores, files, project):
    """Seconds from start to end, and those spent in survey's estimators."""
    whole = seconds("Rscript", PEERS / "survey.R", task, cores, WORK / "peer.csv", *files, env=_ONE_THREAD)
    # R's logistic fit stops at a relative change of 1e-8 in the deviance, which leaves fewer digits.
    return whole, _agreeing(project, 1e-4 if task == "logistic" else 1e-6)


def svy(files, project):
    """Seconds spent in svy's estimator, on one thread."""
    python = WORK / "svy" / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", WORK / "svy"], check=True)
    seconds(python, "-m", "pip", "install", "-qq", "--disable-pip-version-check", "-r", PEERS / "requirements.txt")
    seconds(python, PEERS / "with_svy.py", WORK / "peer.csv", *files, env=_ONE_THREAD)
    return _agreeing(project, 1e-6)


def survey_report(files, project):
    """Seconds that survey takes for benchmark F, once its results are found in the project's tables."""
    whole = seconds("Rscript", PEERS / "report.R", CORES, WORK / "peer.csv", *files, env=_ONE_THREAD)
    keys = ["analysis", *_KEYS, "reference"]
    expected = _read(WORK / "peer.csv").groupby(keys)[["estimate", "variance"]].mean()
    own = _own(project).set_index(keys).loc[expected.index, expected.columns]
    np.testing.assert_allclose(own, expected, rtol=1e-4, atol=1e-7)  # as far as R's logistic fit converges
    return whole


def own_computation(project, countries, *, decomposes=True):
    """Seconds from columns in memory to every estimate and variance, on one thread."""
    recipe, store = project.recipe(), Store(project.output / "parquet/current")
    loaded = [read_rows(country) for country in countries_of(recipe, store, manifests_of(recipe, store))[:countries]]

    def once():
        start = time.perf_counter()
        for rows in loaded:
            variables = Variables(rows, recipe)
            sample = make_sample(recipe.design, variables)
            for analysis in recipe.analyses:
                space = Workspace(analysis, statistic_of(analysis), sample, variables, decomposes=decomposes)
                measure(space, variables.selection(None))
        return time.perf_counter() - start

    with threadpool_limits(1):
        return median(once, 9)


def _agreeing(project, tolerance):
    """The peer's seconds, once each of its estimates and variances is found in the project's tables."""
    peer = _read(WORK / "peer.csv").assign(country=lambda rows: rows["file"].str[3:6].str.upper())
    peer["variable"] = peer["column"].str[:-2]
    expected = peer.groupby(_KEYS)[["estimate", "variance"]].mean()
    own = _own(project).replace({"variable": {"HIGH": "ASMMAT"}}).set_index(_KEYS)
    np.testing.assert_allclose(own.loc[expected.index, expected.columns], expected, rtol=tolerance)
    return peer.groupby("file")["seconds"].first().sum()


def _own(project):
    effects, components = (_read(project.output / f"tables/{n}.csv") for n in ("design_effects", "variance_components"))
    return effects.assign(variance=components["var_rep"])


def _read(path):
    return pd.read_csv(path, dtype={"term": str, "reference": str}).fillna({"term": "", "reference": ""})
