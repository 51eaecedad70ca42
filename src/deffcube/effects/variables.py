"""The table of how each variable in use was read."""

from collections.abc import Sequence

import pandas as pd

from deffcube.cube.cube import Cube
from deffcube.effects.columns import COLUMNS
from deffcube.errors import counted
from deffcube.ingest.reading import MissingCode
from deffcube.recipe.model import design_roles

_NUMBERS = {"rows_present": int, "rows_missing": int, "least": float, "greatest": float, "codes": int, "synthetic": int}


def variable_rows(cubes: Sequence[Cube]) -> pd.DataFrame:
    """A row for each cycle, country, variable and file, however many analyses use it. The current cycle is first."""
    rows: dict[tuple[str, str, str, str], tuple[object, ...]] = {}
    for cube in cubes:
        about, countries = cube.about, set(cube.arrays["country"].tolist())
        cycle, roles = about.link.since if about.link else "", design_roles(about.design)
        stems = {name: stem for stem, names in about.plausible_values.items() for name in names}
        for reading in about.readings:
            key = cycle, reading.country, reading.variable, reading.file
            # One analysis may name a single plausible value, and another its set.
            if reading.country in countries and (key not in rows or reading.variable in stems):
                rows[key] = (
                    *key,
                    reading.type,
                    reading.rows_present,
                    reading.rows_missing,
                    reading.least,
                    reading.greatest,
                    reading.codes,
                    _spelt(reading.missing_codes),
                    reading.label,
                    stems.get(reading.variable, ""),
                    roles.get(reading.variable, ""),
                    about.synthetic,
                )
    return pd.DataFrame([rows[key] for key in sorted(rows)], columns=list(COLUMNS["variables"])).astype(_NUMBERS)


def _spelt(missing_codes: list[MissingCode]) -> str:
    return "; ".join(f"{missing.code} ({counted(missing.rows, 'row')}): {missing.reason}" for missing in missing_codes)
