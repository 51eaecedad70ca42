from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Gt, Len, Lt

from deffcube.arrays import Floats, quantiles
from deffcube.codes import code
from deffcube.designs.domain import Domain
from deffcube.fields import After, Before, Many
from deffcube.keys import Term, TermKind
from deffcube.language import phrase, say
from deffcube.statistics.base import Fit, Input, Labeller, Statistic, shifts_of
from deffcube.statistics.options import Option

_Z = 1.959963984540054  # the 97.5% point of the normal distribution
_Percent = Annotated[float, Gt(0), Lt(100)]
_Gap = Annotated[Many[_Percent], Len(2, 2), After(sorted)]


def _pairs(value: Any) -> Any:
    """The gaps as a list of pairs, since one pair needs no list around it."""
    return [value] if isinstance(value, list | tuple) and value and not isinstance(value[0], list | tuple) else value


class Percentile(Statistic, name="percentile"):
    """Q(p), the smallest y whose cumulative share of the weight reaches p, and gaps Q(b) − Q(a)."""

    takes = (
        Option("percentiles", Many[_Percent], [], "Between 0 and 100."),
        Option("gaps", Annotated[Many[_Gap], Before(_pairs)], [], "Pairs of percentiles whose distance is wanted."),
        Option(
            "percentile_variance",
            Literal["replicate", "woodruff"],
            "replicate",
            "`woodruff` gives percentiles stable design effects.",
        ),
    )
    shifts_with_scale = in_score_points = True
    title = phrase("percentiles")
    srs_source = phrase("Woodruff's interval for percentiles")

    def faults(self) -> Iterator[str]:
        if not (self.options.percentiles or self.options.gaps):
            yield "statistic percentile needs `percentiles`."

    def terms(self, inputs: Sequence[Input]) -> list[Term]:
        gaps = [Term(TermKind.GAP, code(upper), less=code(lower)) for lower, upper in self.options.gaps]
        return [*(Term(TermKind.PERCENTILE, code(point)) for point in self.options.percentiles), *gaps]

    def term_label(self, term: Term, variable: str, label: Labeller) -> str:
        if term.is_gap:
            return say("percentile {upper} less percentile {lower}", upper=term.name, lower=term.less)
        return say("percentile {point}", point=term.name)

    def is_rough(self) -> bool:
        return self.options.percentile_variance == "replicate"

    def conventions(self, analysis: str, *, replicated: bool) -> list[str]:
        if replicated and self.is_rough():
            message = phrase(
                "The sampling variances of the percentiles in “{analysis}” were estimated by computing them anew in "
                "each replicate."
            )
        else:
            message = phrase(
                "The sampling variances of the percentiles in “{analysis}” were estimated by Woodruff's method."
            )
        return [say(message, analysis=analysis)]

    def fit(self, values: Sequence[Floats], inputs: Sequence[Input], domain: Domain) -> Fit:
        y, (p, to_terms) = values[0], self._points()
        order = np.argsort(y, axis=-1, kind="stable")
        ascending = np.take_along_axis(y, order, axis=-1)
        cumulative = domain.weight[order].cumsum(axis=-1)

        def quantile(shares: Floats) -> Floats:
            return quantiles(ascending, cumulative, np.clip(shares, 0, 1))

        estimate = quantile(p)
        margin = _Z * np.sqrt(p * (1 - p) / domain.cases)
        slope = (quantile(p + margin) - quantile(p - margin)) / (2 * margin)
        if self.is_rough():
            shifts = np.empty((*estimate.shape, domain.replicates))
            for pv in range(len(y)):
                for numbers, weights in domain.replicate_weights(order[pv]):
                    shifts[pv][:, numbers] = (quantiles(ascending[pv], weights.cumsum(axis=-1), p) - estimate[pv]).T
        else:
            shifts = -slope[..., None] * shifts_of(domain.means((y[:, None] <= estimate[..., None]).astype(float)))
        slopes = to_terms * slope[:, None]
        covariance = (np.minimum.outer(p, p) - np.outer(p, p)) / domain.cases  # of the shares below each point
        return Fit(
            estimate @ to_terms.T,
            to_terms @ shifts,
            var_srs=np.vecdot(slopes @ covariance, slopes),
            linearised=lambda: to_terms @ _woodruff(y, estimate, quantile, domain),
        )

    def _points(self) -> tuple[Floats, Floats]:
        """The shares to find, and the matrix (term, share) that makes the terms of their quantiles."""
        points = np.unique([*self.options.percentiles, *(point for gap in self.options.gaps for point in gap)])
        single = [1.0 * (points == point) for point in self.options.percentiles]
        return points / 100, np.array(single + [1.0 * (points == b) - (points == a) for a, b in self.options.gaps])


def _woodruff(y: Floats, estimate: Floats, quantile: Callable[[Floats], Floats], domain: Domain) -> Floats:
    """Linearised values whose variance is that of Woodruff's (1952) interval: the share below Q, rescaled."""
    from scipy.special import stdtrit

    below = (y[:, None] <= estimate[..., None]).astype(float)
    share, centred = domain.centre(below)
    margin = stdtrit(domain.df, 0.975) * np.sqrt(domain.variance_of_mean(below))
    slope = (quantile(share + margin) - quantile(share - margin)) / np.where(margin > 0, 2 * margin, 1)
    linearised: Floats = -slope[..., None] * centred / domain.size
    return linearised
