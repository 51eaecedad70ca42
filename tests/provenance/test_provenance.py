"""provenance.json and `deffcube verify`."""

import hashlib
import json
import shutil
import zipfile

import format_1
import format_2
import numpy
import pandas as pd
import pyreadstat
import pytest
from kit import JK2, contents, run, students
from typer.testing import CliRunner

import deffcube
from deffcube.cli.app import app
from deffcube.errors import InputError
from deffcube.pipeline.direct import run_directly
from deffcube.provenance.changes import ROUNDING, table_changes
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
    assert (facts["versions"]["numpy"], facts["versions"]["pandas"]) == (numpy.__version__, pd.__version__)
    assert (facts["inputs"][0]["path"], facts["configuration"]["data"]) == ("../s.csv", ["../s.csv"])


@pytest.mark.slow
def test_no_result_names_a_folder_outside_its_data(release, tmp_path):
    (data := tmp_path / "alice/download/part").mkdir(parents=True)
    shutil.copy(release / "asgxaam7.sav", data)
    (tmp_path / "alice/plugin.py").write_text("")
    run(tmp_path, data="alice/download", plugins="alice/plugin.py", title="Ours", tables_only=False)
    files = {path: text for path, text in contents(tmp_path / "results").items() if not path.startswith(".")}
    for path in [path for path in files if path.endswith((".xlsx", ".docx"))]:
        with zipfile.ZipFile(tmp_path / "results" / path) as archive:
            files[path] = b"".join(map(archive.read, archive.namelist()))
    assert [path for path, content in files.items() if b"alice" in content] == ["provenance.json"]
    assert tmp_path.name.encode() not in files["provenance.json"]
    inputs = json.loads(deffcube.open_cube(tmp_path / "results/cubes/achievement.nc").attrs["inputs"])
    assert [file["path"] for file in inputs] == ["part/asgxaam7.sav"]


def test_titles_and_notes_reach_the_provenance(published, tmp_path):
    analyses = {"a": {"variables": "ASDAGE", "by": "ITSEX", "title": "Age", "note": "In years."}}
    run(tmp_path, data=str(published / "download/asgxaam7.sav"), title="Ours", analyses=analyses)
    facts = read_provenance(tmp_path / "results/provenance.json")
    assert (facts.report_title, facts.analyses[0].title, facts.analyses[0].note) == ("Ours", "Age", "In years.")
    assert facts.value_labels["ITSEX"].items() >= {"1": "Girl", "2": "Boy"}.items()


@pytest.mark.parametrize("older", [format_1, format_2])
def test_older_provenance_opens(tmp_path, older):
    facts = read_provenance(older.write_provenance(tmp_path / "provenance.json"))
    assert (facts.design.method, [analysis.name for analysis in facts.analyses]) == ("jk2_full", ["gap"])
    assert [cycle.link_errors for cycle in facts.earlier] == ([{"S": 1.5}] if older is format_2 else [])


@pytest.mark.slow
def test_a_cube_of_format_2_gives_its_tables(tmp_path):
    tables = deffcube.tabulate(deffcube.open_cube(format_2.write_cube(tmp_path / "gap.nc")))
    for name, expected in format_2.tables().items():
        numpy.testing.assert_allclose(tables[name].loc[: len(expected) - 1, expected.columns].astype(float), expected)


def test_verify_confirms_a_moved_project_and_leaves_it_as_it_is(copied):
    before = contents(copied)
    done = CliRunner().invoke(app, ["verify", str(copied / "results")])
    assert (done.exit_code, done.output) == (0, "The inputs are unchanged, and the recomputed tables are the same.\n")
    assert contents(copied) == before


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "agrees"), [(1 + 1e-12, True), (1 + 1e-7, False)])
def test_from_another_processor_nine_digits_count(copied, factor, agrees):
    stored_as(copied, lambda table: table.assign(se=table["se"].astype(float) * factor), processor="another")
    verdict = verify(copied / "results", run_directly)
    assert ("[maths XAA ASMMAT ITSEX=1] se was" in "".join(verdict.differences)) != agrees
    assert ("agrees to nine digits" in "".join(verdict.remarks)) == agrees


def test_rounding_near_zero_is_no_change_and_a_difference_is_named_as_one(tmp_path):
    for name, estimates in {"old": ("0", "1e-9"), "new": ("3e-16", "2e-9")}.items():
        (tmp_path / name).write_text("group,reference,estimate\nA,B,{}\nA,C,{}\n".format(*estimates))
    assert list(table_changes(tmp_path / "old", tmp_path / "new").cells(ROUNDING)["row"]) == ["A - C"]


@pytest.mark.slow
def test_verify_names_a_changed_a_lost_and_a_new_input(copied):
    shutil.copy(copied / "download/asgxaam7.sav", copied / "download/asgxadm7.sav")
    (copied / "download/asgxaam7.sav").replace(copied / "download/asgxabm7.sav")
    said = "\n".join(verify(copied / "results", run_directly).differences)
    for fact in ("asgxabm7.sav has changed", "asgxaam7.sav is gone", "asgxadm7.sav is a new", "effects.csv differs"):
        assert fact in said


@pytest.mark.slow
def test_inputs_are_found_by_content_under_any_names_in_folders_and_zips(copied):
    (copied / "mine/deep").mkdir(parents=True)
    (copied / "download/asgxaam7.sav").rename(copied / "mine/deep/asgxabm7.bak")
    with zipfile.ZipFile(copied / "other.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(copied / "download/asgxabm7.sav", "x/second")
    shutil.rmtree(copied / "download")
    places = [str(copied / name) for name in ("mine", "other.zip")]
    assert CliRunner().invoke(app, ["verify", str(copied / "results"), "--data", *places]).exit_code == 0
    (difference,) = verify(copied / "results", run_directly, [copied / "mine"]).differences
    assert difference.startswith("asgxabm7.sav is missing")


@pytest.mark.slow
def test_fixed_width_text_in_a_zip_is_found_with_its_control_file(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/rows.sps").write_text("DATA LIST FILE='rows.txt' / W 1-2 Y 3-5 PSU 6-7.\n")
    rows = "".join(f"{10 + row % 3}{100 + row * 7 % 40}{10 + row % 8}\n" for row in range(40))
    with zipfile.ZipFile(tmp_path / "data/rows.zip", "w") as archive:
        archive.writestr("in/rows.txt", rows)
    design = {"method": "taylor", "weight": "W", "cluster": "PSU"}
    run(tmp_path, data="data/rows.zip", design=design, analyses={"a": {"variables": "Y"}})
    (tmp_path / "data/rows.sps").rename(tmp_path / "data/a")
    (tmp_path / "data/rows.zip").unlink()
    (tmp_path / "data/b").write_bytes(rows.encode())
    assert verify(tmp_path / "results", run_directly, [tmp_path / "data"]).differences == []


@pytest.mark.slow
def test_another_version_of_a_file_is_described_and_tried(copied):
    frame, meta = pyreadstat.read_sav(path := copied / "download/asgxabm7.sav")
    pyreadstat.write_sav(frame.iloc[3:], path, variable_value_labels=meta.variable_value_labels)
    first, *rest = verify(copied / "results.zip", run_directly, [copied / "download"]).differences
    assert "is another version of asgxabm7.sav" in first
    assert f"{len(frame) - 3} rows instead of {len(frame)}" in first
    assert "design_effects.csv differs from the recomputed table: [maths XAB" in rest[0]


def test_verify_refuses_a_folder_without_a_run(tmp_path):
    with pytest.raises(InputError, match="output folder of a finished run"):
        verify(tmp_path, run_directly)
    with pytest.raises(InputError, match=r"there is no .*lost\.zip"):
        verify(tmp_path / "lost.zip", run_directly)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("version", "column", "accepted"),
    [
        (1, "ci_low", True),
        (1, "se", False),
        (2, "ci_low", False),
        (2, "country_name", True),
        (3, "country_name", False),
    ],
)
def test_older_results_are_compared_in_their_columns_and_a_correction_is_named(copied, version, column, accepted):
    facts = json.loads((copied / "results/provenance.json").read_text())
    inputs = [{key: file[key] for key in ("member", "size", "sha256")} for file in facts["inputs"]]
    stored_as(
        copied,
        lambda table: table.loc[:, :"synthetic"].assign(**{column: "1"}),
        format_version=version,
        code="",
        configuration=facts["configuration"] | {"data": [str(copied / "download")]},
        inputs=[
            file | {"path": str(path)} for file, path in zip(inputs, sorted(copied.glob("download/*")), strict=True)
        ],
    )
    verdict = verify(copied / "results", run_directly)
    assert (not verdict.differences) == accepted
    assert any(f"has a correction in {column}" in remark for remark in verdict.remarks) == accepted


def stored_as(project, edit, **facts):
    """As if the run had written just this design_effects.csv, and these facts."""
    table, path = project / "results/tables/design_effects.csv", project / "results/provenance.json"
    edit(pd.read_csv(table, dtype=str, keep_default_na=False)).to_csv(table, index=False)
    tables = {"tables/design_effects.csv": hashlib.sha256(table.read_bytes()).hexdigest()}
    path.write_text(json.dumps(json.loads(path.read_text()) | {"tables": tables} | facts))
