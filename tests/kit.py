"""What many tests share: small samples, and running a configuration without Snakemake."""

import os
import subprocess
import sysconfig
import time
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

import deffcube
from deffcube.config.load import parse_config
from deffcube.cube.dataset import cubes_in
from deffcube.effects.tables import tables_of
from deffcube.pipeline.direct import run_directly
from deffcube.synthetic.release import Shape, sample_country

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
DEFFCUBE = str(Path(sysconfig.get_path("scripts"), "deffcube"))
JK2 = {"method": "jk2_full", "weight": "TOTWGT", "zone": "JKZONE", "half": "JKREP", "cluster": "IDSCHOOL"}
KEYS = ["analysis", "country", "variable", "term", "group", "reference"]

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the real data in ../shared is not there")


@cache
def _country(number, schools):
    return sample_country(number, Shape(schools=schools))[:2]


def students(number=0, schools=20):
    """A small TIMSS-like student file, with omitted answers as missing."""
    frame = _country(number, schools)[0]
    return frame.assign(ASBG04=frame["ASBG04"].mask(frame["ASBG04"] == 9))


def countries(schools=(20, 16, 12)):
    """The students of XAA, XAB and so on, whose code is in CNT."""
    frames = [students(number, size).assign(CNT="XA" + "ABCDEF"[number]) for number, size in enumerate(schools)]
    return pd.concat(frames, ignore_index=True)


def school_file(number=0, schools=20):
    return _country(number, schools)[1].copy()


def read_table(output, name="design_effects"):
    texts = dict.fromkeys([*KEYS, "flags", "stratum", "base", "other", "since", "test"], str)
    path = Path(output, "tables", f"{name}.csv")
    table = pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""], low_memory=False)
    return table.fillna({key: "" for key in texts if key in table})


def run(folder, *, tables_only=True, **keys):
    """Run a configuration that lies in `folder`, and return its design effects."""
    config = parse_config(keys, Path(folder))
    run_directly(config, tables_only=tables_only)
    return read_table(config.output)


def results(data, variables, **keys):
    """One analysis's design effects with their components, through the Python interface."""
    cubes = cubes_in(deffcube.estimate(data, variables, **keys))
    effects, components = tables_of(cubes, ["design_effects", "variance_components"]).values()
    return effects.join(components[components.columns.difference(effects.columns)])


def tables(data, variables, **keys):
    """All tables of one analysis."""
    return deffcube.tabulate(deffcube.estimate(data, variables, **keys))


def command(*arguments, cwd=None, env=None, **options):
    """The installed `deffcube`, as a user starts it."""
    arguments = [DEFFCUBE, *map(str, arguments)]
    return subprocess.run(arguments, cwd=cwd, env=os.environ | (env or {}), capture_output=True, text=True, **options)


def contents(folder, pattern="**/*"):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).glob(pattern) if path.is_file()
    }


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
