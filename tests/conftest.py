import os
import shutil

# Tests run side by side, and idle BLAS threads would take the other one's core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """Three small countries, the last in SAS's format. Tests that change the files use `project`."""
    from deffcube.synthetic.release import Shape, write_release

    folder = tmp_path_factory.mktemp("release")
    write_release(folder, Shape(countries=3, schools=16), sas=1)
    return folder


@pytest.fixture
def project(release, tmp_path):
    """A folder with a copy of the release in data/, and a config.yaml for it."""
    shutil.copytree(release, tmp_path / "data")
    (tmp_path / "config.yaml").write_text("data: data\nanalyses:\n  maths: {variables: ASMMAT, by: ITSEX}\n")
    return tmp_path
