"""The methods' paragraph on plans and on allocations."""

from collections.abc import Iterator, Sequence

from deffcube.config.settings import Plan
from deffcube.exhibits.results import Results
from deffcube.language import phrase, say

_ALLOCATION = phrase(
    "Clusters were allocated over the strata at the least cost (Neyman), with at least two in each. A stratum's "
    "variance for one cluster was averaged with that of all strata, which counted as 10 degrees of freedom."
)


def sampling_methods(analyses: Sequence[Results]) -> list[str]:
    """One paragraph, or none if the run plans nothing."""
    plans = filter(None, (results.analysis.plan for results in analyses))
    sentences = [sentence for plan in plans for sentence in _of_plan(plan)]
    if any(results.analysis.allocate for results in analyses):
        sentences.append(say(_ALLOCATION))
    return [" ".join(dict.fromkeys(sentences))] if sentences else []


def _of_plan(plan: Plan) -> Iterator[str]:
    yield say(
        "Plans scale this sample's total variance to another number of clusters, with the same weights and strata."
    )
    if plan.classes:
        yield say(
            "For plans in whole classes, the variances between the classes of a school and between the students of a "
            "class came from an unweighted nested analysis of variance (Henderson's first method). The rest of the "
            "sampling variance was taken to lie between schools, and no school gives more classes than its weights "
            "show it to have."
        )
    if plan.cluster_sizes:
        yield say("Plans with another cluster size assume that cases are drawn singly within a cluster.")
    if plan.detect:
        yield say(
            "A change or difference counts as detected if a two-sided test at the 5% level finds it with a power of "
            "{power:g}%. The error of a change includes this cycle's error and the plan's link error.",
            power=100 * plan.power,
        )
