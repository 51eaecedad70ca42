"""From design effects to sample sizes."""

import numpy as np
from numpy.typing import ArrayLike

from deffcube.arrays import Floats
from deffcube.errors import InputError
from deffcube.formulas.arguments import at_least, numbers, ratio


def effective_sample_size(n: ArrayLike, deff: ArrayLike) -> Floats:
    """n / deff: the simple random sample that is as precise."""
    return ratio(at_least(n, 0, "n"), at_least(deff, 0, "deff"))


def sample_size(se: ArrayLike, variance: ArrayLike, deff: ArrayLike = 1.0, imputation: ArrayLike = 0.0) -> Floats:
    """⌈(deff · variance + imputation) / se²⌉: the cases that give a mean this standard error.

    `variance` and `imputation` are per case: from an earlier sample of n, they are n · var_srs and n · var_imp.
    """
    if (numbers(se) <= 0).any():
        raise InputError("se must be positive.")
    per_case = at_least(deff, 0, "deff") * at_least(variance, 0, "variance") + at_least(imputation, 0, "imputation")
    return np.ceil(per_case / numbers(se) ** 2 * (1 - 1e-12))  # so that rounding error adds no case
