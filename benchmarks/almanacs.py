"""Benchmarks E to I: whole questionnaires, a whole report, and all countries against each other."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat

import deffcube
from benchmarks import comparison, data, icils
from benchmarks.harness import CORES, Project, bare_read, median, show
from deffcube.effects.csv_table import csv_text
from deffcube.synthetic.release import Shape, country_letters, sample_country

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


def _almanac(questions, score):
    return {
        "answers": {"statistic": "percentage", "variables": questions},
        "scores": {"variables": score, "by_each": questions},
    }


def icils_almanac():
    files = icils.release()
    tables = Project("almanac", {"data": files[0].parent, "analyses": _almanac("IS3G*", "CIL")})
    whole, columns = replace(tables, tables_only=False), tables.columns()
    # In turn, in case the machine's speed drifts.
    read, own, everything = np.median(
        [(bare_read(CORES, columns, files), tables.cold(), whole.cold()) for _ in range(3)], 0
    )
    show("E. Tables / bare read on two cores", f"{own:.1f} s / {read:.2f} s", own / read, at_most=5)
    show("E. Everything / bare read on two cores", f"{everything:.1f} s / {read:.2f} s", everything / read, at_most=10)
    show("E. Peak memory, all processes", "", whole.peak_mib(), at_most=1536, unit=" MiB")
    show("E. The page", "", (whole.output / "report.html").stat().st_size / 1e6, at_most=5, unit=" MB")
    stages = np.median([whole.stages() for _ in range(3)], axis=0)
    for name, own in zip(("start and checks", "ingest", "replicate", "tabulate", "report"), stages, strict=True):
        show(f"E. Share of the time: {name}", f"{own:.2f} s", round(100 * own / stages.sum()), unit="%")


def icils_report():
    files = icils.release()
    project = Project("report", {"data": files[0].parent, "derive": {"ABLE": "CIL >= 492.001"}, "analyses": _REPORT})
    before = [project.cold() for _ in range(2)]
    peer = comparison.survey_report(files, project)
    own = np.median(before + [project.cold() for _ in range(2)])
    show("F. Files to tables: survey / deffcube", f"{peer:.0f} s / {own:.1f} s", peer / own, at_least=8)


def pisa_almanac():
    path = data.pisa()
    project = Project("pisa-almanac", {"study": "pisa-2018", "data": path, "analyses": _almanac("ASQ00??X", "READ")})
    own, read = project.cold(), bare_read(1, project.columns(), [path])
    _check_group(path, project)
    show("G. deffcube / bare read", f"{own:.1f} s / {read:.1f} s", own / read, at_most=3)
    show("G. Peak memory, all processes", "", project.peak_mib(), at_most=2048, unit=" MiB")


def _check_group(path, project):
    """Every country is a copy of the first, where a plain loop over the replicate weights gives a group's error."""
    first = pyreadstat.read_sav(path, usecols=project.columns().split(","), row_limit=7500)[0].query("ASQ0099X == 2")
    values, weights = first.filter(regex=r"PV\d+READ"), first.filter(regex="W_FSTUWT|W_FSTURWT")
    means = np.array([np.average(values, axis=0, weights=weights[name]) for name in weights])
    se = np.sqrt(((means[1:] - means[0]) ** 2).sum(axis=0).mean() / 20 + 1.1 * means[0].var(ddof=1))
    rows = pd.read_csv(project.output / "tables/design_effects.csv", usecols=["country", "group", "se"])
    np.testing.assert_allclose(rows.query("group == 'ASQ0099X=2' and country != 'average'")["se"], [se] * 80, rtol=1e-9)


def growth():
    small, large = (
        Project(f"questions-{n}", {"data": data.timss()[0].parent, "analyses": _almanac(questions, "ASMMAT")})
        for n, questions in enumerate(([f"ASQ00{k}?X" for k in range(3)], [f"ASQ0{k}??X" for k in range(3)]))
    )
    few, many = median(small.cold), median(large.cold)
    show("H. Time for 10 times the questions", f"{many:.1f} s / {few:.1f} s", many / few, at_most=11)
    few, many = small.peak_mib(), large.peak_mib()
    show("H. Peak memory for 10 times the questions", f"{many:,.0f} MiB / {few:,.0f} MiB", many / few, at_most=2)


def comparisons():
    """80 countries with 100 results each: 25 questions with 4 answers."""
    students = (
        sample_country(0, Shape(schools=10, columns=50))[0].filter(regex="ASQ00([01]|2[0-4])|TOTWGT|JK").replace(9, 1)
    )
    rng, design = (
        np.random.default_rng(1),
        {"method": "jk2_full", "weight": "TOTWGT", "zone": "JKZONE", "half": "JKREP"},
    )
    frame = pd.concat(
        students.assign(CNT=country_letters(n), TOTWGT=rng.uniform(1, 2, len(students))) for n in range(80)
    )
    cube = deffcube.estimate(frame, "ASQ*", statistic="percentage", compare="countries", design=design)
    start = time.perf_counter()
    lines = csv_text(deffcube.tabulate(cube)["comparisons"]).count(b"\n") - 1
    show("I. Comparisons, from the cube to CSV", f"{lines:,} rows", time.perf_counter() - start, at_most=10, unit=" s")
