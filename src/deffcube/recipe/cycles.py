"""Earlier cycles: the current one's analyses on other files, and what links their scales."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from msgspec.structs import replace

from deffcube.config.expressions import Expression
from deffcube.config.model import Average, Config, DesignSpec, Earlier
from deffcube.errors import InputError, at, nearest
from deffcube.files import file_name
from deffcube.notes import Note, noted_plural
from deffcube.recipe.analyses import needs, shared_selectors, with_uses
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.catalogue import Catalogue
from deffcube.recipe.filesets import FileSets
from deffcube.recipe.model import Recipe
from deffcube.recipe.sample_design import Link
from deffcube.statistics.registry import statistic_of
from deffcube.studies.preset import Preset, presets

CURRENT = "current"  # the cycle under `data`
_KEYS_OF_METHOD = {"zone", "half", "replicate_weights", "replicate_factors", "fay", "stratum"}


class Cycle(NamedTuple):
    name: str
    keys: Earlier
    current: Recipe
    known_weightings: frozenset[str] = frozenset()  # the names under the top-level key


def cycle_names(config: Config) -> list[str]:
    """Names for the earlier cycles' folders, which need no data file and stay when the project is moved."""
    spelt = [(cycle.study or cycle.data[0].name).lower() for cycle in config.earlier]
    names = [re.sub(r"[^a-z0-9]+", "-", text).strip("-")[:60] for text in spelt]
    return [
        name
        if name and name == file_name(name) and [CURRENT, *names].count(name) == 1
        else f"{name or 'cycle'}--{position}"
        for position, name in enumerate(names, 1)
    ]


def cycle_config(config: Config, cycle: Earlier) -> Config:
    """The current cycle's keys, with the earlier one's in their place."""
    overrides = cycle.design.model_dump(exclude_unset=True)
    own_keys = {"class_", "stages"} | (_KEYS_OF_METHOD if "method" in overrides else set())
    inherited = config.design.model_dump(exclude_unset=True, exclude=own_keys)
    keys = {
        "data": cycle.data,
        "study": cycle.study,
        "join": cycle.join,
        "derive": config.derive | cycle.derive,
        "weightings": config.weightings | cycle.weightings,
        "encoding": cycle.encoding or config.encoding,
        "design": DesignSpec.model_validate(inherited | overrides),
        "average": Average(exclude=config.average.exclude),  # which also says whom not to pool
        "earlier": [],
    }
    return config.model_copy(update=keys)


def wants_trends(config: Config) -> bool:
    """Whether any analysis is to be run on the earlier cycles."""
    return not config.analyses or any(analysis.earlier for analysis in config.analyses.values())


def carried_over(
    cycle: Cycle, config: Config, catalogue: Catalogue, filesets: FileSets
) -> tuple[list[Analysis], list[str]]:
    """The analyses as far as the cycle has their variables, and the variables that it lacks."""
    _check_series(cycle.current, filesets)
    for name in cycle.keys.weightings.keys() - cycle.known_weightings:
        raise InputError(
            f"weightings: the top-level key has no weighting {name} to replace.{nearest(name, cycle.known_weightings)}"
        )
    for name in cycle.keys.derive:
        with at(f"derive.{name}"):
            if not catalogue.is_of_another_level([name]):
                catalogue.find(name)
    everywhere, analyses, lacks = shared_selectors(config, catalogue), [], []
    for analysis in (analysis for analysis in cycle.current.analyses if analysis.earlier):
        lacks += catalogue.lacking([*analysis.named, *needs(analysis)])
        if remainder := _without_lacking(analysis, catalogue):
            with at(f"analyses.{analysis.name}"):
                analyses.append(with_uses(remainder, catalogue, everywhere))
    return analyses, list(dict.fromkeys(lacks))


def _without_lacking(analysis: Analysis, catalogue: Catalogue) -> Analysis | None:
    """The part of an analysis that a cycle's variables allow, and that a trend needs. None if nothing is left."""
    variables = [name for name in analysis.variables if not catalogue.lacking([name])]
    by_each = [name for name in analysis.by_each if not catalogue.lacking([name])]
    too_few = len(variables) < statistic_of(analysis).fewest_variables or (analysis.by_each and not by_each)
    if too_few or catalogue.lacking(needs(analysis)):
        return None
    return replace(analysis, variables=variables, by_each=by_each, compare=[], plan=None, allocate=None, sample_by=None)


def link_of(cycle: Cycle, preset: Preset | None, analyses: list[Analysis], catalogue: Catalogue) -> Link:
    """What ties an earlier cycle to the current one. `preset`, `analyses` and `catalogue` are the earlier one's."""
    now, since = presets().get(cycle.current.study), preset.name if preset else cycle.name
    _check_given_scales(cycle, now, catalogue)
    names = Expression(cycle.current.where).names if cycle.current.where else []
    names = [*names, *(name for analysis in analyses for name in [*analysis.named, *needs(analysis)])]
    errors = {name: _link_error(name, cycle.keys.link_error, now, since, catalogue) for name in names}
    changed_grade = now.changed_grade_since(preset) if now and preset else []
    return Link(since, {name: error for name, error in errors.items() if error != 0}, changed_grade)


def _check_given_scales(cycle: Cycle, now: Preset | None, catalogue: Catalogue) -> None:
    known = {name for analysis in cycle.current.analyses for name in analysis.named} | set(now.scales if now else [])
    for name in cycle.keys.link_error.keys() - known:
        if catalogue.lacking([name]) and not catalogue.is_of_another_level([name]):
            raise InputError(f"link_error: there is no scale {name}.{nearest(name, known)}")


def _link_error(
    name: str, given: Mapping[str, float], now: Preset | None, since: str, catalogue: Catalogue
) -> float | None:
    """A variable's link error, the user's or else the study's; 0 if it rests on no linked scale, None if unknown."""
    for errors in (given, now.link_errors_since(since) if now else {}):
        if (error := _of_scale(name, errors)) is not None:
            return error
    scales = catalogue.scales_behind(name)
    if any(_of_scale(part, given) for part in catalogue.find(name).uses | scales):
        return None
    unlinked = (now and now.no_link_error) or all(_of_scale(scale, given) == 0 for scale in scales)
    return 0 if unlinked else None


def _of_scale(name: str, errors: Mapping[str, float]) -> float | None:
    """The link error that is listed for a scale under either of its names, as LIT and PVLIT."""
    return next((errors[key] for key in (name, name.removeprefix("PV"), f"PV{name}") if key in errors), None)


def notes_on_lacks(recipes: list[Recipe]) -> list[Note]:
    """A warning for each earlier cycle that lacks variables of the analyses."""
    return [
        noted_plural(
            "{cycle} has no variable {variables}, so no trend since then rests on it. "
            "If the name has changed, give that cycle a `derive`.",
            "{cycle} has no variables {variables:1000}, so no trend since then rests on them. "
            "If the names have changed, give that cycle a `derive`.",
            len(recipe.lacks),
            cycle=recipe.link.since,
            variables=recipe.lacks,
        )
        for recipe in recipes
        if recipe.link and recipe.lacks
    ]


def _check_series(current: Recipe, filesets: FileSets) -> None:
    now, then = presets().get(current.study), filesets.preset
    if {source.file.place for source in current.tables[0].sources} & {file.place for file in filesets.main.files}:
        raise InputError("these are the files of the current cycle. Name an earlier one's, or its `study`.")
    if now and then and now.series != then.series and not now.link_errors_since(then.name):
        raise InputError(f"{then.title} is no earlier cycle of {now.title}: their scales and populations differ.")
    if now and then and then.cycle > now.cycle:
        raise InputError(f"{then.title} comes after {now.title}. Put the latest cycle under `data`.")
