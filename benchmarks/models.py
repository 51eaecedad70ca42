"""Benchmarks F, J and K: a paper's analyses, two-level models, and countries as one sample."""

from statistics import median

from benchmarks import agreement, data, icils
from benchmarks.scores import cost, memory, speedup
from benchmarks.timing import in_turn
from benchmarks.workflow import Workflow

_MODEL = {"predictors": ["S_SEX", "S_HISEI", "S_GENEFF", "S_HOMLIT"], "categorical": "S_HOMLIT"}
_REPORT = {
    "literacy": {"variables": "CIL"},
    "gender_gap": {"variables": "CIL", "by": "S_SEX", "reference": {"S_SEX": 0}},
    "books": {"variables": "CIL", "by": "S_HOMLIT"},
    "levels": {"statistic": "proficiency_level", "variables": "CIL"},
    "percentiles": {"statistic": "percentile", "variables": "CIL", "percentiles": [10, 25, 75, 90]},
    "correlations": {"statistic": "correlation", "variables": ["CIL", "S_HISEI", "S_GENEFF"]},
    "linear": {"statistic": "regression", "variables": "CIL"} | _MODEL,
    "logistic": {"statistic": "logistic", "variables": "ABLE"} | _MODEL,
}


def icils_report():
    files = icils.release()
    workflow = Workflow("report", {"data": files[0].parent, "derive": {"ABLE": "CIL >= 492.001"}, "analyses": _REPORT})
    # On both sides of the peer's run, in case the machine's speed drifts.
    before, survey, after = workflow.cold(), agreement.survey_report(files, workflow), workflow.cold()
    yield speedup("F. Files to tables: survey / deffcube", survey, median([before.seconds, after.seconds]), at_least=8)


def two_level():
    files = icils.release()
    model = {"variables": "CIL", "predictors": ["S_SEX", "S_HISEI"]}
    analyses = {
        "regression": model | {"statistic": "regression"},
        "two-level": model | {"statistic": "two_level"},
        "random-slope": model | {"statistic": "two_level", "random": "S_HISEI"},
    }
    workflows = [Workflow(name, {"data": files[0].parent, "analyses": {name: keys}}) for name, keys in analyses.items()]
    regression, intercepts, slopes = (run.seconds for run in in_turn(*(workflow.cold for workflow in workflows)))
    fitted = [set(workflow.table().query("term == 'S_SEX' and se > 0")["country"]) for workflow in workflows]
    assert fitted[0] == fitted[1] == fitted[2] != set(), fitted
    agreement.check_two_level(files[0], workflows[1], model["predictors"])
    yield cost("J. Two-level model / regression", intercepts, regression, at_most=1.5)
    yield cost("J. With a random slope / regression", slopes, regression, at_most=5)


def pooling():
    analyses = {"pooled": {"variables": list(data.PISA_SCALES), "pool": "equal"}}
    workflow = Workflow("pooling", {"study": "pisa-2018", "data": data.pisa(), "analyses": analyses})
    run = workflow.cold()
    # Copies that share their replicates have, together, the error of one.
    agreement.check_pisa_reading(workflow.table().query("variable == 'READ' and country == 'pooled'"), countries=1)
    yield memory("K. Peak memory of pooling", run, at_most=2048)
