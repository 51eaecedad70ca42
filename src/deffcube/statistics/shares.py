"""What all percentages have in common: each row is at exactly one of several levels."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.codes import code_order
from deffcube.designs.domain import Domains
from deffcube.fields import After, Many
from deffcube.keys import Term
from deffcube.language import phrase, say
from deffcube.statistics.base import Fits, Input, Statistic, shifts_of
from deffcube.statistics.options import Option

CUTS = Option("cuts", Annotated[Many[float], After(sorted)], [], "Default: the study's benchmarks.")
NO_SCORE = Term(name="none")
NO_SCORE_LABEL = phrase("no score")


class Shares(Statistic):
    batched = is_percentage = True

    def term_order(self, term: Term) -> tuple[object, ...]:
        return code_order(term.name)


class SharesOfScale(Shares):
    """Percentages of the rows that lie between, or above, the cuts of a scale."""

    takes = (
        CUTS,
        Option(
            "no_score",
            Literal["left_out", "counted"],
            "left_out",
            "`counted` keeps rows without a score in the base of the percentages, and gives them the term `none`.",
        ),
    )
    at_least: ClassVar[bool] = False  # a term is a band with all those above it, and the lowest band has none

    @property
    def counts_missing(self) -> bool:
        return bool(self.option("no_score") == "counted")

    def conventions(self, analysis: str, *, replicated: bool) -> list[str]:
        if not self.counts_missing:
            return []
        return [say("In “{analysis}”, cases without a score count in the base of the percentages.", analysis=analysis)]

    def fit_all(self, values: Sequence[Floats], inputs: Sequence[Input], domains: Domains) -> Fits:
        cuts = self.options.cuts_of(inputs[0].name)
        band, bands = np.searchsorted(cuts, values[0], side="right"), len(cuts) + 1
        to_terms = np.triu(np.ones((bands, bands)))[1:] if self.at_least else np.eye(bands)
        if self.counts_missing:  # as one more band, which is the last term
            band, bands = np.where(np.isnan(values[0]), bands, band), bands + 1
            to_terms = np.pad(to_terms, (0, 1))
            to_terms[-1, -1] = 1
        return fit_shares(band, bands, domains, to_terms)


def fit_shares(level: Indices, levels: int, domains: Domains, to_terms: Floats | None = None) -> Fits:
    """The percentage at each level, from each row's level (pv, entry).

    With `to_terms` (term, level), a term is the percentage at all the levels for which it has a 1.
    """
    inside = np.eye(levels).take(level.T, axis=0).transpose(1, 2, 0)
    sums = domains.sums(inside)
    # The whole is summed from its parts, so that a term with all the cases is exactly 100%.
    whole = sums.sum(axis=1, keepdims=True)
    if to_terms is not None:
        sums, others = (np.einsum("tl,bl...->bt...", chosen, sums) for chosen in (to_terms, 1 - to_terms))
        whole = sums + others
    shares = sums / np.where(domains.has_weight, whole, np.nan) * 100
    share = shares[..., 0]

    def linearised() -> Floats:
        reached = inside if to_terms is None else to_terms @ inside
        return (100 * reached - domains.cells.spread(share)) / domains.cells.spread(domains.size)

    return Fits(share, shifts_of(shares), mean_square=share * (100 - share), linearised=linearised)
