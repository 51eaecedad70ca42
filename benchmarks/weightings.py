"""Benchmarks of raking: a whole release beside survey's `rake`, and the memory that the largest file takes."""

import numpy as np
import pandas as pd
import pyreadstat

from benchmarks import agreement, data
from benchmarks.means import MEANS
from benchmarks.scores import memory, speedup, stages
from benchmarks.timing import CORES, in_turn
from benchmarks.workflow import Workflow

_SHARES = {"ITSEX": [49, 51], "BOOKS": [14, 22, 29, 20, 13, 2], "IDSTRATE": [42, 26, 18, 9, 5]}  # invented
_MARGINS = data.WORK / "margins.csv"  # where survey.R looks for it


def timss_raking():
    files = data.timss()
    rows = [
        (path.name[3:6].upper(), variable, code, share + number % 4)
        for number, path in enumerate(files)
        for variable, shares in _SHARES.items()
        for code, share in enumerate(shares, 1)
    ]
    pd.DataFrame(rows, columns=["country", "variable", "code", "share"]).to_csv(_MARGINS, index=False)
    analyses = {name: keys | {"weighting": "census"} for name, keys in MEANS.items()}
    # survey takes neither missing values nor each replicate's own total.
    keys = {"derive": {"BOOKS": "ifelse(missing(ASBG04), 6, ASBG04)"}, "analyses": analyses}
    keys["weightings"] = {"census": [{"rake": {"margins": _MARGINS, "total": 100_000}}]}
    workflow = Workflow("raking", {"data": files[0].parent} | keys)
    (run,) = in_turn(workflow.cold)
    survey, _ = agreement.survey("rake", CORES, files, workflow)
    yield speedup("X. Raking, files to tables: survey / deffcube", survey, run.seconds, at_least=5)
    yield stages("X. Stages", run)


def pisa_raking():
    keys = {"study": "pisa-2018", "data": data.pisa()}
    keys["weightings"] = {"census": [{"rake": {"margins": {"ST004D01T": {1: 45, 2: 55}, "UNIT": {1: 50, 2: 50}}}}]}
    keys["analyses"] = {"raked": {"variables": list(data.PISA_SCALES), "weighting": "census"}}
    workflow = Workflow("pisa-raking", keys)
    run = workflow.cold()
    found = workflow.table().query("variable == 'READ' and country != 'average'")
    np.testing.assert_allclose(found["se"], [_raked_error()] * data.PISA_COUNTRIES, rtol=1e-8)
    yield memory("Y. Peak memory of B with a raking", run, at_most=2048)


def _raked_error():
    """The error of reading in one country, from a plain raking of the rows."""
    students = pyreadstat.read_sav(data.pisa(), row_limit=data.PISA_ROWS)[0]
    values, weights = students.filter(regex=r"PV\d+READ"), students.filter(regex="W_FSTUWT|W_FSTURWT")
    for _ in range(50):
        for name, first in (("ST004D01T", 0.45), ("UNIT", 0.5)):
            shares = np.where(students[name] == 1, first, 1 - first)[:, None]
            weights = weights * shares / weights.groupby(students[name]).transform("sum")
    means = np.array([np.average(values, axis=0, weights=weights[name]) for name in weights])
    return np.sqrt(((means[1:] - means[0]) ** 2).sum(axis=0).mean() / 20 + 1.1 * means[0].var(ddof=1))
