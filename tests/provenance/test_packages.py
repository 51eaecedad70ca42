"""`deffcube pack`, and what `verify` makes of a stranger's package."""

import hashlib
import json
import os
import re
import shutil
import stat
import subprocess
import sys
import zipfile
from contextlib import suppress
from importlib.metadata import version

import pytest
import yaml
from kit import JK2, ROOT, command, contents, run, school_file, students
from typer.testing import CliRunner

from deffcube.cli.app import app
from deffcube.config.load import load_config
from deffcube.errors import InputError
from deffcube.pipeline.direct import run_directly
from deffcube.provenance.diff import diff
from deffcube.provenance.pack import pack
from deffcube.provenance.verify import verify

PLUGIN = """\
import pathlib, deffcube, openpyxl
pathlib.Path({witness!r}).touch()
deffcube.register_statistic("plain", columns=lambda y: (y, 1), finish=lambda y, n: y / n)
"""


def entries(package):
    with zipfile.ZipFile(package) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def must_not_compute(config):
    pytest.fail("the package was run")


def test_a_package_has_the_record_the_tables_and_no_data(published):
    files = entries(published / "results.zip")
    tables = contents(published / "results", "tables/*")
    assert files.keys() - tables.keys() == {"README.md", "config.yaml", "requirements.txt", "provenance.json"}
    assert tables.items() <= files.items()
    assert yaml.safe_load(files["config.yaml"])["data"] == ["data"]
    readme, data = files["README.md"].decode(), (published / "download/asgxabm7.sav").read_bytes()
    assert f"| `data/asgxabm7.sav` | {len(data)} | {hashlib.sha256(data).hexdigest()} |" in readme
    assert "suppress" not in readme
    pins = files["requirements.txt"].decode().splitlines()
    assert {f"{name}=={version(name)}" for name in ("numpy", "snakemake", "toolz")} <= set(pins)
    assert not [pin for pin in pins if pin.startswith(("deffcube", "pytest"))]


def test_the_same_analysis_in_other_folders_gives_the_same_package_to_the_byte(published, tmp_path):
    shutil.copytree(published / "download", tmp_path / "elsewhere/T19")
    run(tmp_path, data="elsewhere/T19", output="a/b", analyses={"maths": {"variables": "ASMMAT", "by": "ITSEX"}})
    said = CliRunner().invoke(app, ["pack", str(tmp_path / "a/b"), "--output", str(tmp_path / "p.zip")]).output
    assert (tmp_path / "p.zip").read_bytes() == (published / "results.zip").read_bytes()
    assert "has no report" in said


def test_suppressed_values_and_groups_of_one_are_announced(tmp_path):
    frame = students()
    frame.assign(PART=[1] + [2] * 9 + [3] * (len(frame) - 10)).to_csv(tmp_path / "s.csv", index=False)
    run(tmp_path, data="s.csv", design=JK2, suppress="oecd", analyses={"a": {"variables": "ASMMAT", "by": "PART"}})
    said = " ".join(pack(tmp_path / "results", tmp_path / "p.zip"))
    for text in (said, entries(tmp_path / "p.zip")["README.md"].decode()):
        assert "2 results that the report suppresses" in text
        assert "1 result of a single case" in text


def test_pack_refuses_edited_tables_and_spares_other_files(copied):
    with pytest.raises(InputError, match="exists, and is no package"):
        pack(copied / "results", copied / "download/asgxaam7.sav")
    (copied / "results/tables/plan.csv").write_text("analysis\n")
    with pytest.raises(InputError, match=r"tables/plan\.csv changed after the run"):
        pack(copied / "results", copied / "results.zip")


@pytest.mark.slow
def test_cycles_joins_and_plugins_travel_and_the_code_runs_only_when_allowed(tmp_path):
    for folder in ("now", "then", "schools", "code", "download"):
        (tmp_path / folder).mkdir()
    students(0).to_csv(tmp_path / "now/s.csv", index=False)
    students(0).iloc[5:].to_csv(tmp_path / "then/s.csv", index=False)
    school_file().to_csv(tmp_path / "schools/s.csv", index=False)
    school_file()[["IDSCHOOL"]].assign(SPARE=1).to_csv(tmp_path / "spare.csv", index=False)
    (tmp_path / "code/plain.py").write_text(PLUGIN.format(witness=str(witness := tmp_path / "ran")))
    run(
        tmp_path,
        data="now/s.csv",
        design=JK2,
        join=[{"data": "schools/*.csv", "key": "IDSCHOOL"}, {"data": "spare.csv", "key": "IDSCHOOL"}],
        derive={"UNUSED": "SPARE + 1", "TOWN": "ACBG05B > 2"},
        earlier=[{"data": "then/s.csv"}],
        plugins="code/plain.py",
        analyses={
            "a": {"statistic": "plain", "variables": "ASDAGE"},
            "b": {"statistic": "benchmark", "variables": "TOWN", "cuts": 1e-7},
        },
    )
    pack(tmp_path / "results", package := tmp_path / "p.zip")
    files = entries(package)
    assert files["tables/trends.csv"].count(b"\n") == 2
    assert f"openpyxl=={version('openpyxl')}" in files["requirements.txt"].decode()
    for number, folder in enumerate(("now", "then", "schools")):
        (tmp_path / folder / "s.csv").rename(tmp_path / f"download/{number}")
    witness.unlink()
    with zipfile.ZipFile(package) as archive:
        archive.extractall(tmp_path / "unpacked")
    for form in (package, tmp_path / "unpacked"):
        with pytest.raises(InputError, match=r"plain\.py.*--run-plugins"):
            verify(form, run_directly, [tmp_path / "download"])
    (tmp_path / "unpacked/.deffcube").mkdir()  # dressed as an output folder
    (record := tmp_path / "unpacked/provenance.json").write_text(
        json.dumps(json.loads(record.read_text()) | {"packaged": False})
    )
    with pytest.raises(InputError, match=r"plain\.py.*--run-plugins"):
        verify(tmp_path / "unpacked", run_directly, [tmp_path / "download"])
    assert not witness.exists()
    assert verify(package, run_directly, [tmp_path / "download"], run_plugins=True).differences == []
    assert witness.exists()


@pytest.mark.slow
@pytest.mark.parametrize("hash_too", [False, True])
def test_a_changed_last_digit_fails_by_name(published, tmp_path, hash_too):
    files, path = entries(published / "results.zip"), "tables/variance_components.csv"
    value = files[path].splitlines()[1].split(b",")[7]
    old_hash = hashlib.sha256(files[path]).hexdigest().encode()
    files[path] = files[path].replace(value, value[:-1] + (b"2" if value.endswith(b"1") else b"1"), 1)
    if hash_too:
        new_hash = hashlib.sha256(files[path]).hexdigest().encode()
        files["provenance.json"] = files["provenance.json"].replace(old_hash, new_hash)
    differences = verify(zipped(tmp_path / "p.zip", files), run_directly, [published / "download"]).differences
    assert len(differences) == 2 - hash_too
    assert f"{path} differs from the recomputed table: [maths XAA ASMMAT ITSEX=1] var_rep was" in differences[-1]


def test_an_edited_report_fails_by_name(copied):
    (copied / "results/report.html").write_text("505.5")
    pack(copied / "results", copied / "p.zip")
    edited = zipped(copied / "edited.zip", entries(copied / "p.zip") | {"report.html": b"505.6"})
    assert verify(edited, must_not_compute).differences[0] == "report.html is not the file that the run wrote."


def test_a_package_without_its_data_says_what_to_download(published):
    (difference,) = verify(published / "results.zip", must_not_compute).differences
    assert "(asgxaam7.sav, asgxabm7.sav), and name their folder with --data" in difference


def test_a_package_zipped_anew_is_checked_for_another_configuration_and_further_files(published, tmp_path):
    files = entries(published / "results.zip")
    files["config.yaml"] += b"where: ITSEX == 1\n"
    files["requirements.txt"] += b"surprise==1.0\n"
    files["extra.py"] = b""
    package = zipped(tmp_path / "p.zip", {f"top/{name}": content for name, content in files.items()})
    verdict = verify(package, must_not_compute)
    assert verdict.differences[0] == "config.yaml is not the configuration that provenance.json records."
    assert ("surprise" in verdict.remarks[0], "extra.py" in verdict.remarks[1]) == (True, True)


@pytest.mark.parametrize("hash_too", [False, True])
@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("README.md", b"pip install", b"pip install more"), ("requirements.txt", b"numpy==", b"numpy==1!")],
)
def test_an_edited_readme_or_pin_fails_by_name(published, tmp_path, file, old, new, hash_too):
    files = entries(published / "results.zip")
    edited = {file: files[file].replace(old, new)}
    if hash_too:
        hashes = (hashlib.sha256(version[file]).hexdigest().encode() for version in (files, edited))
        edited["provenance.json"] = files["provenance.json"].replace(*hashes)
    assert verify(zipped(tmp_path / "p.zip", files | edited), must_not_compute).differences[0].startswith(file)


@pytest.mark.slow
def test_an_edited_record_of_the_design_fails(published, tmp_path):
    files = entries(published / "results.zip")
    files["provenance.json"] = files["provenance.json"].replace(b'"zone": "JKZONE"', b'"zone": "OTHER"')
    verdict = verify(zipped(tmp_path / "p.zip", files), run_directly, [published / "download"])
    assert verdict.differences == ["provenance.json differs from the recomputed one in design."]


@pytest.mark.slow
def test_a_package_keeps_the_keys_that_only_a_join_or_an_earlier_design_uses(tmp_path):
    frame = students().assign(PLACE=lambda rows: rows["IDSCHOOL"].mask(rows.index % 7 == 0, 0), SPARE=9)
    frame.to_csv(tmp_path / "now.csv", index=False)
    frame.assign(OLD=frame["TOTWGT"].mask(frame.index % 17 == 0, 9999)).to_csv(tmp_path / "then.csv", index=False)
    places = frame[["PLACE"]].drop_duplicates()
    places.assign(SIZE=range(len(places))).to_csv(tmp_path / "places.csv", index=False)
    needed = {"missing": {"OLD": ["9999"], "PLACE": ["0"]}, "derive": {"HALF": "1 - JKREP"}}
    run(
        tmp_path,
        data="now.csv",
        design=JK2,
        join={"data": "places.csv", "key": "PLACE"},
        earlier={"data": "then.csv", "design": {"weight": "OLD", "half": "HALF"}},
        missing=needed["missing"] | {"SPARE": 9},
        derive=needed["derive"] | {"UNUSED": "SPARE + 1"},
        analyses={"a": {"variables": ["ASDAGE", "SIZE"]}},
    )
    pack(tmp_path / "results", package := tmp_path / "p.zip")
    assert yaml.safe_load(entries(package)["config.yaml"]).items() >= needed.items()
    assert verify(package, run_directly, list(tmp_path.glob("*.csv"))).differences == []
    assert diff(package, tmp_path / "results").causes == []


OUTSIDE = [
    {"data": ["../download"]},
    {"data": ["/download"]},
    {"data": ["data/../../download"]},
    {"data": ["~/download"]},
    {"join": [{"data": ["data\\..\\..\\s.csv"], "key": ["ID"]}]},
    {"earlier": [{"data": ["C:/download"]}]},
    {"output": "../results"},
    {"plugins": ["../plain.py"]},
    {"dask": {"scheduler": "processes"}},
]


@pytest.mark.parametrize("keys", OUTSIDE, ids=str)
@pytest.mark.parametrize("file", ["config.yaml", "provenance.json"])
def test_a_configuration_that_points_elsewhere_is_refused(published, tmp_path, file, keys):
    files = entries(published / "results.zip")
    document = yaml.safe_load(files[file])
    document.get("configuration", document).update(keys)
    package = zipped(tmp_path / "p.zip", files | {file: json.dumps(document)})
    with pytest.raises(InputError, match=f"{file}: .*(leads outside|where to compute)"):
        verify(package, must_not_compute, [published / "download"], run_plugins=True)


@pytest.mark.parametrize(
    ("file", "old", "new", "refusal"),
    [
        ("provenance.json", b'"data/asgxaam7.sav"', b'"../asgxaam7.sav"', "leads outside"),
        ("provenance.json", b'"tables/plan.csv"', b'"tables/../../plan.csv"', "no file in tables/"),
        ("provenance.json", b'"plugins": {}', b'"plugins": {"../plain.py": ""}', "other plugins"),
        ("provenance.json", b'"documents": {', b'"documents": {"../a.html": "",', "no document"),
        ("provenance.json", b'"format_version": 4', b'"format_version": 1', "wrote no packages"),
        ("config.yaml", b"analyses:", b"plugins: more.py\nanalyses:", "does not list"),
        ("requirements.txt", b"numpy==", b"--find-links .\nnumpy==", "is no pin"),
        ("requirements.txt", b"numpy==", b"numpy==2.1.0.tgz\nnumpy==", "is no pin"),
        ("requirements.txt", b"numpy==", b"numpy==2.1.0+a.TAR.xz\nnumpy==", "is no pin"),
        ("requirements.txt", b"numpy==", b"numpy==2.*\nnumpy==", "is no pin"),
        ("requirements.txt", b"numpy==", b"numpy[more]==", "is no pin"),
        ("requirements.txt", b"numpy==", b"./wheels/numpy-", "is no pin"),
        ("requirements.txt", b"numpy==", b"# more\x0c--editable .\nnumpy==", "is no pin"),
    ],
)
def test_a_record_or_a_pin_that_points_elsewhere_is_refused(published, tmp_path, file, old, new, refusal):
    files = entries(published / "results.zip")
    with pytest.raises(InputError, match=refusal):
        verify(zipped(tmp_path / "p.zip", files | {file: files[file].replace(old, new)}), must_not_compute)


def test_entries_that_lead_outside_links_and_too_many_bytes_are_refused(published, tmp_path, monkeypatch):
    files, link = entries(published / "results.zip"), zipfile.ZipInfo("tables/more.csv")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    for name, refusal in (("../out", "leads outside"), (str(tmp_path / "out"), "leads outside"), (link, "is a link")):
        with pytest.raises(InputError, match=refusal):
            verify(zipped(tmp_path / "p.zip", files | {name: b"x"}), must_not_compute)
    assert not (tmp_path / "out").exists()
    monkeypatch.setattr("deffcube.provenance.stored.PACKAGE_BYTES", 2**20)
    with pytest.raises(InputError, match="too large"):
        verify(zipped(tmp_path / "p.zip", files | {"tables/more.csv": bytes(2**20)}), must_not_compute)


@pytest.mark.slow
def test_an_unpacked_package_reruns_and_verifies_with_its_data_but_not_through_a_link(published, tmp_path):
    shutil.unpack_archive(published / "results.zip", tmp_path)
    shutil.copytree(published / "download", tmp_path / "data")
    assert verify(tmp_path, run_directly).differences == []
    run_directly(load_config(tmp_path / "config.yaml"))
    assert contents(tmp_path / "results", "tables/*") == contents(tmp_path, "tables/*")
    shutil.rmtree(tmp_path / "tables")
    with suppress(OSError):
        (tmp_path / "tables").symlink_to(published / "results/tables")
    if not (tmp_path / "tables").is_symlink():
        pytest.skip("the package reruns and verifies, but this system makes no link to try")
    with pytest.raises(InputError, match="is a link"):
        verify(tmp_path, must_not_compute)


@pytest.mark.fresh
def test_a_package_reruns_by_its_readme_in_a_fresh_environment(project, tmp_path_factory):
    assert command("run", project / "config.yaml").returncode == 0
    assert command("pack", "results", cwd=project).returncode == 0
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", project]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    shutil.unpack_archive(project / "results.zip", reader := tmp_path_factory.mktemp("reader"))
    readme = (reader / "README.md").read_text("utf-8")
    (reader / "data").mkdir()
    for path in re.findall(r"(?m)^\| `(data/.+?)`", readme):
        shutil.move(project / path, reader / path)
    (commands,) = re.findall(r"(?s)```sh\n(.*?)```", readme)
    path = os.pathsep.join([os.path.join(sys.base_prefix, "bin"), os.defpath])  # noqa: PTH118
    environment = os.environ | {"DEFFCUBE": str(next(project.glob("*.whl"))), "PATH": path}
    done = subprocess.run(["sh", "-ec", commands], cwd=reader, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.endswith("The inputs, keys and versions are the same.\n\nThe tables agree.\n")
    assert contents(reader / "results", "tables/*") == contents(project / "results", "tables/*")
    installed = subprocess.run([reader / ".venv/bin/pip", "freeze"], capture_output=True, text=True).stdout
    pins = (reader / "requirements.txt").read_text().splitlines()[1:]
    assert set(re.findall(r"(?m)^.+==.+$", installed.lower().replace("_", "-"))) <= set(pins)


@pytest.mark.slow
def test_the_manuals_page_runs_from_the_analysis_to_its_check(project, monkeypatch):
    (project / "data").rename(project / "T19_G4")
    (project / "config.yaml").write_text("data: T19_G4")
    monkeypatch.chdir(project)
    blocks = re.findall(r"(?s)```sh\n(.*?)```", (ROOT / "docs/replication.md").read_text("utf-8"))
    first, *commands = (line.split()[1:] for line in "".join(blocks).splitlines())
    assert (first, len(commands)) == (["run", "config.yaml"], 3)
    run_directly(load_config(project / "config.yaml"))
    assert [CliRunner().invoke(app, arguments).exit_code for arguments in commands] == [0, 0, 0]
