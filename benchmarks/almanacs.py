"""Benchmarks E and G to I: whole questionnaires, a study's standard report, and all countries against each other."""

import shutil
import time
from contextlib import chdir
from dataclasses import replace

import numpy as np
import pandas as pd

import deffcube
from benchmarks import agreement, data, engine, icils
from benchmarks.scores import Score, cost, memory, memory_growth, stages
from benchmarks.timing import CORES, bare_read, in_turn, seconds
from benchmarks.workflow import DEFFCUBE, Workflow
from deffcube.effects.csv_table import csv_text
from deffcube.synthetic.release import Shape, country_letters, sample_country

_DOCUMENTS = ("report.html", "report.docx", "tables.xlsx")


def _almanac(questions, score):
    return {
        "answers": {"statistic": "percentage", "variables": questions},
        "scores": {"variables": score, "by_each": questions},
    }


def icils_almanac():
    files = icils.release()
    tables_only = Workflow("almanac", {"data": files[0].parent, "analyses": _almanac("IS3G*", "CIL")})
    whole, columns = replace(tables_only, tables_only=False), tables_only.columns()

    def read():
        return bare_read(CORES, columns, files)

    # The yardstick is short, and so is taken before each of the long runs.
    results = in_turn(read, tables_only.cold, read, whole.cold, read, _standard_report)
    yardstick, (tables, everything, standard) = np.median(results[0::2]), results[1::2]
    assert all((whole.output / name).is_file() for name in _DOCUMENTS)
    yield cost("E. Tables / bare read on two cores", tables.seconds, yardstick, at_most=5)
    yield cost("E. Everything / bare read on two cores", everything.seconds, yardstick, at_most=10)
    yield stages("E. Stages", everything)
    yield memory("E. Peak memory", everything, at_most=1536)
    yield Score("E. The page", "", (whole.output / "report.html").stat().st_size / 1e6, 5, unit=" MB")
    for what, took in {
        "variables.csv and its exhibit": engine.describing_variables(whole),
        "The sample's tables": engine.describing_sample(whole, everything),
    }.items():
        measured = f"{took:.3g} s / {everything.seconds:.3g} s"
        yield Score(f"E. {what} / everything", measured, 100 * took / everything.seconds, 5, "%")
    yield cost("E. `init --report` and `run` / that bare read", standard, yardstick, at_most=10)


def _standard_report():
    folder = data.WORK / "standard-report"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    with chdir(folder):
        took = seconds(DEFFCUBE, "init", icils.release()[0].parent, "--report")
        took += seconds(DEFFCUBE, "run", "config.yaml", "--cores", CORES)
    assert all((folder / "results" / name).is_file() for name in _DOCUMENTS)
    return took


def pisa_almanac():
    keys = {"study": "pisa-2018", "data": data.pisa(), "analyses": _almanac("ASQ00??X", "READ")}
    workflow = Workflow("pisa-almanac", keys)
    run, read = workflow.cold(), bare_read(1, workflow.columns(), [data.pisa()])
    rows = workflow.table().query("group == 'ASQ0099X=2' and country != 'average'")
    agreement.check_pisa_reading(rows, ASQ0099X=2)
    yield cost("G. deffcube / bare read", run.seconds, read, at_most=3)
    yield memory("G. Peak memory", run, at_most=2048)


def growth():
    thirty, three_hundred = [f"ASQ00{k}?X" for k in range(3)], [f"ASQ0{k}??X" for k in range(3)]
    few, many = (
        Workflow("questions", {"data": data.timss()[:20], "analyses": _almanac(questions, "ASMMAT")}).cold()
        for questions in (thirty, three_hundred)
    )
    yield cost("H. Time for 10 times the questions", many.seconds, few.seconds, at_most=11)
    yield memory_growth("H. Peak memory for 10 times the questions", many, few, at_most=2)


def comparisons():
    """80 countries with 100 results each: 25 questions with 4 answers."""
    students = sample_country(0, Shape(schools=10, columns=60))[0]
    students = students.filter(regex="ASQ00([01]|2[0-4])|TOTWGT|JK").replace(9, 1)
    rng = np.random.default_rng(1)
    frame = pd.concat(
        students.assign(CNT=country_letters(number), TOTWGT=rng.uniform(1, 2, len(students))) for number in range(80)
    )
    design = {"method": "jk2_full", "weight": "TOTWGT", "zone": "JKZONE", "half": "JKREP"}
    cube = deffcube.estimate(frame, "ASQ*", statistic="percentage", compare="countries", design=design)
    start = time.perf_counter()
    rows = csv_text(deffcube.tabulate(cube)["comparisons"]).count(b"\n") - 1
    took = time.perf_counter() - start
    assert rows == 80 * 79 * 100, rows
    yield Score("I. Comparisons, from the cube to CSV", f"{rows:,} rows", took, 10, unit=" s")
