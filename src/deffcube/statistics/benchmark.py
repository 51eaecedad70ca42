from collections.abc import Sequence

from deffcube.codes import code
from deffcube.keys import Term
from deffcube.language import phrase, say
from deffcube.statistics.base import Input, Labeller
from deffcube.statistics.shares import NO_SCORE, NO_SCORE_LABEL, SharesOfScale


class Benchmark(SharesOfScale, name="benchmark"):
    """For each cut, the mean of 100·[y ≥ cut]."""

    title = phrase("benchmark percentages")
    at_least = True

    def terms(self, inputs: Sequence[Input]) -> list[Term]:
        cuts = [Term(name=code(cut)) for cut in self.options.cuts_of(inputs[0].name)]
        return [*cuts, NO_SCORE] if self.counts_missing else cuts

    def term_label(self, term: Term, variable: str, label: Labeller) -> str:
        if term == NO_SCORE:
            return say(NO_SCORE_LABEL)
        name = self.options.cut_names.get(variable, {}).get(term.name)
        return f"{name} ({term.name})" if name else say("at or above {cut}", cut=term.name)
