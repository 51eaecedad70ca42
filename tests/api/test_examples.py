"""The docstrings' examples and the notebook run."""

import doctest
import io
import sys

import nbformat
import numpy as np
import pytest
from kit import JK2, ROOT, students
from nbclient import NotebookClient

import deffcube
from deffcube.api.study import Study
from deffcube.statistics.base import STATISTICS
from deffcube.statistics.registry import built_in

NOTEBOOK = ROOT / "examples/explore.ipynb"
FUNCTIONS = (deffcube.estimate, deffcube.tabulate, deffcube.open_study, deffcube.make_report)
FUNCTIONS += (deffcube.register_statistic, Study.variables.fget, Study.estimate, Study.table, Study.rows)


@pytest.fixture(scope="module")
def study(release):
    yield deffcube.open_study(release)
    for name in STATISTICS.keys() - built_in():
        del STATISTICS[name]


@pytest.mark.slow
@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_a_docstrings_example_runs(function, study, release, tmp_path, monkeypatch):
    (tmp_path / "T19_G4").symlink_to(release)
    monkeypatch.chdir(tmp_path)
    names = {"deffcube": deffcube, "np": np, "study": study}
    example = doctest.DocTestParser().get_doctest(function.__doc__, names, function.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed


def test_a_terminal_gets_a_progress_bar_from_a_study_and_none_from_estimate(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    deffcube.estimate(students(), "ASDAGE", design=JK2)
    assert not terminal.getvalue()
    deffcube.open_study(students(), design=JK2).table("ASDAGE")
    assert [text for text in ("Reading", "Computing", "100%") if text not in terminal.getvalue()] == []


def test_the_notebook_is_stored_without_outputs():
    cells = [cell for cell in nbformat.read(NOTEBOOK, 4).cells if cell.cell_type == "code"]
    assert {(len(cell.outputs), cell.execution_count) for cell in cells} == {(0, None)}


@pytest.mark.slow
def test_the_notebook_runs_in_a_kernel_and_shows_a_study_progress_a_plot_and_a_report(tmp_path):
    bars = []

    class Watching(NotebookClient):
        def process_message(self, message, *arguments):
            if message["msg_type"] == "update_display_data":
                bars.append(message["content"]["data"]["text/html"])
            return super().process_message(message, *arguments)

    notebook = Watching(nbformat.read(NOTEBOOK, 4), resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.output_type == "stream"] == []
    shown = "".join(output.data.get("text/html", "") for output in outputs)
    assert [text for text in ("TIMSS 2019", "simulated_srs", "<iframe") if text not in shown] == []
    assert any("image/png" in output.data for output in outputs)
    assert any('<progress value="2" max="4">' in bar for bar in bars)
    assert "<progress" not in shown
    assert (tmp_path / "report/report.html").is_file()
