import shutil

import pytest
from kit import run

from deffcube.provenance.pack import pack


@pytest.fixture(scope="session")
def published(release, tmp_path_factory):
    """A project with its results and their package, results.zip. Tests must leave it as it is."""
    folder = tmp_path_factory.mktemp("published")
    (folder / "download").mkdir()
    for name in ("asgxaam7.sav", "asgxabm7.sav"):
        shutil.copy(release / name, folder / "download")
    run(folder, data="download", analyses={"maths": {"variables": "ASMMAT", "by": "ITSEX"}})
    pack(folder / "results", folder / "results.zip")
    return folder


@pytest.fixture
def copied(published, tmp_path):
    """That project elsewhere, to be changed."""
    return shutil.copytree(published, tmp_path / "copy")
