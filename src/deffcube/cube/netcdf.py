"""Cubes on disk, and their attributes."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import msgspec
import xarray as xr

from deffcube.cube.layout import FORMAT_VERSION, About
from deffcube.errors import InputError
from deffcube.files import whole

_TEXTS = {field.name for field in msgspec.structs.fields(About) if field.type is str}


def attributes(about: About) -> dict[str, str | int]:
    fields = msgspec.structs.asdict(about).items()
    encoded = {name: value if name in _TEXTS else msgspec.json.encode(value).decode() for name, value in fields}
    return {"format_version": FORMAT_VERSION, **encoded}


def about(cube: xr.Dataset) -> About:
    version = cube.attrs.get("format_version")
    if version is None:
        raise InputError("this is no deffcube cube: it has no format_version.")
    if version > FORMAT_VERSION:
        raise InputError(f"the cube has format {version}, and this deffcube reads up to {FORMAT_VERSION}. Upgrade it.")
    stored = {name: cube.attrs[name] for name in About.__struct_fields__ if name in cube.attrs}
    return msgspec.convert({k: v if k in _TEXTS else msgspec.json.decode(v) for k, v in stored.items()}, About)


def save_cube(cube: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write a cube as NetCDF, whole or not at all."""
    with whole(Path(path).absolute()) as file:
        try:
            cube.drop_encoding().to_netcdf(file.name, engine="netcdf4")
        except (RuntimeError, OSError):
            file.write(bytes(cube.nbytes + 2**20))  # HDF5 does not say that the disk is full; a plain write does
            raise


def open_cube(path: str | PathLike[str], *, without: Sequence[str] = ()) -> xr.Dataset:
    """Read a cube into memory, leaving out the variables in `without`."""
    try:
        cube = xr.load_dataset(Path(path).absolute(), engine="netcdf4", drop_variables=without, decode_times=False)
        about(cube)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be opened as a cube: {getattr(error, 'strerror', None) or error}") from None
    return cube
