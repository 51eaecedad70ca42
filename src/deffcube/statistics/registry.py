"""Finding a statistic by its name."""

import importlib
import pkgutil
import runpy
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from deffcube.errors import InputError, listing, nearest
from deffcube.statistics.base import STATISTICS, Statistic
from deffcube.statistics.options import Option, Options


@cache
def built_in() -> frozenset[str]:
    """The names of this package's statistics. Every module is imported, so a new file is a new statistic."""
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        importlib.import_module(f"{__package__}.{module.name}")
    return frozenset(STATISTICS)


def find_statistic(name: str) -> type[Statistic]:
    built_in()
    if name not in STATISTICS:
        known = sorted(STATISTICS)
        raise InputError(f"there is no statistic {name}.{nearest(name, known)} Known: {listing(known, 30)}.")
    return STATISTICS[name]


def declared_options() -> dict[str, list[Option]]:
    """The options of all statistics that are known so far, by name. Statistics may declare one name differently."""
    built_in()
    declared: dict[str, list[Option]] = {}
    for option in (option for name in sorted(STATISTICS) for option in STATISTICS[name].takes):
        if option[:4] not in [known[:4] for known in declared.setdefault(option.name, [])]:
            declared[option.name].append(option)
    return declared


def statistic_of(analysis: Options) -> Statistic:
    return find_statistic(analysis.statistic)(analysis)


def load_plugins(paths: Iterable[Path | str]) -> None:
    """Run the user's Python files, which register their statistics."""
    for path in paths:
        try:
            runpy.run_path(str(path))
        except Exception as error:
            raise InputError(f"plugins: {path} failed: {type(error).__name__}: {error}") from error
