from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.errors import InputError
from deffcube.statistics.base import Fit, Input, shifts_of
from deffcube.statistics.mixed.intercept import random_intercept
from deffcube.statistics.mixed.schools import Schools, SchoolSums
from deffcube.statistics.mixed.slope import random_slope
from deffcube.statistics.model import Model, extended
from deffcube.statistics.model_matrix import ModelMatrix


class TwoLevel(Model, name="two_level"):
    """y = xᵀb + u + e with a normal u for each school, by pseudo-maximum likelihood (Pfeffermann et al., 1998)."""

    requires = ()
    accepts = ("predictors", "categorical", "cluster_weight", "random")
    needs_replicates = needs_clusters = True
    title = "two-level model"
    figure = "variance_split"
    srs_source = ""  # a simple random sample has no schools

    def input_names(self, variables: Sequence[str]) -> list[tuple[str, ...]]:
        return [(*names, *self.options.cluster_weight) for names in super().input_names(variables)]

    def terms(self, inputs: Sequence[Input]) -> list[str]:
        slopes, random = self.slope_terms(inputs), self.options.random
        further = ["icc", "r2_between", "r2_within"] if self.options.predictors else ["icc"]
        further = [f"var_slope:{random}", f"cov_slope:{random}"] if random else further
        return ["intercept", *slopes, "var_between", "var_within", *further]

    def conventions(self, analysis: str, *, replicated: bool) -> list[str]:
        factors = " × ".join(self.options.cluster_weight)
        return [
            f"The two-level model of “{analysis}” was fitted by pseudo-maximum likelihood, with the weights within a "
            f"school scaled to its number of cases, and {factors or 'the sum of those weights'} as the school's weight."
        ]

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        schools = Schools(domain, self._school_weight(values, domain))
        mean, y = domain.centre(values[0])
        sd = np.sqrt(domain.mean(y**2))[:, None]
        matrix = self.matrix(values, inputs, domain)
        standardised = np.concatenate([matrix.x, (y / sd)[:, None]], axis=1)

        if random := self.options.random:
            term = 1 + self.slope_terms(inputs).index(random)
            fits = [_with_slope(schools, columns, matrix, pv, term) for pv, columns in enumerate(standardised)]
        else:
            fits = [self._with_intercept(schools.sums(columns)) for columns in standardised]
        coefficients, variances, ratios, on_boundary = map(np.array, zip(*fits, strict=True))

        coefficients *= sd[..., None]
        measures = np.concatenate([variances * sd[..., None] ** 2, ratios], axis=1)
        fit = matrix.fit(coefficients[..., 0], shifts_of(coefficients), None)
        fit.estimate[:, 0] += mean
        fit = extended(fit, measures[..., 0], shifts_of(measures), None)
        return replace(
            fit, var_srs=np.full(fit.estimate.shape, np.nan), flags=["on_boundary"] * bool(on_boundary.any())
        )

    def _with_intercept(self, sums: SchoolSums) -> tuple[Floats, Floats, Floats, bool]:
        """Coefficients, variances and ratios, each (term, set of weights), and whether a variance is at its limit."""
        coefficients, between, within = random_intercept(sums)
        ratios = [between / (between + within)]
        if self.options.predictors:
            _, empty_between, empty_within = random_intercept(sums.without_predictors())
            ratios += [1 - between / np.where(empty_between > 0, empty_between, np.nan), 1 - within / empty_within]
        return coefficients.T, np.array([between, within]), np.array(ratios), between[0] == 0

    def _school_weight(self, values: Sequence[Floats], domain: Domain) -> Floats | None:
        """Of each school, if the analysis names it."""
        names = self.options.cluster_weight
        if not names:
            return None
        assert domain.cluster is not None
        of_rows = np.prod([factor[0] for factor in values[-len(names) :]], axis=0)
        of_schools = np.bincount(domain.cluster, of_rows) / np.bincount(domain.cluster)
        if not (of_rows > 0).all():
            raise InputError(f"cluster_weight: {' × '.join(names)} is not positive in {(of_rows <= 0).sum():,} rows.")
        if len(varying := np.unique(domain.cluster[np.abs(of_rows / of_schools[domain.cluster] - 1) > 1e-6])):
            raise InputError(
                f"cluster_weight: {' × '.join(names)} varies within {len(varying):,} of {len(of_schools):,} schools, "
                "so it is no school's weight. Name the school's own factors, or leave the key out."
            )
        return of_schools


def _with_slope(
    schools: Schools, columns: Floats, matrix: ModelMatrix, pv: int, term: int
) -> tuple[Floats, Floats, Floats, bool]:
    """As `_with_intercept`, with the covariances turned back to the predictor's own origin and unit."""
    column = matrix.terms.index(term)
    coefficients, covariance, within = random_slope(
        schools.sums(columns), schools.scaled(columns * columns[column]), column
    )
    on_boundary = np.linalg.det(covariance[0]) < 1e-10 * within[0] ** 2
    to_terms = matrix.to_terms[pv][np.ix_([0, term], [0, column])]
    given = to_terms @ covariance @ to_terms.T
    variances = np.array([given[:, 0, 0], within, given[:, 1, 1], given[:, 0, 1]])
    return coefficients.T, variances, variances[:0], on_boundary
