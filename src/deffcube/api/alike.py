"""Which cubes may share a report. Those of a run always may, but a user can bring any."""

from collections.abc import Sequence

import msgspec
import xarray as xr
from msgspec.structs import replace

from deffcube.cube.cube import Cube
from deffcube.errors import InputError
from deffcube.recipe.analysis import POOLED

FRAMES = "data_frames"  # the attribute that has the SHA-256 of each data frame behind a cube


def check_alike(cubes: Sequence[Cube]) -> None:
    """Refuse cubes of the current cycle that differ in what a report states once, or once for a level and weight."""
    stated: dict[tuple[object, str], object] = {}
    for about in (cube.about for cube in cubes):
        of_all: dict[str, object] = {"study": about.study, "where": about.where}
        of_all |= {"average": (about.exclude, about.averages)}
        of_all |= {f"derive.{name}": expression for name, expression in about.derive.items()}
        of_all |= {f"weightings.{name}": steps for name, steps in about.weightings.items()}
        design = replace(about.design, class_=None, stages={}, standards=None)  # which older cubes lack
        of_sample: dict[str, object] = {"design": design, "suppress": about.suppress}
        of_sample |= {f"plausible_values.{stem}": names for stem, names in about.plausible_values.items()}
        of_sample |= {f"labels.variables.{name}": label for name, label in about.labels.items()}
        for key, value in (of_all | of_sample).items():
            if stated.setdefault((key in of_sample and about.sample_key, key), value) != value:
                raise InputError(f"the cubes differ in `{key}`, which a report states once. Make a report of each.")
    if len({cube.about.suppress is None for cube in cubes}) > 1:  # one level's results could give another's away
        raise InputError("the cubes differ in `suppress`: only some have a rule. Give each one, or none.")
    rows: dict[object, int] = {}
    for about in (cube.about for cube in cubes):
        for country, sample in about.samples.items():
            if (known := rows.setdefault((about.sample_key, country), sample.rows_used)) != sample.rows_used:
                raise InputError(
                    f"the cubes differ in `data`: for {country}, one has {known:,} rows and another "
                    f"{sample.rows_used:,}. A report describes one sample of each level, so make a report of each."
                )


def sample_numbers(cubes: Sequence[tuple[Cube, xr.Dataset]]) -> dict[str, int]:
    """For each analysis, a number that it shares with the analyses of the same countries and data."""
    samples: list[dict[object, object]] = []
    numbers = {}
    for cube, dataset in cubes:
        facts = _sample_facts(cube, dataset)
        fitting = (number for number, known in enumerate(samples) if known | facts == facts | known)
        if (number := next(fitting, len(samples))) == len(samples):
            samples.append({})
        samples[number] |= facts
        numbers[cube.about.analysis.name] = number
    return numbers


def _sample_facts(cube: Cube, dataset: xr.Dataset) -> dict[object, object]:
    """What a cube rests on: its countries, and for each column how it was read and from what content."""
    about = cube.about
    hashes = {file.name: file.sha256 for file in about.inputs} | msgspec.json.decode(dataset.attrs.get(FRAMES, "{}"))
    columns: dict[object, list[object]] = {}
    for reading in about.readings:
        # An older cube does not know its data frame, which then counts as no other cube's.
        content = hashes.get(reading.file, about.analysis.name)
        columns.setdefault((reading.country, reading.variable), []).append((content, reading.missing_codes))
    facts: dict[object, object] = {"countries": set(cube.arrays["country"].tolist()) - {POOLED}, **columns}
    if not about.readings:  # before format 3
        facts["files"] = set(hashes.values()) or about.analysis.name
    return facts
