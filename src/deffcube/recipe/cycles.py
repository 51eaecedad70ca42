"""Earlier cycles: the current one's analyses on other files, and what links their scales."""

import re
from typing import NamedTuple

from msgspec.structs import replace

from deffcube.config.model import Average, Config, DesignSpec, Earlier
from deffcube.errors import InputError, at, nearest
from deffcube.recipe.analyses import needs, selectors, with_uses
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.catalogue import Catalogue
from deffcube.recipe.filesets import FileSets
from deffcube.recipe.keys import digest
from deffcube.recipe.model import Recipe
from deffcube.recipe.sample_design import Link
from deffcube.statistics.registry import statistic_of
from deffcube.studies.preset import Preset, presets

CURRENT = "current"  # the cycle under `data`
_REPLICATION = {"zone", "half", "replicate_weights", "fay", "stratum"}  # keys that belong to a method


class Cycle(NamedTuple):
    name: str
    keys: Earlier
    current: Recipe


def cycle_names(config: Config) -> list[str]:
    """Names for the earlier cycles' folders, which need no data file and stay when a cycle is added."""
    names = [re.sub(r"[^a-z0-9]+", "-", (c.study or c.data[0].name).lower()).strip("-")[:60] for c in config.earlier]
    return [
        name if name and [CURRENT, *names].count(name) == 1 else f"{name or 'cycle'}-{digest(str(cycle))[:6]}"
        for name, cycle in zip(names, config.earlier, strict=True)
    ]


def cycle_config(config: Config, cycle: Earlier) -> Config:
    own = cycle.design.model_dump(exclude_unset=True)
    inherited = config.design.model_dump(exclude_unset=True, exclude=_REPLICATION if "method" in own else None)
    keys: dict[str, object] = {
        "data": cycle.data,
        "study": cycle.study,
        "join": cycle.join,
        "derive": config.derive | cycle.derive,
    }
    keys |= {"encoding": cycle.encoding or config.encoding, "earlier": [], "average": Average()}
    return config.model_copy(update=keys | {"design": DesignSpec.model_validate(inherited | own)})


def carried_over(
    cycle: Cycle, config: Config, catalogue: Catalogue, filesets: FileSets
) -> tuple[list[Analysis], list[str]]:
    """The analyses as far as the cycle has their variables, and the variables that it lacks."""
    _check_series(cycle.current, filesets)
    for name in cycle.keys.derive:
        with at(f"derive.{name}"):
            catalogue.find(name)
    everywhere, analyses, lacks = selectors(config.where, catalogue), [], []
    for analysis in cycle.current.analyses:
        lacks += catalogue.lacking([*analysis.named, *needs(analysis)])
        variables, by_each = (
            [name for name in names if not catalogue.lacking([name])]
            for names in (analysis.variables, analysis.by_each)
        )
        enough = len(variables) >= statistic_of(analysis).fewest_variables and (by_each or not analysis.by_each)
        if enough and not catalogue.lacking(needs(analysis)):
            with at(f"analyses.{analysis.name}"):
                own = replace(analysis, variables=variables, by_each=by_each, compare=[], plan=None)
                analyses.append(with_uses(own, catalogue, everywhere))
    return analyses, list(dict.fromkeys(lacks))


def link_of(cycle: Cycle, preset: Preset | None, analyses: list[Analysis], catalogue: Catalogue) -> Link:
    now, given = presets().get(cycle.current.study), cycle.keys.link_error
    known = {name for analysis in cycle.current.analyses for name in analysis.named} | set(now.scales if now else [])
    for name in given.keys() - known:
        if catalogue.lacking([name]):
            raise InputError(f"link_error: there is no scale {name}.{nearest(name, known)}")
    since = preset.name if preset else cycle.name
    published = {scale: errors[since] for scale, errors in (now.link_errors if now else {}).items() if since in errors}
    errors: dict[str, float | None] = {}
    for name in dict.fromkeys(name for analysis in analyses for name in analysis.named):
        # A scale goes by two names, as LIT and PVLIT.
        spellings = [name, name.removeprefix("PV"), f"PV{name}"]
        found = [table[key] for table in (given, published) for key in spellings if key in table]
        variable = catalogue.find(name)
        if found:
            errors[name] = found[0]
        elif any(given.get(part) for part in variable.uses) or (
            not (now and now.no_link_error)
            and not variable.uses & given.keys()
            and (variable.pv_count > 1 or re.match(r"PV\d|PV\D+\d+$", name))
        ):
            errors[name] = None
    return Link(since, {name: error for name, error in errors.items() if error != 0})


def lack_notes(recipes: list[Recipe]) -> list[str]:
    return [
        f"{recipe.link.since} has no variable {', '.join(recipe.lacks)}, so no trend since then rests on "
        f"{'it' if len(recipe.lacks) == 1 else 'them'}. If the name has changed, give that cycle a `derive`."
        for recipe in recipes
        if recipe.link and recipe.lacks
    ]


def _check_series(current: Recipe, filesets: FileSets) -> None:
    now, then = presets().get(current.study), filesets.preset
    if {source.file.place for source in current.tables[0].sources} & {file.place for file in filesets.own.files}:
        raise InputError("these are the files of the current cycle. Name an earlier one's, or its `study`.")
    if now and then and now.series != then.series:
        raise InputError(f"{then.title} is no earlier cycle of {now.title}: their scales and populations differ.")
    if now and then and then.cycle > now.cycle:
        raise InputError(f"{then.title} comes after {now.title}. Put the latest cycle under `data`.")
