"""Cubes on disk."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from deffcube.cube.check import check_cube
from deffcube.cube.cube import Cube, about_of, attributes, field_attributes
from deffcube.cube.layout import COORDINATES, FIELDS, REPLICATES
from deffcube.cube.older import with_keys
from deffcube.errors import InputError
from deffcube.files import WINDOWS, whole, write_whole


def write_cube(cube: Cube, path: Path) -> None:
    assert cube.replicates
    with _created(path, 8 * cube.replicates.size) as file:
        labels = [name for name in cube.arrays if name in COORDINATES and (name,) != FIELDS[name].dims]
        file.setncatts(attributes(cube.about) | {"coordinates": " ".join(labels)})

        def create(name: str, kind: Any, chunks: list[int] | None = None) -> Any:
            for dim, size in zip(FIELDS[name].dims, cube.shape(name), strict=True):
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            fill = np.nan if kind == np.float64 else None
            stored = file.createVariable(name, kind, FIELDS[name].dims, chunksizes=chunks, fill_value=fill)
            stored.setncatts(field_attributes(name))
            stored.set_auto_maskandscale(False)
            return stored

        for name, array in cube.arrays.items():
            stored = create(name, str if array.dtype == object else array.dtype)
            if array.size:
                stored[...] = array
        # Chunks by variable and term: those that never meet take no room, and read as NaN.
        _, groups, _, _, *rest = cube.shape(REPLICATES)
        chunks = [cube.replicates.slab_countries, groups, 1, 1, *rest] if cube.replicates.size else None
        stored = create(REPLICATES, np.float64, chunks)
        for place, values in cube.replicates.slabs():
            stored[place] = values


def read_cube(path: Path) -> Cube:
    """A stored cube without its replicates, which no table needs."""
    with reading(path), _opened(path) as file:
        file.set_auto_maskandscale(False)
        arrays = {name: stored[...] for name, stored in file.variables.items() if name in FIELDS.keys() - {REPLICATES}}
        cube = Cube(about_of(file.__dict__), arrays)
        check_cube(cube)
        return with_keys(cube)


def can_open_by_name(path: str | PathLike[str]) -> bool:
    """Whether the netCDF library can open this path. On Windows it garbles accents, so such files go through memory."""
    return not WINDOWS or str(Path(path).absolute()).isascii()


def _opened(path: Path) -> netCDF4.Dataset:
    if can_open_by_name(path):
        return netCDF4.Dataset(path.absolute())
    return netCDF4.Dataset("in memory", memory=path.read_bytes())


@contextmanager
def _created(path: Path, size: int) -> Iterator[netCDF4.Dataset]:
    if can_open_by_name(path):
        with writing(path, size) as name, netCDF4.Dataset(name, "w") as file:
            yield file
        return
    file = netCDF4.Dataset("in memory", "w", memory=size // 8)  # room to start with
    try:
        yield file
    finally:
        content = file.close()
    write_whole(path, bytes(content))


@contextmanager
def writing(path: str | PathLike[str], size: int) -> Iterator[str]:
    """The name under which to write a file of about this size, so that it appears whole or not at all."""
    with whole(Path(path).absolute()) as file:
        try:
            yield file.name
        except (RuntimeError, OSError):
            file.write(bytes(size + 2**20))  # HDF5 does not say that the disk is full; a plain write does
            raise


@contextmanager
def reading(path: str | PathLike[str]) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be opened as a cube: {getattr(error, 'strerror', None) or error}") from None
