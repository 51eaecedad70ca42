"""Design effects for large-scale assessments.

The names in `__all__` and the module `deffcube.formulas` are the public interface; all else may change.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from deffcube.api.cubes import estimate, tabulate
    from deffcube.api.report import make_report
    from deffcube.api.study import open_study
    from deffcube.cube.dataset import open_cube, save_cube
    from deffcube.errors import InputError
    from deffcube.statistics.custom import register_statistic

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "estimate",
    "make_report",
    "open_cube",
    "open_study",
    "register_statistic",
    "save_cube",
    "snakefile",
    "tabulate",
]

_HOMES = {
    "InputError": "errors",
    "estimate": "api.cubes",
    "make_report": "api.report",
    "open_cube": "cube.dataset",
    "open_study": "api.study",
    "register_statistic": "statistics.custom",
    "save_cube": "cube.dataset",
    "tabulate": "api.cubes",
}


def snakefile() -> str:
    """The path of the workflow's Snakefile, for Snakemake's `module` directive."""
    package = Path(__file__).parent
    # The wheel carries a copy of the clone's workflow.
    return str((package / "_workflow" if (package / "_workflow").is_dir() else package.parents[1]) / "Snakefile")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> object:
        # Imported on first use, because xarray alone takes longer to load than `deffcube --help` may.
        if name not in _HOMES:
            raise AttributeError(f"module 'deffcube' has no attribute {name!r}")
        return getattr(import_module(f"deffcube.{_HOMES[name]}"), name)
