"""The combinations of an analysis's keys that mean nothing, each with its reason."""

from collections.abc import Iterator

from deffcube.config.settings import Plan
from deffcube.errors import nearest
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.sample_design import SampleDesign
from deffcube.statistics.base import Statistic


def key_faults(analysis: Analysis) -> Iterator[str]:
    grouping = [*analysis.by, *analysis.by_each]
    for twice in set(analysis.by) & set(analysis.by_each):
        yield f"by_each: {twice} is in `by` too. Remove one of them."
    for key, names, within, known in (
        ("reference", list(analysis.reference), "by", grouping),
        ("quantiles", list(analysis.quantiles), "by", grouping),
        ("categorical", analysis.categorical, "predictors", analysis.predictors),
    ):
        for name in (name for name in names if name not in known):
            yield f"{key}: {name} is not among `{within}`.{nearest(name, known) or ' Add it there.'}"
    if any(len(analysis.quantiles.keys() & set(by)) > 1 for by in analysis.groupings):
        yield "quantiles: a grouping takes one variable in quantiles. Band the others with cut()."
    for name in set(analysis.cluster_weight) & set(analysis.named):
        yield f"cluster_weight: {name} is analysed too. Derive a copy of it for that."
    if "groups" in analysis.tests and not grouping:
        yield "tests: there are no groups to test. Name their variable under `by`."
    if analysis.plan:
        yield from (f"plan: {fault}" for fault in _plan_faults(analysis.plan))
    if analysis.allocate and (analysis.by_each or not analysis.by):
        yield "allocate: the strata are the groups of `by`. Name their variable there, and none under `by_each`."
    if analysis.allocate and analysis.quantiles:
        yield "allocate: a stratum must be known before the schools are drawn, and `quantiles` are not. Use cut()."


def _plan_faults(plan: Plan) -> Iterator[str]:
    if plan.se is None and plan.detect is None:
        yield "it needs a target. Give `se`, the standard error to reach, or `detect`, the change to detect."
    if plan.se and plan.detect:
        yield "`se` and `detect` are two targets. Remove one, or make an analysis for each."
    if plan.classes and plan.cluster_sizes:
        yield "`classes` draws whole classes, and `cluster_sizes` draws students singly. Remove one of them."
    if plan.cluster_sizes and plan.cost.get("class"):
        yield "`cluster_sizes` draws students singly, so there are no classes to cost. Remove `cost.class`."


def statistic_faults(analysis: Analysis, statistic: Statistic) -> Iterator[str]:
    name = analysis.statistic
    if analysis.products and not statistic.is_model:
        yield f"predictors: statistic {name} takes no interactions. Derive the product."
    if "predictors" in analysis.tests and not (statistic.is_model and analysis.predictors):
        yield "tests: there are no coefficients to test. `predictors` needs a built-in model with some."
    if analysis.pool == "equal" and statistic.grows_with_weights:
        yield f"pool: a {name} under weights that are scaled to 1,000 counts nothing. Use `pool: population`."
    if analysis.plan and (analysis.plan.classes or analysis.plan.cluster_sizes) and not statistic.is_mean:
        yield (
            f"plan: `classes` and `cluster_sizes` split the variance of a mean, and so statistic {name} takes neither. "
            "Without them, the plan keeps the present design. For a share, derive a variable of 0 and 1."
        )
    if analysis.allocate and not (statistic.is_mean or statistic.is_percentage):
        yield (
            f"allocate: it needs a national result that is the weighted mean of the groups', which statistic {name} "
            "does not give. Allocate for a mean or a percentage."
        )
    if analysis.quantiles and statistic.needs_clusters:
        yield (
            f"quantiles: statistic {name} scales the weights to each school's rows, so those must be the same in every "
            "replicate. Derive fixed groups with quantile_group(), and name them under `by`."
        )


def design_faults(analysis: Analysis, statistic: Statistic, design: SampleDesign) -> Iterator[str]:
    name = analysis.statistic
    if analysis.plan and not design.cluster:
        yield "plan: a plan needs to know the schools. Set `design.cluster`."
    elif analysis.plan and (analysis.plan.classes or analysis.plan.cost.get("class")) and not design.class_:
        yield (
            "plan: `classes` and `cost.class` need to know the classes, and this design has none. If whole classes "
            "were drawn, set `design.class`. If students were drawn singly, use `cluster_sizes`."
        )
    if analysis.allocate and not design.cluster:
        yield "allocate: an allocation needs to know the schools. Set `design.cluster`."
    if statistic.needs_clusters and not design.cluster:
        yield f"statistic {name} needs rows that lie in schools or other clusters. Set `design.cluster`."
    if statistic.needs_replicates and design.method == "taylor":
        yield f"statistic {name} needs replicates, and method taylor has none. Set `design.method: jkn`."
    if analysis.pool == "equal" and design.srs == "without_replacement":
        yield "pool: `srs: without_replacement` needs weights that count the population. Use `pool: population`."
