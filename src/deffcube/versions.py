"""What a result depends on besides its inputs: this code and the libraries that compute."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from deffcube import __version__

Stage = Literal["columns", "cubes", "tables", "report"]

# What each stage adds to those before it. A module that is named nowhere here counts for every stage.
_PACKAGES: dict[Stage, tuple[str, ...]] = {
    "columns": (),
    "cubes": ("cube", "designs", "estimation", "formulas", "sample", "statistics"),
    "tables": ("effects", "pipeline", "provenance"),
    "report": ("exhibits", "writers"),
}
_LIBRARIES: dict[Stage, tuple[str, ...]] = {
    "columns": ("numpy", "pandas", "pyarrow", "pycountry", "pyreadstat", "rdata"),
    "cubes": ("dask", "scipy"),
    "tables": ("snakemake", "xarray"),  # which the provenance names
    "report": ("babel", "jinja2", "pymupdf-fonts", "python-docx", "resvg-py", "xlsxwriter"),
}
_NO_STAGE = ("__main__.py", "_workflow", "api", "app", "cli", "starters", "synthetic")
_ROOT = Path(__file__).parent


def versions() -> dict[str, str]:
    """The versions of deffcube, Python and the libraries that compute the tables."""
    libraries = sorted({*_LIBRARIES["columns"], *_LIBRARIES["cubes"], *_LIBRARIES["tables"]})
    ours = {"deffcube": __version__, "python": platform.python_version()}
    return ours | {name: _installed(name) for name in libraries}


@cache
def fingerprint(stage: Stage = "columns") -> str:
    """A digest of the code and the libraries of this stage and those before it.

    The code itself counts, since an install from git may keep its number.
    """
    stages = list(_PACKAGES)
    if position := stages.index(stage):
        before, parts = fingerprint(stages[position - 1]), [_ROOT / name for name in _PACKAGES[stage]]
    else:
        elsewhere = {name for names in (*_PACKAGES.values(), _NO_STAGE) for name in names}
        before, parts = platform.python_version(), [path for path in _ROOT.iterdir() if path.name not in elsewhere]
    digest = hashlib.sha256(repr([before, __version__, *map(_installed, _LIBRARIES[stage])]).encode())
    paths = (path for part in parts for path in (part, *part.rglob("*.*")))
    for path in sorted(paths, key=lambda path: path.parts):  # Windows sorts paths without case
        if path.suffix != ".pyc" and path.is_file():
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def _installed(library: str) -> str:
    return version(library)
