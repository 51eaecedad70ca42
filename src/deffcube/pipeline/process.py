"""Settings for the short-lived processes that deffcube starts. The Python interface leaves its caller's alone."""

import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from types import ModuleType

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # options of glibc's mallopt


def tune_process() -> None:
    """Call it before numpy is imported."""
    # Countries and files are the parallel units, and idle BLAS threads spin.
    os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    gc.set_threshold(200_000, 50, 100)  # imports make many objects and no garbage
    with suppress(AttributeError, OSError):
        # Otherwise each temporary array gets fresh pages from the system, which costs more than filling them.
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_TRIM_THRESHOLD, 128 * 2**20)
        mallopt(_ARENA_MAX, 1)


def load_xarray() -> None:
    """At its first array xarray imports dask.array, just to know its type. Cubes hold none, and it takes 0.4 s."""
    import xarray

    if "dask.array" not in sys.modules:
        sys.modules["dask.array"] = None  # type: ignore[assignment]
        xarray.Variable("x", [0])
        del sys.modules["dask.array"]


@contextmanager
def deferred(name: str) -> Iterator[None]:
    """Code imported meanwhile gets a stand-in for the module, which loads it on first use."""

    def load(attribute: str) -> object:
        if sys.modules.get(name) is stand_in:
            del sys.modules[name]
        return getattr(import_module(name), attribute)

    stand_in = ModuleType(name)
    vars(stand_in)["__getattr__"] = load
    sys.modules.setdefault(name, stand_in)
    yield
    if sys.modules[name] is stand_in:
        del sys.modules[name]
