"""What a result depends on besides its inputs: this code and the libraries that compute."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

from deffcube import __version__

_LIBRARIES = ("dask", "numpy", "pandas", "pyarrow", "pycountry", "pyreadstat", "rdata", "scipy", "snakemake", "xarray")


@cache
def versions() -> dict[str, str]:
    return {"deffcube": __version__, "python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


@cache
def fingerprint() -> str:
    """Changes with any of those versions, and with the code itself: an install from git may keep its number."""
    digest = hashlib.sha256(repr(versions()).encode())
    for path in sorted(Path(__file__).parent.rglob("*.*")):
        if path.suffix != ".pyc" and path.is_file():
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
