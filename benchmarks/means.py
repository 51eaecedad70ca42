"""Benchmarks A to D: the means of whole releases, how they grow, and what a rerun redoes."""

import itertools
import shutil
import sys

import pandas as pd

from benchmarks import agreement, data
from benchmarks.scores import Score, cost, memory, memory_growth, speedup, stages
from benchmarks.timing import CORES, bare_read, in_turn, seconds
from benchmarks.workflow import Workflow
from deffcube.synthetic.release import SCALES

_SCALES = list(SCALES)[:16]
MEANS = {
    "overall": {"variables": _SCALES},
    "by_sex": {"variables": _SCALES, "by": "ITSEX"},
    "by_books": {"variables": _SCALES, "by": "ASBG04"},
}


def timss_size():
    files = data.timss()
    workflow = Workflow("timss", {"data": files[0].parent, "analyses": MEANS})
    columns = workflow.columns()
    run, start, read = in_turn(workflow.cold, _snakemakes_start, lambda: bare_read(CORES, columns, files))
    yield cost("A. deffcube / (Snakemake's start + bare read on two cores)", run.seconds, start + read, at_most=2.5)
    yield stages("A. Stages", run)
    survey, _ = agreement.survey("mean", CORES, files, workflow)
    yield speedup("A. Files to tables: survey / deffcube", survey, run.seconds)


def _snakemakes_start():
    (empty := data.WORK / "empty.smk").write_text('rule all:\n    input: "empty.smk"\n')
    return seconds(sys.executable, "-m", "snakemake", "-s", empty, "-d", data.WORK, "--cores", "1", "--quiet", "all")


def pisa_size():
    workflow = Workflow("pisa", {"study": "pisa-2018", "data": data.pisa()})
    columns = workflow.columns()
    run, read = in_turn(workflow.cold, lambda: bare_read(1, columns, [data.pisa()]))
    agreement.check_pisa_reading(workflow.table().query("variable == 'READ' and country != 'average'"))
    yield cost("B. deffcube / bare read", run.seconds, read, at_most=1.5)
    yield memory("B. Peak memory", run, at_most=2048)


def growth():
    files = data.timss()
    sizes = {"countries": (files[:4], files[:40]), "rows of a country": data.small_and_large_country()}
    for what, pair in sizes.items():
        small, large = (Workflow("growth", {"data": given, "analyses": MEANS}).cold() for given in pair)
        yield cost(f"C. Time for 10 times the {what}", large.seconds, small.seconds, at_most=11)
        limit = 1.5 if what == "countries" else None
        yield memory_growth(f"C. Peak memory for 10 times the {what}", large, small, at_most=limit)


def reruns():
    folder = data.WORK / "changing"
    shutil.copytree(data.timss()[0].parent, folder, dirs_exist_ok=True)
    workflow = Workflow("reruns", {"data": folder, "analyses": MEANS})
    cold = workflow.cold()
    yield cost("D. Nothing changed / cold", workflow.rerun().seconds, cold.seconds)

    sources, cubes = (_stamps(workflow.output, pattern) for pattern in ("parquet/*/*/manifest.json", "cubes/*.nc"))
    assert (len(sources), len(cubes)) == (len(data.timss()), len(MEANS))
    workflow.keys["analyses"] = MEANS | {"spread": {"statistic": "sd", "variables": _SCALES, "by": "ITSEX"}}
    run = workflow.rerun()
    redone = _rewritten(sources | cubes)
    assert redone == 0, redone
    yield Score("D. A new analysis: files read and other cubes redone", f"{run.seconds:.3g} s", redone, 0, unit="")

    shutil.copy(data.small_and_large_country()[0], folder)
    run = workflow.rerun()
    read = _rewritten(sources)
    assert read == 1, read
    yield Score(f"D. One changed file: files read, of {len(sources)}", f"{run.seconds:.3g} s", read, 1, unit="")


def many_analyses():
    """Benchmark P: what an analysis costs before it computes anything."""
    scales = itertools.product(["ITSEX", "ASBG04", []], _SCALES)
    analyses = [(f"mean_{number}", {"variables": scale, "by": by}) for number, (by, scale) in enumerate(scales)]
    few, many = (Workflow(f"{n}-analyses", {"data": data.timss()[:2], "analyses": dict(analyses[:n])}) for n in (4, 40))
    of_few, of_many = in_turn(few.cold, many.cold)
    assert many.table()["analysis"].nunique() == 40
    pd.testing.assert_frame_equal(many.table().head(len(few.table())), few.table(), check_dtype=False)
    yield cost("P. Time for 40 small analyses / 4", of_many.seconds, of_few.seconds, at_most=2)


def _stamps(folder, pattern):
    return {path: path.stat().st_mtime_ns for path in folder.glob(pattern)}


def _rewritten(stamps):
    return sum(not path.exists() or path.stat().st_mtime_ns != stamp for path, stamp in stamps.items())
