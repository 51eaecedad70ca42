from collections.abc import Callable, Sequence

import numpy as np

from deffcube.arrays import Floats
from deffcube.codes import code
from deffcube.designs.domain import Domains
from deffcube.statistics.base import Fits, Input
from deffcube.statistics.shares import Shares, fit_shares


class ProficiencyLevel(Shares, name="proficiency_level"):
    """For each band between cuts, its lower end included, the mean of 100·[y in band]."""

    is_distribution = True
    title = "proficiency-level percentages"
    figure = "shares"
    requires = ("cuts",)

    def terms(self, inputs: Sequence[Input]) -> list[str]:
        return [str(level) for level in range(len(self.options.cuts_of(inputs[0].name)) + 1)]

    def term_label(self, term: str, variable: str, label: Callable[[str, str | None], str]) -> str:
        level, cuts = int(term), [code(cut) for cut in self.options.cuts_of(variable)]
        if name := self.options.cut_names.get(variable, {}).get(cuts[max(level - 1, 0)]):
            return f"{name} (from {cuts[level - 1]})" if level else f"below {name}"
        lower = [f"at or above {cuts[level - 1]}"] if level else []
        upper = [f"below {cuts[level]}"] if level < len(cuts) else []
        return " and ".join(lower + upper)

    def fit_all(self, values: Sequence[Floats], inputs: Sequence[Input], domains: Domains) -> Fits:
        cuts = self.options.cuts_of(inputs[0].name)
        return fit_shares(np.searchsorted(cuts, values[0], side="right"), len(cuts) + 1, domains)
