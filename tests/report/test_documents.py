import math
import os
import pickle
import re
import subprocess
import sys

import pytest
from msgspec.structs import replace
from report_kit import (
    awkward,
    files_of,
    one_country,
    section,
    three_countries,
    with_effects,
    word_of,
    workbook_of,
    written,
)

from deffcube.exhibits.digits import decimals_for, number
from deffcube.writers.documents import documents


@pytest.mark.slow
def test_the_report_is_a_page_a_word_document_and_each_analysiss_tables_and_figures():
    figures = {f"figures/maths/001-maths-{chart}.svg" for chart in ("deff3", "variance", "weighting")}
    figures.add("figures/maths/table.svg")
    papers = {"markdown/maths.md", "latex/maths.tex", "sample/tables.md", "sample/tables.tex"}
    assert set(documents(*one_country())) == {"report.html", "report.docx"} | papers | figures


@pytest.mark.slow
def test_another_process_in_another_time_zone_writes_the_same_bytes():
    script = (
        "import pickle, sys; from deffcube.writers.documents import documents; "
        "from deffcube.writers.workbook import workbook; study = pickle.load(sys.stdin.buffer); "
        "pickle.dump(documents(*study) | {'tables.xlsx': workbook(*study)}, sys.stdout.buffer)"
    )
    env = os.environ | {"TZ": "NZST-12", "PYTHONHASHSEED": "7"}
    study = pickle.dumps(one_country())
    binary = {"report.docx": word_of(one_country), "tables.xlsx": workbook_of(one_country)}
    other = subprocess.run([sys.executable, "-c", script], input=study, env=env, capture_output=True, check=True)
    assert pickle.loads(other.stdout) == files_of(one_country) | binary


@pytest.mark.slow
def test_every_document_of_synthetic_data_says_so_and_no_other_does():
    tables, provenance = one_country()
    marked = written(tables, replace(provenance, synthetic=True))
    for path in marked:
        assert "Synthetic data: these numbers describe no real population." in marked[path]
        assert "Synthetic" not in files_of(one_country)[path]


def test_no_document_holds_a_control_character():
    texts = files_of(awkward).values()
    assert not re.search("[\x00-\x08\x0b-\x1f\u202e]", "".join(texts))


def test_the_plan_and_the_pooled_summary_appear_only_where_there_is_one():
    gap, maths = (section(files_of(three_countries), f"analysis-{position}") for position in (1, 2))
    assert "samples for a standard error of 5" in maths
    assert "samples for" not in gap
    assert "median design effects of the countries" in gap
    assert "median design" not in section(files_of(one_country), "analysis-1")


def test_warnings_past_the_cap_are_counted():
    tables, provenance = one_country()
    files = written(tables, replace(provenance, notes=[f"Note {index}." for index in range(205)]))
    assert "The run gave 205 warnings." in section(files, "findings")
    assert "Note 199. These are the first 200 of 205 warnings." in section(files, "warnings")


def test_a_papers_table_has_the_estimate_its_error_and_the_five_design_effects():
    tables, provenance = one_country()
    effects = {"deff1": 1.376, "deff2": 4.193, "deff3": 5.393, "deff4": 1.070, "deff5": math.nan}
    tables = tables | {"decomposition": tables["decomposition"].assign(icc=0.214)}
    files = written(with_effects(tables, n=4360, estimate=-540.796, se=2.3805, **effects), provenance)
    markdown = " ".join(files["markdown/maths.md"].split())
    assert "| Country | n | Estimate | SE | Deff1 | Deff2 | Deff3 | ICC | Deff4 | Deff5 |" in markdown
    assert "| Austria | 4,360 | −540.80 | 2.38 | 1.38 | 4.19 | 5.39 | 0.21 | 1.07 | – |" in markdown
    row = r"Austria & 4,360 & $-$540.80 & 2.38 & 1.38 & 4.19 & 5.39 & 0.21 & 1.07 & \textendash{} \\"
    assert row in files["latex/maths.tex"]


def test_labels_stay_text_in_markdown_and_latex():
    markdown, latex = (files_of(awkward)[path] for path in ("markdown/kinds.md", "latex/kinds.tex"))
    assert r"\[a\|b\] \*c\* 5% \$d_e \{f\} \\g \#h" in markdown
    assert r"https\://example.org" in markdown
    assert not re.search(r"(?<!\\)<", markdown)
    assert r"{[}a\textbar{}b{]} {*}c{*} 5\% \$d\_e \{f\} \textbackslash{}g \#h" in latex
    assert r"\textless{}r\textgreater{}a \& b" in latex


@pytest.mark.slow
def test_groups_that_share_a_label_are_told_apart_by_their_codes():
    tables, provenance = three_countries()
    keys = provenance.keys | {"gap": provenance.keys["gap"].labelled(lambda name, code: "Child")}
    markdown = written(tables, replace(provenance, keys=keys))["markdown/gap.md"]
    assert "Child (ITSEX=1) − Child (ITSEX=2)" in markdown


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (8554169950.2, 1.2e8, "8,554,169,950"),
        (0.013026, 5.2e-4, "0.013026"),
        (-1e-9, 2, "0.00"),
        (3e-12, 1e-12, "3.000e−12"),
    ],
)
def test_an_estimate_has_the_digits_that_its_error_deserves(value, error, text):
    assert number(value, decimals_for(error)) == text
