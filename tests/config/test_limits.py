"""Input past a limit is refused before it exhausts a small machine."""

import resource
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import yaml
from input_kit import found, pupils, timss_mean, write
from kit import JK2, results

from deffcube import limits

MEMORY, CPU_SECONDS = 2**30, 60
# One process for all, because starting it takes longer than the refusals do.
SCRIPT = """
from pathlib import Path
from deffcube.config.load import load_config
from deffcube.errors import InputError
from deffcube.pipeline.direct import run_directly
for path in Path.cwd().glob("*.yaml"):
    try:
        run_directly(load_config(path))
    except InputError as error:
        path.with_suffix(".txt").write_text(str(error), "utf-8")
"""


def configuration(first=None, **keys):
    analyses = {"first": {"variables": "Y"} | (first or {})}
    return yaml.safe_dump({"data": "rows.parquet", "design": JK2, "analyses": analyses} | keys, sort_keys=False)


def aliases(form):
    lines = (f"a{n}: &a{n} " + form.format(", ".join([f"*a{n - 1}"] * 9)) for n in range(1, 13))
    return "\n".join(["a0: &a0 {x: 1}", *lines])


CASES = {
    "groups": (configuration({"by": "ID"}), "would make 60,000 groups, and the limit is 2,000"),
    "countries": (configuration(design=JK2 | {"country": "ID"}), "ID has more than 2,000 values"),
    "categories": (configuration({"statistic": "percentage", "variables": "ID"}), "the limit is 1,000"),
    "dummies": (
        configuration({"statistic": "regression", "predictors": "ID", "categorical": "ID"}),
        "the limit is 1,000",
    ),
    "cube": (
        configuration(
            {"statistic": "percentage", "variables": "A", "by": "B"}, derive={"A": "ID % 999", "B": "ID // 40"}
        ),
        "more than 250,000,000 replicate estimates",
    ),
    "length": (configuration(where="Y + " * 50_000 + "1"), "may have 10,000 characters"),
    "sums": (configuration(where="Y+" * 4_900 + "1"), "100 operations deep"),
    "signs": (configuration(where="-" * 9_000 + "Y"), "100 operations deep"),
    "brackets": (configuration(where="(" * 4_000 + "Y" + ")" * 4_000), "100 operations deep"),
    "chain": (configuration(derive={f"D{n}": f"D{n + 1}" for n in range(2_000)} | {"D2000": "Y"}), "100 deep"),
    "paths": (
        configuration(derive={f"D{n}": f"D{n + 1} + D{n + 2}" for n in range(90)}),
        "has no variable D90",
    ),
    "bytes": ("#" * (limits.CONFIG_BYTES + 1), "may have 1,048,576 bytes"),
    "aliases": (aliases("[{}]"), "expand to more than 100,000 values"),
    "merges": (aliases("{{<<: [{}]}}"), "expand to more than 100,000 values"),
    "nesting": ("data: " + "[" * 50_000, "nested more than 30 deep"),
    "loop": ("data: &a [*a]", "nested more than 30 deep"),
    "zip": (configuration(data="large.zip"), "large.zip unpacks to more than 32 GiB"),
}


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder, row = tmp_path_factory.mktemp("limits"), np.arange(60_000)
    design = {"TOTWGT": 1.0, "JKZONE": row % 125, "JKREP": row % 2, "IDSCHOOL": row % 250}
    write(pd.DataFrame({"ID": row, "Y": row % 7} | design), folder / "rows.parquet")
    with zipfile.ZipFile(folder / "large.zip", "w") as archive:
        for number in range(9):
            archive.writestr(f"{number}.sav", b"x" * 77)
    sizes, claimed = struct.pack("<II", 77, 77), struct.pack("<II", 77, 2**32 - 2)
    (folder / "large.zip").write_bytes((folder / "large.zip").read_bytes().replace(sizes, claimed))
    for name, (text, _) in CASES.items():
        (folder / f"{name}.yaml").write_text(text)
    subprocess.run([sys.executable, "-c", SCRIPT], cwd=folder, preexec_fn=cap, check=True)
    return {path.stem: path.read_text("utf-8") for path in folder.glob("*.txt")}


@pytest.mark.slow
def test_each_limit_is_refused_under_a_cap_on_memory_and_time(refusals):
    assert {name: refusals.get(name) for name, (_, cause) in CASES.items() if cause not in refusals.get(name, "")} == {}


def test_expressions_at_the_limit_are_computed():
    depth = limits.EXPRESSION_DEPTH
    derive = {f"D{n}": f"D{n + 1}" for n in range(1, depth)} | {f"D{depth}": "ASDAGE" + " + 0" * (depth - 1)}
    assert found(results(pupils(), "D1", design=JK2, derive=derive)) == timss_mean(pupils(), ["ASDAGE"])
