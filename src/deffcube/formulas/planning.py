"""From design effects to sample sizes."""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from deffcube.arrays import Floats
from deffcube.errors import InputError
from deffcube.formulas.arguments import at_least, numbers, per_row, positive, ratio

_BORROWED_DF = 10  # the weight of all strata's variance in each one's own


def effective_sample_size(n: ArrayLike, deff: ArrayLike) -> Floats:
    """n / deff: the simple random sample that is as precise."""
    return ratio(at_least(n, 0, "n"), at_least(deff, 0, "deff"))


def sample_size(se: ArrayLike, variance: ArrayLike, deff: ArrayLike = 1.0, imputation: ArrayLike = 0.0) -> Floats:
    """⌈(deff · variance + imputation) / se²⌉: the cases that give a mean this standard error.

    `variance` and `imputation` are per case: from an earlier sample of n, they are n · var_srs and n · var_imp.
    """
    per_case = at_least(deff, 0, "deff") * at_least(variance, 0, "variance") + at_least(imputation, 0, "imputation")
    return rounded_up(per_case / _above_zero(se, "se") ** 2)


def schools_needed(
    se: ArrayLike,
    var_school: ArrayLike,
    var_class: ArrayLike,
    var_student: ArrayLike,
    classes: ArrayLike,
    class_size: ArrayLike,
    kish: ArrayLike = 1.0,
) -> Floats:
    """⌈K (var_school + var_class / k + var_student / (k m)) / se²⌉: the schools, each with k classes of m students.

    It is for a plan without an earlier sample. With strata, `var_school` is the variance within them.
    """
    students = at_least(classes, 1, "classes") * at_least(class_size, 1, "class_size")
    within = within_school_variance(var_class, var_student, [1.0], numbers(classes)[..., None], students[..., None])
    return sample_size(se, at_least(var_school, 0, "var_school") + within, kish)


def within_school_variance(
    var_class: ArrayLike, var_student: ArrayLike, shares: ArrayLike, classes: ArrayLike, students: ArrayLike
) -> Floats:
    """Σ W_j² (var_class / k_j + var_student / n_j): what drawing classes and students adds to a mean's variance.

    The last three arguments are (…, school): the shares W of the weight on any scale, and the numbers drawn.
    """
    share = at_least(shares, 0, "shares")
    squares = (share / share.sum(axis=-1, keepdims=True)) ** 2
    of_classes, of_students = (
        np.where(squares > 0, ratio(squares, count), 0).sum(axis=-1) for count in (classes, students)
    )
    between_classes = at_least(var_class, 0, "var_class") * of_classes
    return numbers(between_classes + at_least(var_student, 0, "var_student") * of_students)


def detectable_change(
    se: ArrayLike, se_before: ArrayLike = 0.0, link_error: ArrayLike = 0.0, power: float = 0.8
) -> Floats:
    """(z₉₇.₅ + z_power) √(se² + se_before² + link_error²): the least change that a two-sided test at 5% detects.

    For a difference within one cycle, give that difference's `se` alone.
    """
    return _power_factor(power) * np.sqrt(at_least(se, 0, "se") ** 2 + _fixed_variance(se_before, link_error))


def se_to_detect(
    change: ArrayLike, se_before: ArrayLike = 0.0, link_error: ArrayLike = 0.0, power: float = 0.8
) -> Floats:
    """The standard error at which `detectable_change` is this change; NaN if the other two errors alone exceed it."""
    variance = (_above_zero(change, "change") / _power_factor(power)) ** 2 - _fixed_variance(se_before, link_error)
    return np.sqrt(np.where(variance > 0, variance, np.nan))


def stratum_variances(variances: ArrayLike, schools: ArrayLike) -> Floats:
    """Each stratum's variance for one school, from the variances of its mean of A_h schools.

    A_h · variance is noisy, so it is averaged with that of all strata, with the weights A_h − 1 and 10.
    """
    count = positive(schools, "schools")
    observed = count * per_row(at_least(variances, 0, "variances"), len(count), "variances")
    df = np.where(np.isnan(observed), 0, count - 1)
    squares = df * np.nan_to_num(observed)
    shrunk: Floats = (squares + _BORROWED_DF * ratio(squares.sum(), df.sum())) / (df + _BORROWED_DF)
    return shrunk


def allocate_schools(
    se: float, shares: ArrayLike, variances: ArrayLike, group_se: float | None = None, costs: ArrayLike | None = None
) -> Floats:
    """⌈max(2, v_h / group_se², λ S_h √(v_h / c_h))⌉: the cheapest schools by stratum that reach `se` (Neyman).

    `shares` S of the population may be on any scale. `variances` v and `costs` c are those of one school.
    """
    share = positive(shares, "shares")
    variance = per_row(at_least(variances, 0, "variances"), len(share), "variances")
    cost = 1.0 if costs is None else per_row(positive(costs, "costs"), len(share), "costs")
    least = np.maximum(2, variance / _above_zero(np.inf if group_se is None else group_se, "group_se") ** 2)
    load, target = (share / share.sum()) ** 2 * variance, _above_zero(se, "se") ** 2
    if np.isnan(load).any():
        return np.full(len(share), np.nan)
    # A stratum that is raised to its least lowers λ for the rest, so it never comes free again.
    proportions, is_free = np.sqrt(load / cost), load > 0
    while is_free.any():
        scale = (load[is_free] / proportions[is_free]).sum() / (target - (load / least)[~is_free].sum())
        if not (raised := is_free & (scale * proportions < least)).any():
            return rounded_up(np.where(is_free, scale * proportions, least))
        is_free &= ~raised
    return rounded_up(least)


def rounded_up(values: ArrayLike) -> Floats:
    """The next whole numbers, to which rounding error adds none."""
    return np.ceil(numbers(values) * (1 - 1e-12))


def _power_factor(power: float) -> float:
    if not 0.5 <= power < 1:
        raise InputError("power must be at least 0.5 and below 1.")
    return NormalDist().inv_cdf(0.975) + NormalDist().inv_cdf(power)


def _fixed_variance(se_before: ArrayLike, link_error: ArrayLike) -> Floats:
    return at_least(se_before, 0, "se_before") ** 2 + at_least(link_error, 0, "link_error") ** 2


def _above_zero(values: ArrayLike, name: str) -> Floats:
    if (numbers(values) <= 0).any():
        raise InputError(f"{name} must be positive.")
    return numbers(values)
