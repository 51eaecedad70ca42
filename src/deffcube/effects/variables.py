"""The table of how each variable in use was read."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from deffcube.cube.about import About
from deffcube.cube.cube import Cube
from deffcube.cube.layout import Flag
from deffcube.effects.columns import COLUMNS
from deffcube.errors import counted
from deffcube.ingest.reading import MissingCode, VariableReading
from deffcube.recipe.model import design_roles

_NUMBERS = {"rows_present": int, "rows_missing": int, "least": float, "greatest": float, "codes": int, "synthetic": int}


def variable_rows(cubes: Sequence[Cube]) -> pd.DataFrame:
    """A row for each cycle, country, variable and file, however many analyses use it. The current cycle is first."""
    scorings = _scorings(cubes)
    rows = [
        (
            *(cycle, reading.country, reading.variable, reading.file, reading.type),
            *(reading.rows_present, reading.rows_missing, reading.least, reading.greatest, reading.codes),
            *(_spelt(reading.missing_codes), reading.label, stem, role, about.synthetic),
            " | ".join(scorings.get((cycle, reading.country, reading.variable, reading.file), ())),
        )
        for cycle, reading, stem, role, about in _readings(cubes)
    ]
    return pd.DataFrame(rows, columns=list(COLUMNS["variables"])).astype(_NUMBERS)


def missing_code_totals(cubes: Sequence[Cube]) -> dict[str, dict[str, list[MissingCode]]]:
    """By cycle and variable, the codes that were taken as missing, with their rows in all countries.

    A country with fewer answers than `suppress` allows is left out, since a code may be one person's. So is
    everything where an older cube hides results by a rule that it does not state.
    """
    if any(not cube.about.suppress and (cube.arrays["flags"] & Flag.suppressed).any() for cube in cubes):
        return {}
    counts: dict[str, dict[str, Counter[tuple[str, str]]]] = {}
    for cycle, reading, _, _, about in _readings(cubes):
        if not (about.suppress and 0 < reading.rows_present < about.suppress.cases):
            for missing in reading.missing_codes:
                of_variable = counts.setdefault(cycle, {}).setdefault(reading.variable, Counter())
                of_variable[missing.code, missing.reason] += missing.rows
    return {
        cycle: {
            variable: [MissingCode(code, rows, reason) for (code, reason), rows in of_variable.items()]
            for variable, of_variable in by_variable.items()
        }
        for cycle, by_variable in counts.items()
    }


def _readings(cubes: Sequence[Cube]) -> list[tuple[str, VariableReading, str, str, About]]:
    """Each reading once, after its cycle, and with the variable's set of plausible values and role in the design."""
    found = {}
    for cube in cubes:
        about, countries = cube.about, set(cube.arrays["country"].tolist())
        cycle, roles = about.link.since if about.link else "", design_roles(about.design)
        stems = {name: stem for stem, names in about.plausible_values.items() for name in names}
        for reading in about.readings:
            key = cycle, reading.country, reading.variable, reading.file
            # One analysis may name a single plausible value, and another its set.
            if reading.country in countries and (key not in found or reading.variable in stems):
                found[key] = cycle, reading, stems.get(reading.variable, ""), roles.get(reading.variable, ""), about
    return [found[key] for key in sorted(found)]


def _scorings(cubes: Sequence[Cube]) -> dict[tuple[str, ...], dict[str, None]]:
    """The ways in which the analyses score each test item, by cycle, country, variable and file."""
    found: dict[tuple[str, ...], dict[str, None]] = {}
    for about in (cube.about for cube in cubes):
        cycle = about.link.since if about.link else ""
        for reading in (reading for reading in about.readings if reading.scoring):
            found.setdefault((cycle, reading.country, reading.variable, reading.file), {})[reading.scoring] = None
    return found


def _spelt(missing_codes: list[MissingCode]) -> str:
    return "; ".join(f"{missing.code} ({counted(missing.rows, 'row')}): {missing.reason}" for missing in missing_codes)
