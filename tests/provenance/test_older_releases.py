"""What the released versions wrote still opens, tabulates and verifies. Each is taken from git, and really run."""

import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from kit import ROOT, read_table

import deffcube
from deffcube.pipeline.direct import run_directly
from deffcube.provenance.diff import diff
from deffcube.provenance.pack import pack
from deffcube.provenance.verify import verify

pytestmark = pytest.mark.slow

RELEASES = {"c459e15": 1, "ee6ead9": 2, "f6d3eb5": 3}  # with their formats
DESIGN = {"method": "jk1", "weight": "W", "cluster": "SCHOOL", "country": "CNT"}
SOUND = {
    "gap": {"variables": "Y", "by": "SEX", "reference": {"SEX": 2}},
    "shares": {"statistic": "percentage", "variables": "SEX", "by": "HALF"},
    "model": {"statistic": "regression", "variables": "Y", "predictors": ["X", "SEX"], "categorical": "SEX"},
}
MODEL = {"statistic": "regression", "variables": "Y"}
WRONG_THEN = {
    "slopes": MODEL | {"predictors": ["SEX", "SEX:X"], "categorical": "SEX"},
    "empty": MODEL | {"predictors": ["SEX", "KIND", "SEX:KIND"], "categorical": ["SEX", "KIND"]},
    "rounding": MODEL | {"predictors": ["X", "NOTHING"]},
    "asked": {"variables": "ASKED"},
    "own": {"statistic": "own", "variables": "Y"},
    "masked": {"statistic": "masked", "variables": "Y"},
}
PLUGIN = """
import deffcube, numpy
deffcube.register_statistic("own", fit=lambda y, weights: numpy.average(y, weights=weights))
deffcube.register_statistic("masked", fit=lambda y, weights: y @ weights if weights[0] else numpy.ma.masked)
"""
RUN = """
import json, pathlib, sys
from deffcube.config.load import parse_config
from deffcube.pipeline.direct import run_directly
for name, keys in json.loads(sys.argv[1]).items():
    run_directly(parse_config(keys | {"output": name}, pathlib.Path.cwd()))
    if name == "packed":
        from deffcube.provenance.pack import pack
        pack(pathlib.Path(name), pathlib.Path("package.zip"))
"""


def write_data(folder):
    random, row = np.random.default_rng(1), np.arange(240)
    rows = pd.DataFrame({"CNT": np.where(row < 120, "AUT", "BEL"), "SCHOOL": row // 12, "SEX": 1 + row % 2})
    rows = rows.assign(W=random.uniform(1, 3, 240), X=random.normal(size=240), Y=random.normal(500, 90, 240))
    rows = rows.assign(HALF=(row % 3).astype(float), ASKED=row % 4 + 1, PAY=np.nan)
    rows.loc[rows["HALF"] == 2, "HALF"] = np.nan
    rows["KIND"] = np.maximum(row // 2 % 3, 1 - row % 2)  # no row is in both base categories
    rows.loc[:2, "PAY"] = [123456, 50000, 987654]
    pyreadstat.write_sav(rows, folder / "a.sav", variable_value_labels={"ASKED": {1: "Yes", 2: "No", 4: "Not asked"}})
    for name, labels in (("now", {1: "North", 2: "South"}), ("then", {1: "South", 2: "North"})):
        regions = rows.assign(CNT=np.where((row < 120) == (name == "now"), 1, 2))
        pyreadstat.write_sav(regions, folder / f"{name}.sav", variable_value_labels={"CNT": labels})
    (folder / "own.py").write_text(PLUGIN)


def configurations(release):
    keys = {"data": "a.sav", "design": DESIGN}
    found = {"results": keys | {"analyses": SOUND}}
    if RELEASES[release] == 3:
        derive = {"NOTHING": "school_mean(X - school_mean(X))"}
        found["packed"] = keys | {"suppress": "oecd", "analyses": {"pay": {"variables": "PAY"}}}
        found["wrong"] = keys | {"derive": derive, "plugins": "own.py", "analyses": WRONG_THEN | {"gap": SOUND["gap"]}}
        found["regions"] = keys | {
            "data": "now.sav",
            "earlier": {"data": "then.sav"},
            "analyses": {"gap": SOUND["gap"]},
        }
    return found


@pytest.fixture(scope="module")
def written_by(tmp_path_factory):
    """Gives a folder in which a release has run its configurations. Tests must leave it as it is."""
    folders = {}

    def folder_of(release):
        if release not in folders:
            command = ["git", "-C", ROOT, "archive", release, "src"]
            if not shutil.which("git") or (archive := subprocess.run(command, capture_output=True)).returncode:
                pytest.skip(f"this copy has no git history with the release {release}")
            code, folder = tmp_path_factory.mktemp("code"), tmp_path_factory.mktemp(release)
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(code, filter="data")
            write_data(folder)
            command = [sys.executable, "-c", RUN, json.dumps(configurations(release))]
            subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(code / "src")}, check=True)
            assert json.loads((folder / "results/provenance.json").read_text())["format_version"] == RELEASES[release]
            folders[release] = folder
        return folders[release]

    return folder_of


@pytest.mark.parametrize("release", RELEASES)
def test_a_releases_folder_opens_tabulates_and_verifies(written_by, release):
    results = written_by(release) / "results"
    cubes = [deffcube.open_cube(results / f"cubes/{name}.nc") for name in SOUND]
    stored, today = read_table(results), deffcube.tabulate(cubes)["design_effects"]
    assert today["term"].tolist() == stored["term"].tolist()
    columns = ["n", "estimate", "se", "deff3"]
    np.testing.assert_allclose(today[columns].astype(float), stored[columns], rtol=1e-12)
    assert "<iframe" in deffcube.make_report(cubes)._repr_html_()
    verdict = verify(results, run_directly)
    assert verdict.differences == []
    assert not {"estimate", "se", "n", "deff3"} & set().union(*verdict.corrections.values())


def test_a_releases_package_verifies_but_not_with_an_edited_readme(written_by, tmp_path):
    folder = written_by("f6d3eb5")
    assert verify(folder / "package.zip", run_directly, [folder / "a.sav"]).differences == []
    assert diff(folder / "package.zip", folder / "packed").results == {}
    pack(folder / "packed", tmp_path / "anew.zip")
    assert verify(tmp_path / "anew.zip", run_directly, [folder / "a.sav"]).differences == []
    shutil.unpack_archive(folder / "package.zip", tmp_path / "edited")
    readme = tmp_path / "edited/README.md"
    readme.write_text(readme.read_text("utf-8").replace("pip install", "pip install more"), "utf-8")
    assert verify(readme.parent, run_directly, [folder / "a.sav"]).differences[0].startswith("README.md is not")


def test_a_report_of_a_releases_cube_hides_what_its_run_suppressed(written_by):
    cube = deffcube.open_cube(written_by("f6d3eb5") / "packed/cubes/pay.nc")
    page = deffcube.make_report(cube)._repr_html_()
    assert [value for value in ("987,654", "987654", "50,000") if value in page] == []


@pytest.mark.parametrize(
    ("name", "reasons"),
    [
        ("wrong", ["interaction", "repeats others", "rounding", "not asked", "masked", "simulated"]),
        ("regions", ["matched by their labels"]),
    ],
)
def test_verify_names_the_corrected_results_and_still_checks_the_others(written_by, tmp_path, name, reasons):
    results = shutil.copytree(written_by("f6d3eb5"), tmp_path / "copy") / name
    verdict = verify(results, run_directly)
    assert verdict.differences == []
    assert [reason for reason in reasons if reason not in " ".join(verdict.corrections)] == []

    table = pd.read_csv(file := results / "tables/design_effects.csv", dtype=str, keep_default_na=False)
    table.loc[table["analysis"].eq("gap").idxmax(), "estimate"] = "1"
    table.to_csv(file, index=False)
    record = json.loads((results / "provenance.json").read_text())
    record["tables"]["tables/design_effects.csv"] = hashlib.sha256(file.read_bytes()).hexdigest()
    (results / "provenance.json").write_text(json.dumps(record))
    (difference,) = verify(results, run_directly).differences
    assert "estimate was 1 and is" in difference
