from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from deffcube.arrays import Floats
from deffcube.designs.domain import Domain
from deffcube.errors import InputError
from deffcube.fields import Many, Name
from deffcube.keys import Category, Term, TermKind
from deffcube.language import phrase, say
from deffcube.statistics.base import PREDICTORS, Fit, Input, shifts_of
from deffcube.statistics.mixed.intercept import random_intercept
from deffcube.statistics.mixed.schools import Schools, SchoolSums
from deffcube.statistics.mixed.slope import random_slope
from deffcube.statistics.model import CATEGORICAL, INTERCEPT, Model, extended, measures
from deffcube.statistics.model_matrix import ModelMatrix, check_memory
from deffcube.statistics.options import Option


class TwoLevel(Model, name="two_level"):
    """y = xᵀb + u + e with a normal u for each school, by pseudo-maximum likelihood (Pfeffermann et al., 1998)."""

    takes = (
        PREDICTORS,
        CATEGORICAL,
        Option(
            "cluster_weight",
            Many[Name],
            [],
            "Factors of a school's weight in a two-level model. Default: the sum of its rows' weights.",
        ),
        Option("random", Name | None, None, "The predictor that gets a slope for each school."),
    )
    needs_replicates = needs_clusters = True
    title = phrase("two-level model")
    srs_source = ""  # a simple random sample has no schools

    def faults(self) -> Iterator[str]:
        random = self.options.random
        if random and ":" in random and random not in self.options.predictors:
            yield f"random: {random} is an interaction. Derive the product, and name that here and in `predictors`."
        elif random and [random] not in self.options.right_hand_side:
            yield f"random: {random} is not among `predictors`. Add it: the schools' slopes vary around its own."
        if random in self.options.categorical:
            yield f"random: {random} is categorical, and has no single slope. Derive a 0 or 1, as in `{random} == 1`."

    def input_names(self, variables: Sequence[str]) -> list[tuple[str, ...]]:
        return [(*names, *self.options.cluster_weight) for names in super().input_names(variables)]

    def terms(self, inputs: Sequence[Input]) -> list[Term]:
        terms = [
            INTERCEPT,
            *self.slope_terms(inputs),
            *(Term(kind, kind.value) for kind in (TermKind.VAR_BETWEEN, TermKind.VAR_WITHIN)),
        ]
        if random := self.options.random:
            return terms + [
                Term(kind, factors=(Category(random),)) for kind in (TermKind.VAR_SLOPE, TermKind.COV_SLOPE)
            ]
        explained = measures("r2_between", "r2_within") if self.options.predictors else []
        return [*terms, Term(TermKind.VARIANCE_SHARE, "icc"), *explained]

    def conventions(self, analysis: str, *, replicated: bool) -> list[str]:
        if self.options.cluster_weight:
            message = phrase(
                "The two-level model of “{analysis}” was fitted by pseudo-maximum likelihood, with the weights within "
                "a school scaled to its number of cases, and {factors} as the school's weight."
            )
        else:
            message = phrase(
                "The two-level model of “{analysis}” was fitted by pseudo-maximum likelihood, with the weights within "
                "a school scaled to its number of cases, and the sum of those weights as the school's weight."
            )
        return [say(message, analysis=analysis, factors=" × ".join(self.options.cluster_weight))]

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        schools = Schools(domain, self._school_weight(values, domain))
        mean, y = domain.centre(values[0])
        sd = np.sqrt(domain.mean(y**2))[:, None]
        matrix = self.matrix(values, inputs, domain)
        # Each set of weights has every school's sums, and a matrix for each size of school.
        width = matrix.x.shape[1] + 1
        check_memory(width * (len(sizes := domain.cluster_sizes()) + width * len(set(sizes))), width - 1, domain)
        standardised = np.concatenate([matrix.x, (y / sd)[:, None]], axis=1)

        if random := self.options.random:
            term = 1 + [slope.categories for slope in self.slopes(inputs)].index((Category(random),))
            fits = [_with_slope(schools, columns, matrix, pv, term) for pv, columns in enumerate(standardised)]
        else:
            fits = [self._with_intercept(schools.sums(columns)) for columns in standardised]
        coefficients, variances, ratios, on_boundary = map(np.array, zip(*fits, strict=True))

        coefficients *= sd[..., None]
        components = np.concatenate([variances * sd[..., None] ** 2, ratios], axis=1)
        fit = matrix.fit(coefficients[..., 0], shifts_of(coefficients), None)
        fit.estimate[:, 0] += mean
        fit = extended(fit, components[..., 0], shifts_of(components), None)
        return replace(
            fit, var_srs=np.full(fit.estimate.shape, np.nan), flags=["on_boundary"] if on_boundary.any() else []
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
        """Each school's own weight; None unless the analysis names it."""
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
    """The parts that `_with_intercept` gives, for a random slope, in the predictor's own origin and unit."""
    column = matrix.terms.index(term)
    coefficients, covariance, within = random_slope(
        schools.sums(columns), schools.scaled(columns * columns[column]), column
    )
    on_boundary = np.linalg.det(covariance[0]) < 1e-10 * within[0] ** 2
    to_terms = matrix.to_terms[pv][np.ix_([0, term], [0, column])]
    given = to_terms @ covariance @ to_terms.T
    variances = np.array([given[:, 0, 0], within, given[:, 1, 1], given[:, 0, 1]])
    return coefficients.T, variances, variances[:0], on_boundary
