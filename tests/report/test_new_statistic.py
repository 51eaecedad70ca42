"""A statistic is one file in statistics/, and nothing else knows its name."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from kit import JK2
from report_kit import countries, markdown_table, texts

import deffcube
from deffcube.statistics.registry import built_in

PACKAGE = Path(deffcube.__file__).parent
SHARE_OF_SIGNS = """
import numpy as np

from deffcube.keys import Term
from deffcube.statistics.shares import Shares, fit_shares


class Signs(Shares, name="signs"):
    title = "percentages by sign"
    is_distribution = True

    def terms(self, inputs):
        return [Term(name=sign) for sign in ("-1", "0", "1")]

    def term_label(self, term, variable, label):
        return {"-1": "Negative", "0": "Zero", "1": "Positive"}[term.name]

    def fit_all(self, values, inputs, domains):
        return fit_shares(np.sign(values[0]).astype(int) + 1, 3, domains)
"""
KEYS = {"data": "data.parquet", "design": JK2, "analyses": {"new": {"statistic": "signs", "variables": ["X"]}}}
RUN = f"""
from pathlib import Path
from deffcube.config.load import parse_config
from deffcube.pipeline.direct import run_directly
run_directly(parse_config({KEYS}, Path.cwd()), tables_only=False)
"""


@pytest.mark.slow
def test_a_statistic_added_in_one_file_gets_its_table_and_the_figure_that_it_declares(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "deffcube")
    (tmp_path / "deffcube" / "statistics" / "signs.py").write_text(SHARE_OF_SIGNS)
    frame = countries(40, 152).assign(X=lambda frame: frame["ASBG04"] - 3).dropna(subset="X")
    frame.to_parquet(tmp_path / "data.parquet")
    subprocess.run([sys.executable, "-c", RUN], cwd=tmp_path, env=os.environ | {"PYTHONPATH": "."}, check=True)

    output, chile = tmp_path / "results", frame[frame["IDCNTRY"] == 152]
    positive = 100 * chile["TOTWGT"][chile["X"] > 0].sum() / chile["TOTWGT"].sum()
    table, _ = markdown_table({"markdown/new.md": (output / "markdown/new.md").read_text("utf-8")}, "new")
    assert table["Country"] == ["Negative", "Zero", "Positive"]
    assert table["Chile"][2].startswith(f"{positive:.1f} (")
    assert {"Positive", f"{positive:.0f}"} <= set(texts((output / "figures/new/001-x-shares.svg").read_text("utf-8")))
    page = (output / "report.html").read_text("utf-8")
    assert all(f"<b>{kind} 1.1</b> Percentages by sign of X" in page for kind in ("Table", "Figure"))


def test_no_code_outside_statistics_compares_a_statistics_name():
    name = "|".join(built_in())
    comparison = re.compile(
        rf"""statistic\w*["'\]]* *([=!]=|in|not in) *[(\[{{]?["']({name})["']|match \S*statistic:"""
    )
    sources = [path for pattern in ("*.py", "*.j2") for path in PACKAGE.rglob(pattern)]
    outside = [path for path in sources if not path.is_relative_to(PACKAGE / "statistics")]
    outside.remove(PACKAGE / "cube" / "older.py")  # which knows the statistics of earlier releases
    assert comparison.search('if analysis.statistic in ("mean", "total"):')
    assert [path.name for path in outside if comparison.search(path.read_text("utf-8"))] == []
