"""From cubes to the tables' files and their provenance, for a run and for `make_report` alike."""

import hashlib
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from msgspec.structs import replace

from deffcube.config.presentation import Presentation
from deffcube.cube.about import About, CountrySample
from deffcube.cube.cube import Cube
from deffcube.cube.layout import Flag
from deffcube.effects.csv_table import csv_text
from deffcube.effects.tables import notes_of, tables_of
from deffcube.effects.variables import missing_code_totals
from deffcube.notes import Note, sentences
from deffcube.provenance.places import Configuration
from deffcube.provenance.record import FORMAT_VERSION, AnalysedSample, EarlierCycle, Provenance
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.weighting import Outcome


def assemble(
    cubes: Sequence[Cube], configuration: Configuration, cores: int = 1, presentation: Presentation | None = None
) -> tuple[dict[str, bytes], Provenance]:
    """The CSV files by their paths, and all that the cubes can say of their provenance.

    Cubes of earlier cycles are among `cubes`. The configuration adds the author's titles.
    """
    tables = tables_of(cubes)
    with ThreadPoolExecutor(cores) as pool:  # Arrow spells the numbers outside the global lock
        files = dict(zip((f"tables/{name}.csv" for name in tables), pool.map(csv_text, tables.values()), strict=True))
    presentation = presentation or Presentation()
    abouts, notes = [cube.about for cube in cubes], [*presentation.notes, *notes_of(cubes)]
    current = [about for about in abouts if not about.link]
    samples = _by_sample(cubes)
    first = [cube.about for cube in samples[0] if not cube.about.link]
    labels = {name: label for about in current for name, label in about.labels.items()}
    labels |= {name: label for about in first for name, label in about.labels.items()}
    return files, Provenance(
        format_version=FORMAT_VERSION,
        **current[0].settings(
            plausible_values={stem: names for about in current for stem, names in about.plausible_values.items()},
            derive={name: expression for about in current for name, expression in about.derive.items()},
            weightings={name: steps for about in current for name, steps in about.weightings.items()},
            labels=labels,
        ),
        configuration=configuration,
        keys={about.analysis.name: about.keys for about in current},
        analyses=[_captioned(about.analysis, configuration) for about in current],
        inputs=list(dict.fromkeys(file for about in abouts for file in about.inputs)),
        plugins={},
        presentation=presentation,
        countries=_countries(first),
        weighting_outcomes=_weighting_outcomes(first),
        samples=[_analysed(sample, labels) for sample in samples] if len(samples) > 1 else [],
        notes=sentences(notes),
        note_facts=_placed(notes, samples),
        versions=current[0].versions,
        tables={path: hashlib.sha256(content).hexdigest() for path, content in files.items()},
        flags=list(Flag.__members__),
        missing_codes=missing_code_totals(cubes),
        earlier=_earlier_cycles(abouts),
        report_title=configuration.get("title", ""),
        value_labels={
            name: labels
            for about in current
            for name in (*about.analysis.by, *about.analysis.categorical, *about.shown_labels)
            if (labels := about.value_labels.get(name, {}) | about.shown_labels.get(name, {}))
        },
    )


def _by_sample(cubes: Sequence[Cube]) -> list[list[Cube]]:
    """The cubes of each level and weight, with those of their earlier cycles."""
    keys = {cube.about.analysis.name: cube.about.sample_key for cube in cubes if not cube.about.link}
    return [
        [cube for cube in cubes if keys.get(cube.about.analysis.name) == key] for key in dict.fromkeys(keys.values())
    ]


def _analysed(cubes: Sequence[Cube], labels: Mapping[str, str]) -> AnalysedSample:
    current = [cube.about for cube in cubes if not cube.about.link]
    return AnalysedSample(
        rows=current[0].rows,
        level=max(about.level for about in current),  # which older cubes lack
        design=current[0].design,
        suppress=current[0].suppress,
        plausible_values={stem: names for about in current for stem, names in about.plausible_values.items()},
        countries=_countries(current),
        earlier=_earlier_cycles([cube.about for cube in cubes]),
        weighting_outcomes=_weighting_outcomes(current),
        labels={name: label for about in current for name, label in about.labels.items() if label != labels[name]},
        analyses=[about.analysis.name for about in current],
    )


def _placed(notes: list[Note], samples: list[list[Cube]]) -> list[Note]:
    """The warnings for a report, where those that only a further sample has begin with its analyses' names."""
    if len(samples) == 1:
        return notes
    names: dict[Note, list[str]] = {}
    for cubes in samples[1:]:
        for note in notes_of(cubes):
            names.setdefault(note, []).extend(cube.about.analysis.name for cube in cubes if not cube.about.link)
    own = names.keys() - set(notes_of(samples[0]))
    return [note.at(", ".join(names[note])) if note in own else note for note in notes]


def _countries(abouts: Sequence[About]) -> dict[str, CountrySample]:
    return {country: sample for about in abouts for country, sample in _samples(about).items()}


def _samples(about: About) -> dict[str, CountrySample]:
    """The countries' samples as they are for every analysis."""
    return {country: replace(sample, weighting=None) for country, sample in about.samples.items()}


def _weighting_outcomes(abouts: Sequence[About]) -> dict[str, dict[str, Outcome]]:
    outcomes: dict[str, dict[str, Outcome]] = {}
    for about in abouts:
        for country, sample in about.samples.items():
            if about.analysis.weighting and sample.weighting:
                outcomes.setdefault(about.analysis.weighting, {})[country] = sample.weighting
    return outcomes


def _earlier_cycles(abouts: Sequence[About]) -> list[EarlierCycle]:
    cycles: dict[str, EarlierCycle] = {}
    for about in abouts:
        if link := about.link:
            cycle = EarlierCycle(link.since, about.title, about.design, _samples(about), {}, {})
            cycles.setdefault(link.since, cycle).link_errors.update(link.errors)
            cycles[link.since].weightings.update(about.weightings)
    return list(cycles.values())


def _captioned(analysis: Analysis, configuration: Configuration) -> Analysis:
    """The analysis with its author's title and note. A run's cubes hold neither, so that new words compute nothing."""
    given = configuration.get("analyses", {}).get(analysis.name, {})
    return replace(analysis, title=given.get("title", analysis.title), note=given.get("note", analysis.note))
