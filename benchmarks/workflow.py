"""A configuration in the work folder, and its runs."""

import json
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from benchmarks.data import WORK
from benchmarks.timing import CORES, watched
from deffcube.config.load import parse_config
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.pipeline.direct import run_directly
from deffcube.recipe.resolve import resolve

DEFFCUBE = Path(sys.executable).with_name("deffcube")


@dataclass
class Workflow:
    name: str
    keys: dict
    tables_only: bool = True

    @property
    def output(self):
        return WORK / "results" / self.name

    def config(self):
        return parse_config(self.keys | {"output": self.output}, WORK)

    def recipe(self):
        return resolve(self.config(), MetadataCache())

    def columns(self):
        """The columns that the workflow reads."""
        return self.recipe().sources[0].columns

    def rerun(self):
        path = WORK / f"{self.name}.yaml"
        path.write_text(json.dumps(self.keys | {"output": self.output}, default=str))
        return watched(DEFFCUBE, "run", path, *["--tables-only"] * self.tables_only, "--cores", CORES)

    def cold(self):
        shutil.rmtree(self.output, ignore_errors=True)
        return self.rerun()

    def run_here(self):
        """Run the workflow without Snakemake, for its results alone."""
        shutil.rmtree(self.output, ignore_errors=True)
        run_directly(self.config())

    def table(self, name="design_effects"):
        return read_table(self.output / f"tables/{name}.csv")


def read_table(path):
    texts = dict.fromkeys(("term", "reference", "flags"), str)
    return pd.read_csv(path, dtype=texts, low_memory=False).fillna(dict.fromkeys(texts, ""))
