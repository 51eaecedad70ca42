"""`deffcube diff`."""

import json

import pytest
from kit import JK2, read_table, run, students
from typer.testing import CliRunner

from deffcube.cli.app import app


def diff(old, new):
    done = CliRunner().invoke(app, ["diff", str(old), str(new)], catch_exceptions=False)
    return done.exit_code, done.output


def test_a_run_and_its_package_agree(published):
    said = "The inputs, keys and versions are the same.\n\nThe tables agree.\n"
    assert diff(published / "results", published / "results.zip") == (0, said)


@pytest.mark.slow
def test_a_changed_input_is_the_cause_and_the_change_is_in_standard_errors(tmp_path):
    frame, keys = students(), {"data": "s.csv", "design": JK2}
    analyses = {"age": {"variables": "ASDAGE", "by": "ITSEX"}, "maths": {"variables": "ASMMAT"}}
    frame.to_csv(tmp_path / "s.csv", index=False)
    before = run(tmp_path, output="old", analyses=analyses, **keys).set_index("group")
    frame.assign(ASDAGE=frame["ASDAGE"] + 0.5 * (frame["ITSEX"] == 2)).to_csv(tmp_path / "s.csv", index=False)
    run(tmp_path, output="new", analyses=analyses, **keys)
    status, said = diff(tmp_path / "old", tmp_path / "new")
    assert (status, said.split(":")[:2]) == (1, ["Input", " s.csv is another version"])
    assert "\nage\n  design_effects.csv: 1 row changed" in said
    (line,) = [line for line in said.splitlines() if "ITSEX=2] estimate" in line]
    assert float(line.split()[-3]) == pytest.approx(0.5 / before.loc["ITSEX=2", "se"], rel=0.005)
    assert "maths" not in said


@pytest.mark.slow
def test_keys_and_versions_are_causes_and_rows_are_added_and_dropped(published, tmp_path):
    analyses = {"maths": {"variables": "ASMMAT"}, "age": {"variables": "ASDAGE"}}
    run(tmp_path, data=str(published / "download"), analyses=analyses, design={"pv_variance": "first"})
    facts = json.loads((path := tmp_path / "results/provenance.json").read_text())
    path.write_text(json.dumps(facts | {"versions": facts["versions"] | {"numpy": "9.9"}}))
    status, said = diff(published / "results.zip", tmp_path / "results")
    assert status == 1
    assert said.partition("\n\n")[0].splitlines() == [
        "Key: analyses.age is new.",
        "Key: analyses.maths.by was [ITSEX], and is not set.",
        "Key: design.pv_variance was not set, and is first.",
        f"Version: numpy was {facts['versions']['numpy']}, and is 9.9.",
    ]
    assert "\nmaths\n  design_effects.csv: 3 rows added, 6 rows dropped\n" in said
    assert "\nage\n  design_effects.csv: 3 rows added\n" in said


def test_an_edited_table_is_a_cause(published, copied):
    edited = read_table(copied / "results", "variance_components").assign(df=1)
    edited.to_csv(copied / "results/tables/variance_components.csv", index=False)
    (copied / "results/tables/plan.csv").unlink()
    status, said = diff(published / "results", copied / "results")
    assert status == 1
    assert "Edit: the new tables/variance_components.csv is not what its run wrote." in said
    assert "variance_components.csv: 6 rows changed (in df)" in said
    assert "Only the old run has tables/plan.csv." in said


@pytest.mark.slow
def test_a_renamed_file_is_the_cause_of_its_new_name_in_the_variables(tmp_path):
    for name in ("old", "new"):
        students().to_csv(tmp_path / f"{name}.csv", index=False)
        run(tmp_path, data=f"{name}.csv", design=JK2, output=name, analyses={"age": {"variables": "ASDAGE"}})
    said = diff(tmp_path / "old", tmp_path / "new")[1]
    assert said.startswith("Input: old.csv is now named new.csv, with the same content.\n")
    assert "file was old.csv and is new.csv" in said
    assert "design_effects" not in said


@pytest.mark.slow
def test_an_analysis_under_another_name_is_gone_and_new(published, tmp_path):
    run(tmp_path, data=published / "download", analyses={"sums": {"variables": "ASMMAT", "by": "ITSEX"}})
    status, said = diff(published / "results", tmp_path / "results")
    assert (status, said.splitlines()[:2]) == (1, ["Key: analyses.maths is gone.", "Key: analyses.sums is new."])
