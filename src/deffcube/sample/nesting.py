"""Schools, strata and students lie within the file's countries, also where those are analysed as one."""

from collections.abc import Callable

import numpy as np

from deffcube.arrays import Column, Indices
from deffcube.codes import combine, factorize, is_text
from deffcube.recipe.model import Recipe

Read = Callable[[str], Column]  # a variable by its name, as (pv, row)


def clusters_of(recipe: Recipe, read: Read) -> Indices | None:
    """Each row's cluster, and −1 where it is missing. None if the design names no clusters."""
    design = recipe.design
    return nested([*filter(None, [design.stratum]), design.cluster], recipe, read) if design.cluster else None


def nested(names: list[str], recipe: Recipe, read: Read) -> Indices:
    """The combinations of these identifiers numbered from 0, those of two countries apart; −1 where one is missing."""
    indices = [factorize(read(name)[0])[0] for name in names]
    countries = _file_countries(recipe, read)
    return combine([factorize(countries)[0] + 1, *indices] if countries is not None else indices)


def nested_codes(name: str, index: Indices, recipe: Recipe, read: Read) -> list[str]:
    """The code of each number that `nested` gave one identifier: `3`, or with several countries `40/3`."""
    first_rows = np.unique(index, return_index=True)[1]
    columns = [column for column in (_file_countries(recipe, read), read(name)[0]) if column is not None]
    spelt = [
        [[*codes, ""][position] for position in positions[first_rows]] for positions, codes in map(factorize, columns)
    ]
    return ["/".join(parts) for parts in zip(*spelt, strict=True)]


def file_country_index(recipe: Recipe, read: Read, rows: int) -> Indices:
    """Each row's country in its file as a number; the same for all unless several countries are analysed as one."""
    countries = _file_countries(recipe, read)
    return np.zeros(rows, dtype=np.intp) if countries is None else factorize(countries)[0]


def _file_countries(recipe: Recipe, read: Read) -> Column | None:
    """Each row's country in its file; None unless the rows are of several."""
    if not (name := recipe.design.nested_in):
        return None
    countries: Column = read(name)[0]
    is_count = name == "CNT" and not recipe.study and not is_text(countries)  # PISA's name, which others use too
    return None if is_count or len(factorize(countries)[1]) < 2 else countries
