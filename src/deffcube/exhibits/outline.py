"""The whole report, from which each writer takes what its format holds."""

from collections.abc import Mapping
from functools import cached_property

import pandas as pd

from deffcube.exhibits.chapter import Chapter
from deffcube.exhibits.exhibit import TableExhibit
from deffcube.exhibits.findings import findings
from deffcube.exhibits.methods import methods
from deffcube.exhibits.phrases import SYNTHETIC, report_title
from deffcube.exhibits.records import flags_table, inputs_table, samples_table
from deffcube.exhibits.results import results_of
from deffcube.exhibits.sample import sample_section
from deffcube.exhibits.variables import variables_table
from deffcube.language import phrase, say
from deffcube.provenance.record import Provenance

DEFFS_EXPLAINED = phrase(
    "Each is a ratio of variances, and 1 means that nothing is lost. S is the sampling variance of a simple random "
    "sample of the same size, R that of the actual design, and I the imputation variance between plausible values. "
    "A dash stands for an undefined value."
)
ANNEX = phrase("Annex: design effects")
DEFFS = [
    ("Deff1", "(S + I) / S", phrase("Measurement, had the sample been simple random")),
    (
        "Deff2",
        "(R + I) / (S + I)",
        phrase("The design, in the total variance. The IEA's effective sample size is n / Deff2"),
    ),
    ("Deff3", "R / S", phrase("The design, in the sampling variance")),
    ("Deff4", "(R + I) / R", phrase("Measurement, in the actual sample")),
    ("Deff5", "(R + I) / S", phrase("Both together. The overall effective sample size is n / Deff5")),
]


class Outline:
    def __init__(self, tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> None:
        self.provenance, self.title = provenance, report_title(provenance)
        self.banner = say(SYNTHETIC) if provenance.synthetic else ""
        self.design_effects = provenance.presentation.design_effects  # where they go
        self.leads_with_results = self.design_effects != "sections"  # in the findings, and not with the sample
        self.analyses = results_of(tables, provenance)
        self.chapters = [Chapter(results, self.analyses) for results in self.analyses]
        self.sample = sample_section(self.analyses)

    @cached_property
    def findings(self) -> list[str]:
        """The findings on design effects: a headline, and the sentences that explain it."""
        return findings(self.analyses, self.provenance)

    @cached_property
    def methods(self) -> list[str]:
        return methods(self.analyses, self.provenance)

    @cached_property
    def flags(self) -> TableExhibit | None:
        return flags_table(self.analyses)

    @cached_property
    def variables(self) -> TableExhibit | None:
        return variables_table(self.analyses[0].tables.get("variables"), self.provenance)

    @cached_property
    def samples(self) -> TableExhibit:
        return samples_table(self.analyses, self.provenance)

    @cached_property
    def inputs(self) -> TableExhibit:
        return inputs_table(self.provenance)

    def warnings(self, most: int) -> list[str]:
        notes = list(dict.fromkeys(note.said() for note in self.provenance.note_facts)) or self.provenance.notes
        cut = say(
            "These are the first {most} of {count} warnings. All are in provenance.json.", most=most, count=len(notes)
        )
        return notes if len(notes) <= most else [*notes[:most], cut]
