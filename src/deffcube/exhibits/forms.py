"""Results that are another form of a neighbour, and so stand beside it: a coefficient standardised, a scale's lead."""

import numpy as np
import pandas as pd
from msgspec.structs import replace

from deffcube.arrays import Mask
from deffcube.exhibits.expressions import label_of, subtracted_scales
from deffcube.exhibits.results import Results
from deffcube.keys import TermKind
from deffcube.language import phrase, say

_OF_A_SLOPE = {TermKind.BETA: phrase("Standardised"), TermKind.ODDS: phrase("Odds ratio")}


def restates_slope(results: Results) -> Mask:
    """Which of the effects are a standardised coefficient or an odds ratio."""
    return results.has_terms(lambda term: term.kind in _OF_A_SLOPE)


def with_forms_of_slopes(results: Results, rows: pd.DataFrame) -> pd.DataFrame:
    """A model's rows with a column `Form`, where each standardised coefficient or odds ratio has its slope's name."""
    names, slopes, forms = dict(zip(rows["term"], rows["Term"], strict=True)), {}, {}
    for key in names:
        term = results.keys.term(key)
        if term.kind in _OF_A_SLOPE and (slope := replace(term, kind=TermKind.SLOPE).key) in names:
            slopes[key], forms[key] = names[slope], say(_OF_A_SLOPE[term.kind])
    if not forms:
        return rows
    return rows.assign(Term=rows["term"].map(names | slopes), Form=rows["term"].map(forms).fillna(say("Estimate")))


def scale_differences(results: Results) -> dict[str, tuple[str, str]]:
    """Those variables of an analysis of means that are a difference of two scales, each with the two."""
    names = results.analysis.variables if results.statistic.is_mean else []
    return {name: scales for name in names if (scales := subtracted_scales(name, results.provenance))}


def is_scale_difference(results: Results) -> Mask:
    differences = list(scale_differences(results))
    return (
        results.effects["variable"].isin(differences).to_numpy()
        if differences
        else np.zeros(len(results.effects), bool)
    )


def common_base(results: Results) -> str:
    """The label of the scale that an analysis without groups subtracts from several others, as from its domains."""
    differences = scale_differences(results)
    bases = {base for _, base in differences.values()}
    is_profile = len(bases) == 1 and len(set(differences.values())) == len(differences) > 1
    return label_of(bases.pop(), results.provenance) if is_profile and not any(results.analysis.groupings) else ""


def with_forms_of_scales(results: Results, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with a column `Form`, where each difference from the `common_base` has the name of its own scale."""
    if not (base := common_base(results)):
        return rows
    names = dict(zip(rows["variable"], rows["Variable"], strict=True))
    scales = {
        name: names.get(scale) or label_of(scale, results.provenance)
        for name, (scale, _) in scale_differences(results).items()
    }
    forms = np.where(rows["variable"].isin(list(scales)), say("Difference from {scale}", scale=base), say("Mean"))
    return rows.assign(Variable=rows["variable"].map(names | scales), Form=forms.astype(object))
