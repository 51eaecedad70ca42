"""The parts of a design effect and the planning of a sample, as functions of plain arrays and numbers.

`y` may have leading axes, such as plausible values; its last axis runs over the rows. An undefined result is NaN.
"""

from deffcube.formulas.classes import NestedVariances, nested_variances
from deffcube.formulas.clustering import (
    ClusterSizes,
    cluster_sizes,
    clustering_effect,
    crossclass_effect,
    ghl_effect,
    icc,
    roh,
)
from deffcube.formulas.models import henry_effect, park_lee_effect, spencer_effect, spencer_short_effect
from deffcube.formulas.planning import (
    allocate_schools,
    detectable_change,
    effective_sample_size,
    sample_size,
    schools_needed,
    se_to_detect,
    stratum_variances,
    within_school_variance,
)
from deffcube.formulas.stratification import ChenRust, chen_rust, stratification_effect
from deffcube.formulas.weighting import allocation_effect, kish_effect, participation_rates

__all__ = [
    "ChenRust",
    "ClusterSizes",
    "NestedVariances",
    "allocate_schools",
    "allocation_effect",
    "chen_rust",
    "cluster_sizes",
    "clustering_effect",
    "crossclass_effect",
    "detectable_change",
    "effective_sample_size",
    "ghl_effect",
    "henry_effect",
    "icc",
    "kish_effect",
    "nested_variances",
    "park_lee_effect",
    "participation_rates",
    "roh",
    "sample_size",
    "schools_needed",
    "se_to_detect",
    "spencer_effect",
    "spencer_short_effect",
    "stratification_effect",
    "stratum_variances",
    "within_school_variance",
]
