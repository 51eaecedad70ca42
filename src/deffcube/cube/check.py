"""Whether some arrays are a cube. Users select from cubes with xarray, and not every part gives right tables."""

from deffcube.cube.cube import Cube
from deffcube.cube.layout import CELL, COORDINATES, CORE, HYPOTHESES, PLANNED_DESIGNS, REPLICATES, STRATA, TESTS
from deffcube.errors import InputError, listing
from deffcube.recipe.analysis import POOLED

HOW_TO_SELECT = "Select countries, groups, variables or terms with sel() or isel(), or take rows from the tables."

_OPTIONAL = {"replicate", "stratum_code", "classes_per_school", REPLICATES, *HYPOTHESES}
_NEEDED = [name for name in COORDINATES | CORE if name not in _OPTIONAL]
_ALL_OR_NONE = ([*STRATA, "stratum_code"], [*TESTS, *HYPOTHESES], ["classes_per_school", *PLANNED_DESIGNS])
_COUNTS = ("n", "flags", "base", "pv_count", "stratum_n", "test_flags")


def check_cube(cube: Cube) -> None:
    arrays = cube.arrays
    needed = _NEEDED + [name for names in _ALL_OR_NONE if names[0] in arrays for name in names]
    if lacking := [name for name in needed if name not in arrays]:
        raise InputError(f"the cube lacks {listing(lacking)}. {HOW_TO_SELECT}")
    for name in (name for name in _COUNTS if name in arrays and arrays[name].dtype.kind not in "iu"):
        raise InputError(f"the cube's {name} is no longer whole numbers, as after where() or mean(). {HOW_TO_SELECT}")
    for dim in CELL:
        labels = arrays[dim].tolist()
        if len(set(labels)) < len(labels):
            raise InputError(f"the cube has a {dim} twice, which averages and summaries would count twice.")
    if not (arrays["n"].size and arrays["pv_count"].any()) and not cube.about.link:  # an earlier cycle may lack all
        raise InputError("the cube has no result left. Check what was selected from it.")
    _check_plausible_values(cube)
    _check_countries(cube)


def _check_plausible_values(cube: Cube) -> None:
    count, present = int(cube.arrays["pv_count"].max(initial=0)), cube.arrays["pv"].tolist()
    if present[:count] != list(range(1, count + 1)):
        raise InputError(
            f"the cube was made from {count} plausible values, and its tables need all of them in order, but `pv` is "
            f"{present}. To analyse fewer, name them under `plausible_values`."
        )


def _check_countries(cube: Cube) -> None:
    """Refuse a cube that was joined from several, where `base` is a position in each one's own list."""
    strangers = set(cube.arrays["country"].tolist()) - {*cube.about.samples, POOLED}
    if strangers and len(cube.about.bases) > 1:
        raise InputError(
            "the cube has been joined from several, whose categorical predictors may have different bases. "
            "Estimate the countries together, or pass the cubes as a list."
        )
