"""Under `labels.values`, the values of a score are its cuts: `CIL: {407.001: Level 1}`."""

from msgspec.structs import replace

from deffcube.codes import code, code_order
from deffcube.config.settings import GivenLabels
from deffcube.errors import Faults, listing, nearest
from deffcube.recipe.analysis import Analysis
from deffcube.statistics.registry import statistic_of
from deffcube.studies.preset import Preset


def with_cut_names(
    analyses: list[Analysis], labels: GivenLabels, preset: Preset | None, faults: Faults
) -> tuple[list[Analysis], GivenLabels]:
    """The analyses with the names of their cuts, and the labels without them, since no row need have such a value."""
    names_by_score = {}
    for score, labelled in labels.values.items():
        if known := _cuts(score, analyses, preset):
            names_by_score[score] = {code(cut): name for cut, name in labelled.items()}
            for cut in (cut for cut in names_by_score[score] if cut not in known):
                hint = nearest(cut, known)
                faults.add(f"labels.values: {score} has no cut {cut}.{hint} Its cuts are {listing(known)}.")

    def named(analysis: Analysis) -> Analysis:
        scores = [score for score in analysis.variables if score in names_by_score and analysis.cuts_of(score)]
        return replace(analysis, cut_names={score: names_by_score[score] for score in scores})

    of_codes = {name: by_code for name, by_code in labels.values.items() if name not in names_by_score}
    return list(map(named, analyses)), GivenLabels(labels.countries, labels.variables, of_codes)


def _cuts(name: str, analyses: list[Analysis], preset: Preset | None) -> list[str]:
    """A score's cuts in the study and in the analyses; none if an analysis takes its values as categories."""
    if any(_has_categories(name, analysis) for analysis in analyses):
        return []
    in_use = [cut for analysis in analyses if name in analysis.variables for cut in analysis.cuts_of(name)]
    return sorted({*map(code, in_use), *map(code, preset.cuts_of(name) if preset else ())}, key=code_order)


def _has_categories(name: str, analysis: Analysis) -> bool:
    is_grouping = name in (*analysis.by, *analysis.by_each)
    return is_grouping or (name in analysis.named and statistic_of(analysis).is_categorical(name))
