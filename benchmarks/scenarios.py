"""Benchmarks A to D."""

import re
import shutil
import sys

import numpy as np
import pandas as pd
import pyreadstat

from benchmarks import comparison, data
from benchmarks.harness import CORES, Project, bare_read, median, seconds, show
from deffcube.synthetic.release import SCALES

_SCALES = list(SCALES)[:16]
_MEANS = {
    "overall": {"variables": _SCALES},
    "by_sex": {"variables": _SCALES, "by": "ITSEX"},
    "by_books": {"variables": _SCALES, "by": "ASBG04"},
}
_SOME = 3  # countries on which computation alone is compared


def timss_size():
    files = data.timss()
    project = Project("timss", {"data": files[0].parent, "analyses": _MEANS})
    before = [project.cold() for _ in range(3)]
    peer, _ = comparison.survey("mean", CORES, files, project)
    own = np.median(before + [project.cold() for _ in range(3)])  # on both sides, in case the machine's speed drifts
    show("A. Files to tables: survey / deffcube", f"{peer:.1f} s / {own:.2f} s", peer / own, at_least=6)

    computing = comparison.own_computation(project, _SOME, decomposes=False)
    peers = {
        "survey": comparison.survey("mean", 1, files[:_SOME], project)[1],
        "svy": comparison.svy(files[:_SOME], project),
    }
    for name, peer in peers.items():
        show(
            f"A. Replicates alone: {name} / deffcube",
            f"{peer:.1f} s / {computing:.3f} s",
            peer / computing,
            at_least=100,
        )
    peer, more = peers["survey"], comparison.own_computation(project, _SOME)
    show("A. The same, deffcube with its decomposition", f"{peer:.1f} s / {more:.3f} s", peer / more)

    (empty := data.WORK / "empty.smk").write_text('rule all:\n    input: "empty.smk"\n')
    idle = ["-s", empty, "-d", data.WORK, "--cores", "1", "--quiet", "all"]
    start = median(lambda: seconds(sys.executable, "-m", "snakemake", *idle))
    read = median(lambda: bare_read(CORES, project.columns(), files))
    show(
        "A. deffcube / (Snakemake's start + bare read on two cores)",
        f"{own:.2f} s / ({start:.2f} s + {read:.2f} s)",
        own / (start + read),
    )
    stages = np.median([project.stages() for _ in range(3)], axis=0)
    for name, own in zip(("start and checks", "ingest", "replicate", "tabulate"), stages, strict=True):
        show(f"A. Share of the time: {name}", f"{own:.2f} s", round(100 * own / stages.sum()), unit="%")


def pisa_size():
    path = data.pisa()
    project = Project("pisa", {"study": "pisa-2018", "data": path})
    own = median(project.cold)
    read = median(lambda: bare_read(1, project.columns(), [path]))
    _check_pisa(path, project)
    show("B. deffcube / bare read", f"{own:.1f} s / {read:.1f} s", own / read, at_most=1.5)
    show("B. Peak memory, all processes", "", project.peak_mib(), at_most=2048, unit=" MiB")


def _check_pisa(path, project):
    """Every country is a copy of the first, whose error a plain loop over the replicate weights gives."""
    first = pyreadstat.read_sav(path, usecols=project.columns().split(","), row_limit=7500)[0]
    values, weights = first.filter(regex=r"PV\d+READ"), first.filter(regex="W_FSTUWT|W_FSTURWT")
    means = np.array([np.average(values, axis=0, weights=weights[name]) for name in weights])
    se = np.sqrt(((means[1:] - means[0]) ** 2).sum(axis=0).mean() / 20 + 1.1 * means[0].var(ddof=1))
    rows = pd.read_csv(project.output / "tables/design_effects.csv").query(
        "variable == 'READ' and country != 'average'"
    )
    np.testing.assert_allclose(rows["se"], [se] * 80, rtol=1e-9)


def growth():
    files = data.timss()
    sizes = {"countries": (files[:4], files[:40]), "rows of a country": (data.one_country(300), data.one_country(3000))}
    for what, pair in sizes.items():
        small, large = (Project(f"growth-{n}", {"data": own, "analyses": _MEANS}) for n, own in enumerate(pair))
        few, many = median(small.cold), median(large.cold)
        show(f"C. Time for 10 times the {what}", f"{many:.2f} s / {few:.2f} s", many / few, at_most=11)
        few, many = small.peak_mib(), large.peak_mib()
        limit = 1.5 if what == "countries" else None
        show(f"C. Peak memory for 10 times the {what}", f"{many:,.0f} MiB / {few:,.0f} MiB", many / few, at_most=limit)

    model = {"predictors": ["ASDAGE", "ITSEX"]}
    tasks = {
        "percentile": {"percentiles": [5, 25, 50, 75, 95]},
        "regression": model,
        "logistic": model | {"variables": "HIGH"},
    }
    for task, keys in tasks.items():
        analyses = {task: {"statistic": task, "variables": "ASMMAT"} | keys}
        project = Project(task, {"data": files[:_SOME], "derive": {"HIGH": "ASMMAT >= 500"}, "analyses": analyses})
        project.cold()
        own, peer = comparison.own_computation(project, _SOME), comparison.survey(task, 1, files[:_SOME], project)[1]
        show(f"C. {task.capitalize()}: survey / deffcube", f"{peer:.1f} s / {own:.3f} s", peer / own, at_least=10)


def reruns():
    folder = data.WORK / "changing"
    shutil.copytree(data.timss()[0].parent, folder, dirs_exist_ok=True)
    project = Project("reruns", {"data": folder, "analyses": _MEANS})
    cold = project.cold()
    unchanged = project.rerun()
    show("D. Nothing changed / cold", f"{unchanged:.2f} s / {cold:.2f} s", unchanged / cold)

    def stamps(pattern):
        return {path: path.stat().st_mtime_ns for path in project.output.glob(pattern)}

    def rewritten(before):
        return sum(path.stat().st_mtime_ns != stamp for path, stamp in before.items())

    sources, cubes = stamps("parquet/*/*/manifest.json"), stamps("cubes/*.nc")
    project.keys["analyses"] = _MEANS | {"spread": {"statistic": "sd", "variables": _SCALES, "by": "ITSEX"}}
    took = f"{project.rerun():.2f} s"
    show("D. A new analysis: files read and other cubes redone", took, rewritten(sources | cubes), at_most=0, unit="")

    shutil.copy(data.one_country(300)[0], folder)
    took = f"{project.rerun():.2f} s"
    read = re.findall(r"read (\S+)", (project.output / "logs/ingest-current.log").read_text())
    assert read == [data.one_country(300)[0].name]
    show(f"D. One changed file: files read, of {len(sources)}", took, rewritten(sources), at_most=1, unit="")
