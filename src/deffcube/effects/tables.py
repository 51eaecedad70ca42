"""All tables of some cubes."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from deffcube.cube.cube import Cube
from deffcube.effects.columns import COLUMNS
from deffcube.effects.cube_tables import CubeTables
from deffcube.effects.earlier_codes import in_current_countries
from deffcube.effects.pooled_trends import pooling_notes
from deffcube.effects.sample_tables import factor_rows, sample_rows
from deffcube.effects.trends import trend_notes
from deffcube.effects.variables import variable_rows
from deffcube.notes import Note

_OF_ALL_CUBES = {"variables": variable_rows, "sample": sample_rows, "weight_factors": factor_rows}


def tables_of(cubes: Sequence[Cube], names: Collection[str] = COLUMNS) -> dict[str, pd.DataFrame]:
    """The cubes' tables by name, each with one analysis below the other."""
    parts: dict[str, list[pd.DataFrame]] = {name: [] for name in names if name not in _OF_ALL_CUBES}
    for cube, earlier in _with_earlier(cubes):
        analysis = CubeTables(cube, earlier)
        for name, filled in parts.items():
            if (table := analysis.table(name)) is not None:
                filled.append(table)
    return {name: _stacked(name, parts[name]) if name in parts else _OF_ALL_CUBES[name](cubes) for name in names}


def _stacked(name: str, parts: list[pd.DataFrame]) -> pd.DataFrame:
    if parts:
        return pd.concat(parts, ignore_index=True)
    return pd.DataFrame(np.empty((0, len(COLUMNS[name])), dtype=object), columns=list(COLUMNS[name]), dtype=object)


def notes_of(cubes: Sequence[Cube]) -> list[Note]:
    """The cubes' warnings, and those that show when cycles are put side by side."""
    pairs = list(_with_earlier(cubes))
    notes = [note for cube, _ in pairs for note in cube.about.notes]
    for cube, earlier in pairs:
        notes += [note for then in earlier for note in (*trend_notes(cube, then), *pooling_notes(cube, then))]
    return list(dict.fromkeys(notes))


def _with_earlier(cubes: Sequence[Cube]) -> Iterator[tuple[Cube, list[Cube]]]:
    """Each cube with the same analysis's cubes of earlier cycles. One of those on its own counts as any other."""
    owners: dict[int, list[Cube]] = {}
    abouts = [cube.about for cube in cubes]
    for number, cube in enumerate(cubes):
        name = cube.about.analysis.name
        current = [n for n, about in enumerate(abouts) if about.analysis.name == name and not about.link]
        if cube.about.link and current:  # of two analyses with one name, the one that it follows
            owners.setdefault(max((n for n in current if n < number), default=current[0]), []).append(cube)
        else:
            owners.setdefault(number, [])
    for number, earlier in sorted(owners.items()):
        yield cubes[number], [in_current_countries(then, cubes[number]) for then in earlier]
