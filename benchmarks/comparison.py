"""Running the peers and deffcube's replicate computation on the same files, and checking that they agree."""

import subprocess
import sys
import time

import numpy as np
import pandas as pd
from deffcube.pipeline.process import tune_process
from deffcube.pipeline.schedule import load_schedule
from threadpoolctl import threadpool_limits

from benchmarks.data import WORK
from benchmarks.harness import PEERS, median, seconds
from deffcube.cube.cells import fit_cell, summarise
from deffcube.cube.measure import Workspace, measure
from deffcube.ingest.store import Store
from deffcube.sample.design import make_sample
from deffcube.sample.groups import form_groups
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


def own_computation(project, countries, compute=measure):
    """Seconds from columns in memory to every estimate, variance and part of the decomposition, on one thread."""
    recipe, store = load_schedule(project.output).recipe, Store(project.output)
    loaded = [read_rows(country) for country in countries_of(recipe, store, manifests_of(recipe, store))[:countries]]

    def once():
        start = time.perf_counter()
        for rows in loaded:
            variables = Variables(rows, recipe)
            space = Workspace(make_sample(recipe.design, variables), variables, variables.selection(None))
            for analysis in recipe.analyses:
                compute(analysis, space)
        return time.perf_counter() - start

    tune_process()
    with threadpool_limits(1):
        return median(once, 9)


def replicates_alone(analysis, space):
    """`measure` without the decomposition, which the peers do not compute."""
    statistic, groups = statistic_of(analysis), form_groups(analysis.by, space.variables, space.selected)
    for batch in space.batches(statistic, analysis.variables, groups.index >= 0):
        for number in range(len(groups.codes)):
            rows = np.flatnonzero(batch.complete & (groups.index == number))
            cell = fit_cell(statistic, batch.take(range(batch.pv_count), rows), batch.inputs, space.sample, rows)
            summarise(cell, statistic, space.sample)


def _agreeing(project, tolerance):
    """The peer's seconds, once each of its estimates and variances is found in the project's tables."""
    peer = _read(WORK / "peer.csv").assign(country=lambda rows: rows["file"].str[3:6].str.upper())
    peer["variable"] = peer["column"].str[:-2]
    expected = peer.groupby(_KEYS)[["estimate", "variance"]].mean()
    effects, components = (
        _read(project.output / "tables" / f"{n}.csv") for n in ("design_effects", "variance_components")
    )
    own = effects.assign(variance=components["var_rep"]).replace({"variable": {"HIGH": "ASMMAT"}}).set_index(_KEYS)
    np.testing.assert_allclose(own.loc[expected.index, expected.columns], expected, rtol=tolerance)
    return peer.groupby("file")["seconds"].first().sum()


def _read(path):
    return pd.read_csv(path, dtype={"term": str}).fillna({"term": ""})
