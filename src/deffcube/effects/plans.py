"""The samples that would reach a target, if weights and strata stay as they are.

A *design* is a result with what its present schools would give if drawn from as planned: the columns `planned_rep`
(the sampling variance), `planned_n` and `planned_classes`.
"""

import numpy as np
import pandas as pd

from deffcube import formulas
from deffcube.config.settings import Plan
from deffcube.cube.cube import Cube
from deffcube.cube.layout import PLANNED_DESIGNS, Flag
from deffcube.effects.cells import cell_places
from deffcube.formulas.arguments import ratio
from deffcube.formulas.planning import rounded_up

_FEW_CLASSES = 10  # beyond one a school
_EXTRAPOLATED = 1.5  # times the sample's classes a school
_SPLIT_SHARE = 0.1  # of the schools
NEARLY_ALL = 0.9  # of a country's schools and of its rows, from which a plan is one for the whole sample


def plan_rows(cube: Cube, rows: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The rows of plan.csv, from all results of the cube in their order."""
    rows = _with_target(rows, plan).assign(is_part=_is_part(cube, rows))
    if plan.cluster_sizes:
        rows = _in_students(rows, plan.cluster_sizes, has_classes=bool(cube.about.design.class_))
    elif plan.classes:
        rows = _scaled(_in_classes(cube, rows))
    else:
        rows = _scaled(
            rows.assign(planned_rep=rows["var_rep"], planned_n=rows["n"], planned_classes=rows["present_classes"])
        )
    rows = rows.assign(flags=_flags(rows, Flag.part_of_sample, rows["is_part"] & rows["clusters"].notna()))
    counts = {"school": rows["clusters"], "class": rows["classes"], "student": rows["n"]}
    costs = (price * counts[stage] for stage, price in plan.cost.items() if price)
    return rows.assign(
        deff3=rows["deff3"].mask(rows["flags"] & int(Flag.unreachable) > 0),
        clusters_to_draw=rounded_up(rows["clusters"] / plan.response) if plan.response else np.nan,
        cost=sum(costs, 0 * rows["clusters"]) if plan.cost else np.nan,
        flags=_flags(rows, Flag.split_schools, rows["present_split"] > _SPLIT_SHARE * rows["present_clusters"]),
    )


def _is_part(cube: Cube, rows: pd.DataFrame) -> pd.Series:
    """Which results rest on clearly fewer schools or rows than their country's sample has."""
    samples = {country: groups[0].measures for country, groups in cube.about.description.items() if groups}
    whole = pd.DataFrame.from_dict(samples, orient="index", dtype=float)
    whole = whole.reindex(index=rows["country"], columns=["clusters", "n"]).to_numpy(float)
    return (rows[["present_clusters", "n"]] < NEARLY_ALL * whole).any(axis=1)


def _with_target(rows: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The rows with `target_se` and `detectable`. A difference is tested within the next cycle, all else as a trend."""
    is_trend = (rows["reference"] == "").to_numpy()
    errors = np.where(is_trend, rows["se"], 0), is_trend * plan.link_error
    target = formulas.se_to_detect(plan.detect, *errors, plan.power) if plan.detect else np.full(len(rows), plan.se)
    return rows.assign(
        target_se=target,
        detectable=formulas.detectable_change(target, *errors, plan.power),
        flags=_flags(rows, Flag.unreachable, rows["se"].notna() & np.isnan(target)),
    )


def _in_students(rows: pd.DataFrame, sizes: list[float], *, has_classes: bool) -> pd.DataFrame:
    """The plans that draw so many rows singly from each cluster."""
    rows = _for_each(rows.assign(classes=np.nan), len(sizes)).assign(cluster_size=np.tile(sizes, len(rows)))
    rows = rows[rows["reference"] == ""]
    # Stratifying schools lowers the variance between them, and leaves that within them.
    within = 1 - rows["icc"]
    between = (rows["deff_clustering"] - within) / rows["b_mean"]
    deff3 = rows["deff_weights"] * (within + rows["cluster_size"] * between.clip(lower=0))
    n = formulas.sample_size(rows["target_se"], rows["n"] * rows["var_srs"], deff3, rows["n"] * rows["var_imp"])
    flags = _flags(rows, Flag.no_between_part, between < 0) | Flag.ignores_classes * has_classes
    return rows.assign(deff3=deff3, n=n, clusters=np.ceil(n / rows["cluster_size"]), flags=flags)


def _in_classes(cube: Cube, rows: pd.DataFrame) -> pd.DataFrame:
    """The designs with each planned number of classes. The variance between schools stays, and that within changes."""
    options, place = cube.arrays["classes_per_school"], cell_places(cube)
    planned = {name: cube.arrays[name][place].ravel() for name in PLANNED_DESIGNS}
    rows = _for_each(rows, len(options)).assign(classes_per_school=np.tile(options, len(rows)), **planned)
    rows = rows[rows["reference"] == ""]
    classes, further_classes = rows["present_classes"], rows["present_classes"] - rows["present_clusters"]
    between = rows["var_rep"] - rows["present_within"]
    is_as_now = (further_classes == 0) & (rows["planned_classes"] == classes)  # which needs no variance between classes
    flags = _flags(rows, Flag.few_classes, (rows["n"] > 0) & ~(further_classes >= _FEW_CLASSES))
    flags |= _flags(rows, Flag.extrapolated, rows["planned_classes"] > _EXTRAPOLATED * classes)
    flags |= _flags(rows, Flag.no_between_part, between < 0)
    variance = (between.clip(lower=0) + rows["planned_within"]).mask(is_as_now, rows["var_rep"])
    return rows.assign(planned_rep=variance, flags=flags)


def _scaled(designs: pd.DataFrame) -> pd.DataFrame:
    """The designs with as many schools as reach the target."""
    schools, thinning = designs["present_clusters"], ratio(designs["n"], designs["planned_n"])
    variance = designs["planned_rep"] + designs["var_imp"] * thinning
    clusters = formulas.sample_size(designs["target_se"], schools * variance)
    return designs.assign(
        deff3=ratio(designs["planned_rep"], designs["var_srs"] * thinning),
        clusters=clusters,
        classes=rounded_up(clusters * designs["planned_classes"] / schools),
        n=rounded_up(clusters * designs["planned_n"] / schools),
    )


def _for_each(rows: pd.DataFrame, options: int) -> pd.DataFrame:
    return rows.loc[rows.index.repeat(options)].reset_index(drop=True)


def _flags(rows: pd.DataFrame, flag: Flag, applies: pd.Series) -> pd.Series:
    """The rows' flags, with one more where it applies."""
    return rows["flags"] | int(flag) * applies
