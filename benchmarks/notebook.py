"""Benchmarks L and M: questions to an open study. As a program, it asks M's."""

import sys
import time
import warnings

import pandas as pd

import deffcube
from benchmarks import agreement, data, icils
from benchmarks.scores import cost, memory
from benchmarks.timing import in_turn, watched


def further_question():
    folder, question = icils.release()[0].parent, {"variables": "CIL", "by": "S_SEX"}
    study, cubes = deffcube.open_study(folder), {}

    def timed(name, estimate):
        start = time.perf_counter()
        cubes[name] = estimate()
        return time.perf_counter() - start

    with warnings.catch_warnings(action="ignore", category=UserWarning):
        study.estimate("CIL", statistic="regression", predictors="S_SEX")  # another question, on the same columns
        further, from_files = in_turn(
            lambda: timed("further", lambda: study.estimate(**question)),
            lambda: timed("from files", lambda: deffcube.estimate(folder, **question)),
        )
    pd.testing.assert_frame_equal(*(deffcube.tabulate(cube)["design_effects"] for cube in cubes.values()))
    yield cost("L. A further question / `estimate` from the files", further, from_files, at_most=0.2)


def ten_questions():
    run = watched(sys.executable, "-W", "ignore::UserWarning", "-m", __name__)
    yield memory("M. Peak memory of ten questions", run, at_most=2048)


def _ask_ten_questions():
    """Ask ten questions, of which the first two read the file. All answers stay in memory, as in a notebook."""
    study, sex = deffcube.open_study(data.pisa(), study="pisa-2018"), "ST004D01T"
    cubes = [
        study.estimate(data.PISA_SCALES),
        study.estimate("READ", by_each=[sex, "ASQ000?X"]),
        study.estimate("MATH", by=sex, reference={sex: 2}),
        study.estimate("ASQ000?X", statistic="percentage"),
        study.estimate("READ", statistic="proficiency_level"),
        study.estimate("SCIE", statistic="percentile", percentiles=[10, 50, 90]),
        study.estimate(data.PISA_SCALES, statistic="correlation"),
        study.estimate("READ", statistic="regression", predictors=[sex, "ASQ0001X"], categorical="ASQ0001X"),
        study.estimate("GAP", derive={"GAP": "READ - MATH"}, by=sex),
        study.estimate("MATH", statistic="sd", compare="countries"),
    ]
    means = deffcube.tabulate(cubes[0])["design_effects"]
    agreement.check_pisa_reading(means.query("variable == 'READ' and country != 'average'"))


if __name__ == "__main__":
    _ask_ten_questions()
