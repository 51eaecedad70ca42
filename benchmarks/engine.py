"""Benchmarks N and O, and E's costs of single tables: parts of the package on their own, by their processor time.

No other benchmark knows its insides.
"""

import time
from statistics import median

import msgspec
from threadpoolctl import threadpool_limits

from benchmarks import agreement, data
from benchmarks.means import MEANS
from benchmarks.scores import speedup
from benchmarks.timing import in_turn
from benchmarks.workflow import Workflow
from deffcube.cube.description import SampleGroup
from deffcube.cube.netcdf import read_cube
from deffcube.effects.csv_table import csv_table, csv_text
from deffcube.effects.sample_tables import factor_rows, sample_rows
from deffcube.effects.variables import variable_rows
from deffcube.estimation.description import describe
from deffcube.estimation.measure import measure
from deffcube.estimation.workspace import Workspace
from deffcube.exhibits.variables import variables_table
from deffcube.ingest.manifest import ColumnType
from deffcube.ingest.reading import VariableReading
from deffcube.ingest.store import Store
from deffcube.ingest.tally import tally
from deffcube.provenance.record import read_provenance
from deffcube.sample.design import make_sample
from deffcube.sample.parts import countries_of, manifests_of
from deffcube.sample.readings import readings_of
from deffcube.sample.rows import read_rows
from deffcube.sample.stages import classes_in
from deffcube.sample.variables import Variables

_COUNTRIES = 3


def replicates_alone():
    files = data.timss()[:_COUNTRIES]
    workflow = Workflow("replicates", {"data": files, "analyses": MEANS})
    workflow.run_here()
    survey, alone, svy, decomposed = in_turn(
        lambda: agreement.survey("mean", 1, files, workflow)[1],
        lambda: _computing(workflow, decomposes=False),
        lambda: agreement.svy(files, workflow),
        lambda: _computing(workflow),
    )
    yield speedup("N. Replicates alone: survey / deffcube", survey, alone, at_least=100)
    yield speedup("N. Replicates alone: svy / deffcube", svy, alone, at_least=100)
    yield speedup("N. With the decomposition: survey / deffcube", survey, decomposed)


def other_statistics():
    files, model = data.timss()[:_COUNTRIES], {"predictors": ["ASDAGE", "ITSEX"]}
    tasks = {
        "percentile": {"percentiles": [5, 25, 50, 75, 95]},
        "regression": model,
        "logistic": model | {"variables": "HIGH"},
    }
    for task, keys in tasks.items():
        analyses = {task: {"statistic": task, "variables": "ASMMAT"} | keys}
        workflow = Workflow(task, {"data": files, "derive": {"HIGH": "ASMMAT >= 500"}, "analyses": analyses})
        workflow.run_here()
        _, survey = agreement.survey(task, 1, files, workflow)
        yield speedup(f"O. {task.capitalize()}: survey / deffcube", survey, _computing(workflow), at_least=10)


def describing_variables(workflow):
    """The seconds that a finished run spent on variables.csv and its exhibit, from counting the values on."""
    recipe, manifests, countries = _ingested(workflow)
    columns = [column for country in countries for column in read_rows(country).columns.values()]
    cubes = [read_cube(path) for path in workflow.output.glob("cubes/*.nc")]
    provenance = read_provenance(workflow.output / "provenance.json")

    def work():
        for column in columns:
            tally(column, ColumnType.NUMBERS, [])
        for _ in cubes:
            stored = msgspec.json.encode(readings_of(recipe, countries, manifests))
            msgspec.json.decode(stored, type=list[VariableReading])
        assert variables_table(csv_table(csv_text(variable_rows(cubes))).assign(hidden=False), provenance)

    return _processor_seconds(work, rounds=3)


def describing_sample(workflow, run):
    """The seconds that a finished run spent on sample.csv and weight_factors.csv.

    The class and the weight's factors count with their share, by the number of columns, of the run's ingest.
    """
    recipe, _, countries = _ingested(workflow)
    of_countries = [Variables(read_rows(country), recipe) for country in countries]
    samples = [make_sample(recipe.design, variables) for variables in of_countries]
    cubes = [read_cube(path) for path in workflow.output.glob("cubes/*.nc")]

    def work():
        for _ in cubes:
            for sample, variables in zip(samples, of_countries, strict=True):
                if recipe.design.class_:
                    classes_in(sample.cluster, variables)
                stored = msgspec.json.encode(describe(sample, variables, variables.selection(None)))
                msgspec.json.decode(stored, type=list[SampleGroup])
        tables = sample_rows(cubes), factor_rows(cubes)
        assert len(tables[0]) == len(countries)
        for table in tables:
            csv_table(csv_text(table))

    columns = workflow.columns()
    further = {recipe.design.class_, *recipe.design.factors}.intersection(columns)
    return _processor_seconds(work, rounds=3) + run.stages[1] * len(further) / len(columns)


def _computing(workflow, *, decomposes=True):
    """Seconds from the columns in memory to every estimate and variance."""
    recipe, _, countries = _ingested(workflow)
    loaded = [read_rows(country) for country in countries]

    def compute():
        for rows in loaded:
            variables = Variables(rows, recipe)
            sample = make_sample(recipe.design, variables)
            for analysis in recipe.analyses:
                measure(Workspace(analysis, sample, variables, decomposes=decomposes), variables.selection(None))

    return _processor_seconds(compute, rounds=9)


def _ingested(workflow):
    recipe, store = workflow.recipe(), Store(workflow.output / "parquet/current")
    manifests = manifests_of(recipe, store)
    return recipe, manifests, countries_of(recipe, store, manifests)


def _processor_seconds(work, rounds):
    """The median of some work's processor seconds, on one thread."""
    seconds = []
    with threadpool_limits(1):
        for _ in range(rounds):
            start = time.process_time()
            work()
            seconds.append(time.process_time() - start)
    return median(seconds)
