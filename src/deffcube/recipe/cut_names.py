"""Under `labels.values`, the values of a study's scale are its cuts: `CIL: {407.001: Level 1}`."""

from msgspec.structs import replace

from deffcube.codes import code, code_order
from deffcube.config.settings import GivenLabels
from deffcube.errors import Faults, listing, nearest
from deffcube.recipe.analysis import Analysis
from deffcube.studies.preset import Preset


def with_cut_names(
    analyses: list[Analysis], labels: GivenLabels, preset: Preset | None, faults: Faults
) -> tuple[list[Analysis], GivenLabels]:
    """The analyses with the names of their cuts, and the labels without them, since no row need have such a value."""
    if preset is None:
        return analyses, labels
    names_by_scale = {
        scale: {code(cut): name for cut, name in names.items()}
        for scale, names in labels.values.items()
        if preset.cuts_of(scale)
    }
    for scale, names in names_by_scale.items():
        in_use = (cut for analysis in analyses if scale in analysis.variables for cut in analysis.cuts_of(scale))
        known = sorted({*map(code, preset.cuts_of(scale)), *map(code, in_use)}, key=code_order)
        for cut in (cut for cut in names if cut not in known):
            faults.add(f"labels.values: {scale} has no cut {cut}.{nearest(cut, known)} Its cuts are {listing(known)}.")

    def named(analysis: Analysis) -> Analysis:
        scales = [scale for scale in analysis.variables if scale in names_by_scale and analysis.cuts_of(scale)]
        return replace(analysis, cut_names={scale: names_by_scale[scale] for scale in scales})

    of_codes = {name: by_code for name, by_code in labels.values.items() if name not in names_by_scale}
    return list(map(named, analyses)), GivenLabels(labels.countries, labels.variables, of_codes)
