"""Cubes as xarray's datasets, which is how users meet them."""

from collections.abc import Sequence
from itertools import count, takewhile
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from deffcube import limits
from deffcube.cube.cube import Cube, about_of, attributes, field_attributes
from deffcube.cube.layout import COORDINATES, FIELDS, REPLICATES
from deffcube.cube.netcdf import reading, writing
from deffcube.errors import InputError


def as_dataset(cubes: Sequence[Cube]) -> xr.Dataset:
    """The first cube. Those of its earlier cycles go along, with `earlier1_` and so on before every name."""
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
    """What `as_dataset` was given, without the replicates."""
    cubes = []
    for prefix in takewhile(lambda own: not own or f"{own}format_version" in dataset.attrs, map(_prefix, count())):
        stored = {str(name).removeprefix(prefix): v for name, v in dataset.attrs.items() if name.startswith(prefix)}
        about = about_of(stored)
        arrays = {
            name: dataset.variables[prefix + name].transpose(*(prefix + dim for dim in field.dims)).to_numpy()
            for name, field in FIELDS.items()
            if prefix + name in dataset.variables and name != REPLICATES
        }
        cubes.append(Cube(about, arrays))
    return cubes


def save_cube(cube: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write a cube as NetCDF, whole or not at all."""
    with writing(path, cube.nbytes) as name:
        cube.drop_encoding().to_netcdf(name, engine="netcdf4")


def open_cube(path: str | PathLike[str], *, without: Sequence[str] = ()) -> xr.Dataset:
    """Read a cube into memory, leaving out the variables in `without`."""
    with reading(path):
        cube = xr.load_dataset(Path(path).absolute(), engine="netcdf4", drop_variables=without, decode_times=False)
        about_of(cube.attrs)
    return cube


def _prefix(number: int) -> str:
    return f"earlier{number}_" if number else ""
