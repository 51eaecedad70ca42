"""The methods' paragraph on plans and on allocations."""

from collections.abc import Iterator, Sequence

from deffcube.config.settings import Plan
from deffcube.exhibits.plans import class_limits
from deffcube.exhibits.results import Results
from deffcube.language import phrase, say

_ALLOCATION = phrase(
    "Clusters were allocated over the strata at the least cost (Neyman), with at least two in each. A stratum's "
    "variance for one cluster was averaged with that of all strata, which counted as 10 degrees of freedom."
)


def sampling_methods(analyses: Sequence[Results]) -> list[str]:
    """One paragraph, or none if the run plans nothing."""
    sentences = [
        sentence for results in analyses if (plan := results.analysis.plan) for sentence in _of_plan(plan, results)
    ]
    if any(results.analysis.allocate for results in analyses):
        sentences.append(say(_ALLOCATION))
    return [" ".join(dict.fromkeys(sentences))] if sentences else []


def _of_plan(plan: Plan, results: Results) -> Iterator[str]:
    yield say(
        "Plans scale this sample's total variance to another number of clusters, with the same weights and strata."
    )
    if plan.classes:
        yield say(
            "For plans in whole classes, the variances between the classes of a school and between the students of a "
            "class came from an unweighted nested analysis of variance (Henderson's first method). The rest of the "
            "sampling variance was taken to lie between schools."
        )
        yield from class_limits(results)
    if plan.cluster_sizes:
        yield say("Plans with another cluster size assume that cases are drawn singly within a cluster.")
    if plan.detect:
        yield say(
            "A change or difference counts as detected if a two-sided test at the 5% level finds it with a power of "
            "{power:g}%.",
            power=100 * plan.power,
        )
        if plan.link_error:
            yield say("The error of a change includes this cycle's error and the plan's link error.")
        else:
            yield say("The error of a change includes this cycle's error, and is assumed to have no link error.")
