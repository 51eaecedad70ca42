"""Cubes as xarray's datasets, which is how users meet them."""

from collections.abc import Sequence
from itertools import count
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from deffcube import limits
from deffcube.arrays import Column
from deffcube.cube.check import HOW_TO_SELECT, check_cube
from deffcube.cube.cube import Cube, about_of, attributes, field_attributes
from deffcube.cube.layout import COORDINATES, FIELDS, REPLICATES
from deffcube.cube.netcdf import can_open_by_name, reading, writing
from deffcube.cube.older import with_keys
from deffcube.errors import InputError
from deffcube.files import write_whole


def as_dataset(cubes: Sequence[Cube]) -> xr.Dataset:
    """The first cube as a dataset. Its earlier cycles go along, with `earlier1_` and so on before every name."""
    variables, coordinates, stored = dict[str, Any](), dict[str, Any](), dict[str, Any]()
    for number, cube in enumerate(cubes):
        prefix = _prefix(number)
        if prod(cube.shape(REPLICATES)) > 2 * limits.CUBE_VALUES:
            raise InputError("its variables have too many different terms for one array. Take fewer at a time.")
        replicates = np.full(cube.shape(REPLICATES), np.nan)
        for place, values in cube.replicates.slabs() if cube.replicates else ():
            replicates[place] = values
        for name, array in (cube.arrays | {REPLICATES: replicates}).items():
            entry = [prefix + dim for dim in FIELDS[name].dims], array, field_attributes(name)
            (coordinates if name in COORDINATES else variables)[prefix + name] = entry
        stored |= {prefix + name: value for name, value in attributes(cube.about).items()}
    return xr.Dataset(variables, coordinates, stored)


def cubes_in(dataset: xr.Dataset) -> list[Cube]:
    """The cubes of a dataset, or the parts of them that a user has selected, without their replicates."""
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"a cube is an xarray Dataset, as `estimate` and `open_cube` give, not a {type(dataset).__name__}."
        )
    cubes = []
    for prefix in map(_prefix, count()):
        if prefix and f"{prefix}format_version" not in dataset.attrs:
            break
        stored = {name.removeprefix(prefix): value for name, value in dataset.attrs.items() if name.startswith(prefix)}
        about = about_of(stored)
        names = [name for name in FIELDS if prefix + name in dataset.variables and name != REPLICATES]
        check_cube(cube := Cube(about, {name: _array(dataset, prefix, name) for name in names}))
        cubes.append(with_keys(cube))
    return cubes


def _array(dataset: xr.Dataset, prefix: str, name: str) -> Column:
    """A variable's array with the layout's dimensions in order, also those that selecting one label has dropped."""
    variable, dims = dataset.variables[prefix + name], [prefix + dim for dim in FIELDS[name].dims]
    selected = [dim for dim in dims if dim in dataset.variables and not dataset.variables[dim].ndim]
    if set(variable.dims) != set(dims) - set(selected):
        found = ", ".join(map(str, variable.dims))
        raise InputError(f"the cube's {name} has the dimensions ({found}), not ({', '.join(dims)}). {HOW_TO_SELECT}")
    array: Column = variable.set_dims(dims).to_numpy()
    return array


def save_cube(cube: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write a cube as NetCDF, whole or not at all."""
    if not can_open_by_name(path):
        write_whole(Path(path), bytes(cube.drop_encoding().to_netcdf(engine="netcdf4")))
        return
    with writing(path, cube.nbytes) as name:
        cube.drop_encoding().to_netcdf(name, engine="netcdf4")


def open_cube(path: str | PathLike[str], *, without: Sequence[str] = ()) -> xr.Dataset:
    """Read a cube into memory, leaving out the variables in `without`."""
    with reading(path):
        source = Path(path).absolute() if can_open_by_name(path) else memoryview(Path(path).read_bytes())
        cube = xr.load_dataset(source, engine="netcdf4", drop_variables=without, decode_times=False)
        about_of(cube.attrs)
    return cube


def _prefix(number: int) -> str:
    return f"earlier{number}_" if number else ""
