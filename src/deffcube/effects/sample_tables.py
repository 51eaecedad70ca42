"""The tables that describe the sample, whichever analyses were made of it."""

from collections.abc import Iterator, Sequence

import pandas as pd
from msgspec.structs import asdict

from deffcube.cube.cube import Cube
from deffcube.cube.description import SampleGroup
from deffcube.cube.layout import Flag
from deffcube.effects.columns import COLUMNS, TEXTS
from deffcube.keys import group_key


def sample_rows(cubes: Sequence[Cube]) -> pd.DataFrame:
    return _table("sample", [keys | group.measures for keys, group in _groups(cubes)])


def factor_rows(cubes: Sequence[Cube]) -> pd.DataFrame:
    return _table(
        "weight_factors", [keys | asdict(factor) for keys, group in _groups(cubes) for factor in group.factors]
    )


def _groups(cubes: Sequence[Cube]) -> Iterator[tuple[dict[str, object], SampleGroup]]:
    """Each group with its keys and labels, once however many cubes describe it alike."""
    seen: dict[tuple[str, ...], list[SampleGroup]] = {}
    for cube in cubes:
        sample = {"level": cube.about.level, "weight": cube.about.design.weight or ""}
        for country, name in zip(cube.arrays["country"].tolist(), cube.arrays["country_name"].tolist(), strict=True):
            for group in cube.about.description.get(country, []):
                if group not in (
                    known := seen.setdefault((country, key := group_key(group.group), *sample.values()), [])
                ):
                    known.append(group)
                    flags = Flag.suppressed.text if group.is_suppressed else ""
                    labels = {"country_name": name, "group_label": group.label, "synthetic": cube.about.synthetic}
                    yield {"country": country, "group": key, **sample, "flags": flags, **labels}, group


def _table(name: str, rows: list[dict[str, object]]) -> pd.DataFrame:
    types = {column: str if column in TEXTS else float for column in COLUMNS[name]} | {"synthetic": int}
    return pd.DataFrame(rows, columns=list(types)).astype(types)
