"""The engine alone, on columns in memory. No other part of the benchmarks knows its insides."""

import time
from statistics import median

from threadpoolctl import threadpool_limits

from deffcube.estimation.block import Workspace
from deffcube.estimation.measure import measure
from deffcube.ingest.store import Store
from deffcube.sample.design import make_sample
from deffcube.sample.parts import countries_of, manifests_of
from deffcube.sample.rows import read_rows
from deffcube.sample.variables import Variables


def seconds(workflow, countries, *, decomposes=True):
    """To every estimate and variance of the first countries, on one thread."""
    recipe, store = workflow.recipe(), Store(workflow.output / "parquet/current")
    loaded = [read_rows(country) for country in countries_of(recipe, store, manifests_of(recipe, store))[:countries]]

    def once():
        start = time.perf_counter()
        for rows in loaded:
            variables = Variables(rows, recipe)
            sample = make_sample(recipe.design, variables)
            for analysis in recipe.analyses:
                measure(Workspace(analysis, sample, variables, decomposes=decomposes), variables.selection(None))
        return time.perf_counter() - start

    with threadpool_limits(1):
        return median(once() for _ in range(9))
