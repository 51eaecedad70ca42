"""Each statistic as a plain function of the weights, sharing no code with the product."""

import numpy as np

CUTS = [470, 540]
OPTIONS = {
    "mean": {},
    "total": {},
    "sd": {},
    "percentage": {},
    "benchmark": {"cuts": CUTS},
    "proficiency_level": {"cuts": CUTS},
    "percentile": {"percentiles": [10, 50]},
    "correlation": {},
    "regression": {"predictors": ["ASSSCI", "ASBG04"], "categorical": ["ASBG04"]},
    "logistic": {"predictors": ["ASSSCI", "ASBG04"]},
}
VARIABLES = {"percentage": ["ASBG04"], "correlation": ["ASMMAT", "ASSSCI"], "logistic": ["HIGH"]}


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
        case "percentage":
            return 100 * mean(np.array([books == code for code in range(1, 6)]))
        case "benchmark":
            return 100 * mean(np.array([y >= cut for cut in CUTS]))
        case "proficiency_level":
            return 100 * mean(np.array([y < CUTS[0], (y >= CUTS[0]) & (y < CUTS[1]), y >= CUTS[1]]))
        case "percentile":
            return np.array([min(value for value in y if w[y <= value].sum() >= p * w.sum()) for p in (0.1, 0.5)])
        case "correlation":
            covariance = np.cov(y, x, aweights=w)
            return np.array([covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])])
        case "regression":
            matrix = np.column_stack([np.ones(len(y)), x, *(books == code for code in range(2, 6))])
            slopes = np.linalg.lstsq(matrix * w[:, None] ** 0.5, y * w**0.5)[0]
            return np.append(slopes, 1 - mean((y - matrix @ slopes) ** 2) / mean((y - mean(y)) ** 2))
        case "logistic":
            matrix, slopes = np.column_stack([np.ones(len(y)), x, books]), np.zeros(3)
            for _ in range(12):
                p = 1 / (1 + np.exp(-matrix @ slopes))
                slopes += np.linalg.solve(matrix.T * (w * p * (1 - p)) @ matrix, matrix.T @ (w * ((y >= 500) - p)))
            return slopes


def columns(frame, pv):
    return (frame[name].to_numpy() for name in (f"ASMMAT0{pv}", f"ASSSCI0{pv}", "ASBG04"))
