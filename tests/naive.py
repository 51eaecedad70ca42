"""Each statistic as a plain function of the weights, sharing no code with the product."""

import numpy as np
from scipy.stats import rankdata

CUTS = [470, 540]
OPTIONS = {
    "mean": {},
    "total": {},
    "sd": {},
    "variance": {},
    "percentage": {},
    "benchmark": {"cuts": CUTS},
    "proficiency_level": {"cuts": CUTS},
    "percentile": {"percentiles": [10, 50], "gaps": [[10, 50]]},
    "correlation": {},
    "spearman": {},
    "regression": {"predictors": ["ASSSCI", "ASBG04"], "categorical": ["ASBG04"], "also": ["beta"]},
    "logistic": {"predictors": ["ASSSCI", "ASBG04"], "also": ["odds", "r2"]},
}
VARIABLES = {"percentage": ["ASBG04"], "correlation": ["ASMMAT", "ASSSCI"], "logistic": ["HIGH"]}
VARIABLES["spearman"] = VARIABLES["correlation"]


def statistic(name, y, x, books, w):
    """Its terms, for scores y and x."""

    def mean(values):
        return np.average(values, axis=-1, weights=w)

    match name:
        case "mean":
            return np.array([mean(y)])
        case "total":
            return np.array([w @ y])
        case "sd":
            return np.array([mean((y - mean(y)) ** 2) ** 0.5])
        case "variance":
            return np.array([mean((y - mean(y)) ** 2)])
        case "percentage":
            return 100 * mean(np.array([books == code for code in range(1, 6)]))
        case "benchmark":
            return 100 * mean(np.array([y >= cut for cut in CUTS]))
        case "proficiency_level":
            return 100 * mean(np.array([y < CUTS[0], (y >= CUTS[0]) & (y < CUTS[1]), y >= CUTS[1]]))
        case "percentile":
            ordered = np.argsort(y)
            low, high = (y[ordered][np.argmax(w[ordered].cumsum() >= p * w.sum())] for p in (0.1, 0.5))
            return np.array([low, high, high - low])
        case "spearman":
            return statistic("correlation", rankdata(y), rankdata(x), books, w)
        case "correlation":
            covariance = np.cov(y, x, aweights=w)
            return np.array([covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])])
        case "regression":
            matrix = np.column_stack([np.ones(len(y)), x, *(books == code for code in range(2, 6))])
            slopes = np.linalg.lstsq(matrix * w[:, None] ** 0.5, y * w**0.5)[0]
            *spreads, spread = (mean((column - mean(column)) ** 2) for column in (*matrix.T[1:], y))
            r2 = 1 - mean((y - matrix @ slopes) ** 2) / spread
            return np.r_[slopes, r2, slopes[1:] * np.sqrt(np.divide(spreads, spread))]
        case "logistic":
            matrix, slopes = np.column_stack([np.ones(len(y)), x, books]), np.zeros(3)
            for _ in range(12):
                p = 1 / (1 + np.exp(-matrix @ slopes))
                slopes += np.linalg.solve(matrix.T * (w * p * (1 - p)) @ matrix, matrix.T @ (w * ((y >= 500) - p)))
            fitted, null = (mean(np.log(np.where(y >= 500, q, 1 - q))) for q in (p, mean(y >= 500)))
            cox_snell = 1 - np.exp(2 * (null - fitted))
            return np.r_[slopes, cox_snell, cox_snell / (1 - np.exp(2 * null)), np.exp(slopes[1:])]


def columns(frame, pv):
    return (frame[name].to_numpy() for name in (f"ASMMAT0{pv}", f"ASSSCI0{pv}", "ASBG04"))
