import shutil
from contextlib import chdir

import pytest
import snakemake.shell  # noqa: F401  (it keeps the standard output of its import, which must not be one test's)

from deffcube import versions
from deffcube.cli.app import main


@pytest.fixture
def deffcube(capfd, monkeypatch):
    """The command in this process, which saves Snakemake's start. Returns its status, output and errors."""

    def start(*arguments):
        monkeypatch.setattr("sys.argv", ["deffcube", *map(str, arguments)])
        capfd.readouterr()
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capfd.readouterr()

    return start


@pytest.fixture(name="snakemake")
def plain_snakemake(capfd):
    """Plain `snakemake` in a folder, but in this process. Returns its output, and then its messages."""
    from snakemake.cli import main

    def start(folder, *arguments, status=0):
        capfd.readouterr()
        with chdir(folder), pytest.raises(SystemExit) as end:
            main(list(map(str, arguments)))
        said = "".join(capfd.readouterr())
        assert end.value.code == status, said
        return said

    return start


@pytest.fixture
def edit_code(tmp_path, monkeypatch):
    """Lets the keys see a copy of the package, in which the named file is edited."""
    package = shutil.copytree(versions._ROOT, tmp_path / "package", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(versions, "_ROOT", package)

    def edit(name):
        (package / name).write_bytes((package / name).read_bytes() + b"\n")
        versions.fingerprint.cache_clear()

    yield edit
    versions.fingerprint.cache_clear()
