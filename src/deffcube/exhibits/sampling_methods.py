"""The methods' paragraph on the sample's description, on plans and on allocations."""

from collections.abc import Sequence

from deffcube.exhibits.results import Results
from deffcube.language import say


def sampling_methods(analyses: Sequence[Results]) -> list[str]:
    """One paragraph, or none if the run plans nothing."""
    if not any(results.analysis.plan for results in analyses):
        return []
    return [say("Plans scale this sample's variance to another number of clusters, with the same weights and strata.")]
