"""Analyses with a level or weight of their own, as the configurations in which those are the top-level ones."""

from deffcube.codes import code
from deffcube.config.analysis import AnalysisSpec
from deffcube.config.model import Config, DesignSpec
from deffcube.config.settings import GivenLabels
from deffcube.errors import InputError
from deffcube.recipe.filesets import FileSet, FileSets, sort_files
from deffcube.studies.preset import Preset
from deffcube.studies.selection import Describe

_OF_A_LEVELS_WEIGHT = {"weight", "base_weight", "stages"}


def level_name(config: Config, preset: Preset | None) -> str:
    """The level that a configuration names, or else the study's first. A survey may have none."""
    levels: list[str] = list(preset.levels) if preset else [""]
    return config.level or levels[0]


def analyses_by_sample(config: Config) -> list[dict[str, AnalysisSpec]]:
    """The analyses, grouped by the level and weight that they name. One empty group stands for the default analysis."""
    groups: dict[tuple[str | None, str | None], dict[str, AnalysisSpec]] = {}
    for name, analysis in config.analyses.items():
        groups.setdefault((analysis.level or config.level, analysis.weight), {})[name] = analysis
    return list(groups.values()) or [{}]


def sample_config(config: Config, analyses: dict[str, AnalysisSpec], describe: Describe) -> Config:
    """The configuration of one such group alone, whose level and weight are at the top."""
    if not analyses:
        return config
    first = next(iter(analyses.values()))
    own = config.model_copy(update={"analyses": analyses, "level": first.level or config.level})
    if first.weight:
        own = own.model_copy(update={"design": _without(own.design, set(), first.weight)})
    if own.level != config.level and _is_another_level(own, config, describe, has_weight=bool(first.weight)):
        own = _reweighted(own, _OF_A_LEVELS_WEIGHT, first.weight)
        own = own.model_copy(update={"suppress": "talis"}) if own.suppress == "talis-principals" else own
    elif first.weight not in (None, config.design.weight):
        own = _reweighted(own, {"weight"}, first.weight)
    return _without_others_cuts(own, config, describe)


def _is_another_level(own: Config, config: Config, describe: Describe, *, has_weight: bool) -> bool:
    """Whether a level that is not spelt at the top is another than the one which holds there."""
    if preset := _preset(own, describe):
        return own.level != level_name(config, preset)
    if not has_weight:
        raise InputError(
            "level: these files are of no known study, so only a weight can tell which of them hold that level's "
            "rows. Give the analysis its `weight`."
        )
    return True


def _preset(config: Config, describe: Describe) -> Preset | None:
    return sort_files(config, describe).preset


def _reweighted(config: Config, dropped: set[str], weight: str | None) -> Config:
    """The configuration without these keys of any cycle's design, and with this weight for all cycles."""
    earlier = [cycle.model_copy(update={"design": _without(cycle.design, dropped)}) for cycle in config.earlier]
    weight = weight or ("NONE" if config.design.weight == "NONE" else None)  # which holds at any level
    return config.model_copy(update={"design": _without(config.design, dropped, weight), "earlier": earlier})


def _without(design: DesignSpec, dropped: set[str], weight: str | None = None) -> DesignSpec:
    keys = design.model_dump(exclude_unset=True, exclude=dropped)
    return DesignSpec.model_validate(keys | ({"weight": weight} if weight else {}))


def _without_others_cuts(own: Config, config: Config, describe: Describe) -> Config:
    """The configuration without the names of those cuts that only other groups' analyses have."""
    values = {}
    for score, names in own.labels.values.items():
        if foreign := _given_cuts(score, config) - _given_cuts(score, own):
            foreign -= set(map(code, preset.cuts_of(score))) if (preset := _preset(own, describe)) else set()
        if kept := {cut: name for cut, name in names.items() if code(cut) not in foreign}:
            values[score] = kept
    return own.model_copy(update={"labels": GivenLabels(own.labels.countries, own.labels.variables, values)})


def _given_cuts(score: str, config: Config) -> set[str]:
    options = [analysis.model_extra or {} for analysis in config.analyses.values() if score in analysis.variables]
    cuts = [keys.get("cuts") for keys in options]
    return {code(cut) for listed in cuts if isinstance(listed, list) for cut in listed}


def set_aside_joins(filesets: FileSets) -> None:
    """Move each join whose key only another level's rows have among that level's files."""
    levels = [other for other in filesets.others if other.name]
    for join in [join for join in filesets.joined if not set(join.key) <= filesets.main.labels.keys()]:
        if level := next((other for other in levels if set(join.key) <= other.labels.keys()), None):
            filesets.joined.remove(join)
            filesets.others.append(FileSet(level.name, join.kinds, [], join.describe, join.preset))
