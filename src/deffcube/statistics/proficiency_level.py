from collections.abc import Sequence

from deffcube.codes import code
from deffcube.keys import Term
from deffcube.language import phrase, say
from deffcube.statistics.base import Input, Labeller
from deffcube.statistics.shares import NO_SCORE, NO_SCORE_LABEL, SharesOfScale


class ProficiencyLevel(SharesOfScale, name="proficiency_level"):
    """For each band between cuts, its lower end included, the mean of 100·[y in band]."""

    is_distribution = True
    title = phrase("proficiency-level percentages")

    def terms(self, inputs: Sequence[Input]) -> list[Term]:
        levels = [Term(name=str(level)) for level in range(len(self.options.cuts_of(inputs[0].name)) + 1)]
        return [*levels, NO_SCORE] if self.counts_missing else levels

    def term_label(self, term: Term, variable: str, label: Labeller) -> str:
        if term == NO_SCORE:
            return say(NO_SCORE_LABEL)
        level, cuts = int(term.name), [code(cut) for cut in self.options.cuts_of(variable)]
        if name := self.options.cut_names.get(variable, {}).get(cuts[max(level - 1, 0)]):
            return say("{name} (from {cut})", name=name, cut=cuts[level - 1]) if level else say("below {cut}", cut=name)
        if level == 0:
            return say("below {cut}", cut=cuts[0])
        if level == len(cuts):
            return say("at or above {cut}", cut=cuts[-1])
        return say("at or above {lower} and below {upper}", lower=cuts[level - 1], upper=cuts[level])
