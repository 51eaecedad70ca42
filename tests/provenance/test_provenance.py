"""provenance.json and `deffcube verify`."""

import hashlib
import json
import shutil

import format_1
import numpy
import pandas as pd
import pytest
from kit import JK2, command, run, students

from deffcube.errors import InputError
from deffcube.pipeline.direct import run_directly
from deffcube.provenance.record import read_provenance
from deffcube.provenance.verify import verify


def test_provenance_has_the_inputs_rows_design_and_versions(tmp_path):
    frame = students()
    frame.loc[:4, "TOTWGT"] = [0, 0, 0, numpy.nan, numpy.nan]
    frame.to_csv(tmp_path / "s.csv", index=False)
    run(tmp_path, data="s.csv", design=JK2, where="ITSEX == 1", analyses={"a": {"variables": "ASMMAT"}})
    facts, content = json.loads((tmp_path / "results/provenance.json").read_text()), (tmp_path / "s.csv").read_bytes()
    assert [(file["size"], file["sha256"]) for file in facts["inputs"]] == [
        (len(content), hashlib.sha256(content).hexdigest())
    ]
    rows = facts["countries"]["9001"]
    assert (rows["rows_read"], rows["rows_dropped"], rows["rows_used"]) == (
        len(frame),
        5,
        (frame["ITSEX"][5:] == 1).sum(),
    )
    assert (rows["replicates"], facts["design"]["zone"], facts["configuration"]["where"]) == (
        20,
        "JKZONE",
        "ITSEX == 1",
    )
    assert facts["versions"]["numpy"] == numpy.__version__


def test_provenance_of_format_1_opens(tmp_path):
    facts = read_provenance(format_1.write_provenance(tmp_path / "provenance.json"))
    assert (facts.design.method, [analysis.name for analysis in facts.analyses]) == ("jk2_full", ["gap"])


def test_verify_confirms_a_moved_output_folder_and_leaves_it_as_it_is(project):
    run(project, data="data")
    moved = (project / "results").rename(project / "moved")
    done = command("verify", moved)
    assert (done.returncode, done.stdout) == (0, "The inputs are unchanged, and the recomputed tables are the same.\n")
    assert not (project / "results").exists()


def test_verify_names_an_edited_number(project):
    estimate = run(project, data="data")["estimate"][0]
    table = project / "results/tables/design_effects.csv"
    table.write_text(table.read_text().replace(str(estimate)[:9], "555.", 1))
    done = command("verify", project / "results")
    assert done.returncode == 1
    assert "[achievement XAA ASMMAT all] estimate was 555." in done.stdout


def test_verify_names_a_changed_a_lost_and_a_new_input(project):
    run(project, data="data")
    shutil.copy(project / "data/asgxaam7.sav", project / "data/asgxabm7.sav")
    (project / "data/asgxacm7.xpt").rename(project / "data/asgxadm7.xpt")
    said = "\n".join(verify(project / "results", run_directly).differences)
    for fact in (
        "asgxabm7.sav has changed",
        "asgxacm7.xpt is gone",
        "asgxadm7.xpt is a new input",
        "design_effects.csv differs",
    ):
        assert fact in said


def test_verify_refuses_a_folder_without_a_run(tmp_path):
    with pytest.raises(InputError, match="output folder of a finished run"):
        verify(tmp_path, run_directly)


@pytest.mark.parametrize(("column", "accepted"), [("ci_low", True), ("se", False)])
def test_verify_of_format_1_compares_the_columns_that_it_had_and_names_a_correction(project, column, accepted):
    run(project, data="data")
    table, path = project / "results/tables/design_effects.csv", project / "results/provenance.json"
    old = pd.read_csv(table, dtype=str, keep_default_na=False).loc[:, :"synthetic"]
    old.assign(**{column: "1"}).to_csv(table, index=False)
    tables = {"tables/design_effects.csv": hashlib.sha256(table.read_bytes()).hexdigest()}
    for version in (1, 2):
        path.write_text(
            json.dumps(json.loads(path.read_text()) | {"format_version": version, "tables": tables, "code": ""})
        )
        verdict = verify(project / "results", run_directly)
        assert (not verdict.differences) == (accepted and version == 1)
        assert any("has a correction in ci_low" in remark for remark in verdict.remarks) == (accepted and version == 1)
