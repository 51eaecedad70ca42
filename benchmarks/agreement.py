"""Running the peers and plain calculations on the same files, and checking that deffcube agrees with them."""

import sys

import numpy as np
import pandas as pd
import pyreadstat
from scipy.optimize import minimize

from benchmarks import data
from benchmarks.timing import CORES, PEERS, seconds
from benchmarks.workflow import read_table

_KEYS = ["country", "variable", "group", "term"]
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS", "RAYON_NUM_THREADS"), "1")
_PEERS_RESULTS = data.WORK / "peer.csv"


def survey(task, cores, files, workflow):
    """Seconds from start to end, and the processor's in survey's estimators."""
    whole = seconds("Rscript", PEERS / "survey.R", task, cores, _PEERS_RESULTS, *files, env=_ONE_THREAD)
    # R's logistic fit stops at a relative change of 1e-8 in the deviance, which leaves fewer digits.
    return whole, _agreeing(workflow, 1e-4 if task == "logistic" else 1e-6)


def svy_python():
    """The Python of an environment with svy, which is installed once."""
    folder, requirements = data.WORK / "svy", PEERS / "requirements.txt"
    python, installed = folder / "bin" / "python", folder / requirements.name
    if not installed.exists() or installed.read_text() != requirements.read_text():
        seconds(sys.executable, "-m", "venv", folder)
        seconds(python, "-m", "pip", "install", "-qq", "--disable-pip-version-check", "-r", requirements)
        installed.write_text(requirements.read_text())
    return python


def svy(files, workflow):
    """The processor's seconds in svy's estimator, on one thread."""
    seconds(svy_python(), PEERS / "with_svy.py", _PEERS_RESULTS, *files, env=_ONE_THREAD)
    return _agreeing(workflow, 1e-6)


def survey_report(files, workflow):
    """Seconds that survey takes for benchmark F, once its results are found in the workflow's tables."""
    whole = seconds("Rscript", PEERS / "report.R", CORES, _PEERS_RESULTS, *files, env=_ONE_THREAD)
    keys = ["analysis", *_KEYS, "reference"]
    expected = read_table(_PEERS_RESULTS).groupby(keys)[["estimate", "variance"]].mean()
    found = _with_variances(workflow).set_index(keys).loc[expected.index, expected.columns]
    np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-7)  # as far as R's logistic fit converges
    return whole


def _agreeing(workflow, tolerance):
    """The peer's seconds, once each of its estimates and variances is found in the workflow's tables."""
    peer = read_table(_PEERS_RESULTS).assign(country=lambda rows: rows["file"].str[3:6].str.upper())
    peer["variable"] = peer["column"].str[:-2]
    expected = peer.groupby(_KEYS)[["estimate", "variance"]].mean()
    found = _with_variances(workflow).replace({"variable": {"HIGH": "ASMMAT"}}).set_index(_KEYS)
    np.testing.assert_allclose(found.loc[expected.index, expected.columns], expected, rtol=tolerance)
    return peer.groupby("file")["seconds"].first().sum()


def _with_variances(workflow):
    return workflow.table().assign(variance=workflow.table("variance_components")["var_rep"])


def check_pisa_reading(rows, countries=None, **group):
    """Check every country, each a copy of the first, against a plain loop over the replicate weights."""
    students = pyreadstat.read_sav(data.pisa(), row_limit=data.PISA_ROWS)[0]
    for name, code in group.items():
        students = students[students[name] == code]
    values, weights = students.filter(regex=r"PV\d+READ"), students.filter(regex="W_FSTUWT|W_FSTURWT")
    means = np.array([np.average(values, axis=0, weights=weights[name]) for name in weights])
    se = np.sqrt(((means[1:] - means[0]) ** 2).sum(axis=0).mean() / 20 + 1.1 * means[0].var(ddof=1))
    np.testing.assert_allclose(rows["se"], [se] * (countries or data.PISA_COUNTRIES), rtol=1e-9)


def check_two_level(path, workflow, predictors):
    """Check one country's variances against a general optimiser on the pseudo-likelihood."""
    scores = [f"PV{pv}CIL" for pv in range(1, 6)]
    students = pyreadstat.read_sav(path, usecols=["IDSCHOOL", "TOTWGTS", *predictors, *scores])[0].dropna()
    school, weight = pd.factorize(students["IDSCHOOL"])[0], students["TOTWGTS"].to_numpy()
    sizes, school_weight = np.bincount(school), np.bincount(school, weight)
    scaled = weight * (sizes / school_weight)[school]
    standardised = (students[predictors] - students[predictors].mean()) / students[predictors].std()
    x = standardised.assign(intercept=1).to_numpy()

    def deviance(parameters, y):
        residuals, (between, within) = y - x @ parameters[2:], np.exp(parameters[:2])
        sums, squares = np.bincount(school, scaled * residuals), np.bincount(school, scaled * residuals**2)
        of_mean = within + sizes * between
        by_school = (sizes - 1) * np.log(within) + np.log(of_mean) + (squares - between * sums**2 / of_mean) / within
        return np.average(by_school, weights=school_weight)

    fits = [minimize(deviance, np.zeros(2 + x.shape[1]), (students[y].to_numpy() / 100 - 5,)).x for y in scores]
    found = workflow.table().set_index(["country", "term"]).loc[path.name[3:6].upper(), "estimate"]
    np.testing.assert_allclose(found[["var_between", "var_within"]], 100**2 * np.exp(fits)[:, :2].mean(axis=0), 1e-3)
