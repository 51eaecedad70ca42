"""A study's standards for a country's sample, and what each country achieved."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from deffcube.exhibits.names import capitalised, label_of, of_countries
from deffcube.exhibits.phrases import rows_noun
from deffcube.exhibits.results import Results
from deffcube.language import phrase, say
from deffcube.provenance.record import Provenance
from deffcube.studies.countries import ALL
from deffcube.studies.preset import Standards, presets

STAGES = {"school": phrase("Schools"), "class": phrase("Classes"), "student": phrase("Students")}
_PARTICIPATION = {
    "school": phrase("participation of schools (%)"),
    "class": phrase("participation of classes (%)"),
    "student": phrase("participation of students (%)"),
}


class Criterion(NamedTuple):
    """One standard, with each country's value by its code."""

    name: str  # as a sentence has it
    limit: float
    achieved: pd.Series
    decimals: int = 0
    is_ceiling: bool = False
    is_confirmed: bool = True  # by the study's own documents

    @property
    def heading(self) -> str:
        return capitalised(self.name)

    @property
    def missed(self) -> pd.Series:
        """By country, whether the value falls short. One that is unknown or hidden does not."""
        return self.achieved > self.limit if self.is_ceiling else self.achieved < self.limit


def standards_of(provenance: Provenance) -> Standards:
    """The standards that hold for a run, which are none for a part of the sample."""
    return Standards() if provenance.where else provenance.design.standards or Standards()


def clusters_noun(provenance: Provenance) -> str:
    """What the clusters are, in the plural: schools where the study or the design has them."""
    preset = presets().get(provenance.study)
    return say("schools") if provenance.design.class_ or (preset and "school" in preset.levels) else say("clusters")


def sample_criteria(countries: pd.DataFrame, provenance: Provenance) -> list[Criterion]:
    """The standards on size and participation. `countries` are the whole samples' rows of sample.csv, by code."""
    standards = standards_of(provenance)
    criteria = [
        Criterion(say("number of {units}", units=clusters_noun(provenance)), standards.schools, countries["clusters"]),
        Criterion(say("number of {units}", units=rows_noun(provenance)), standards.students, countries["n"]),
        *(
            Criterion(say(_PARTICIPATION[stage]), least, countries[f"participation_{stage}"], 1)
            for stage, least in standards.participation.items()
        ),
    ]
    return [criterion for criterion in criteria if criterion.limit and criterion.achieved.notna().any()]


def precision_criteria(codes: pd.Index, analyses: Sequence[Results]) -> Iterator[Criterion]:
    """The standards on precision, for each main scale whose plain mean the run has."""
    provenance = analyses[0].provenance
    standards = standards_of(provenance)
    plain = [
        of_countries(results.effects)
        for results in analyses
        if results.statistic.is_mean and not (results.analysis.where or results.analysis.weighting)
    ]
    if not plain or not (standards.se or standards.effective):
        return
    means = pd.concat(plain).drop_duplicates(["country", "variable", "group"])
    for scale in presets()[provenance.study].scales:
        rows = means[(means["variable"] == scale) & (means["group"] == ALL)].set_index("country").reindex(codes)
        label = label_of(scale, provenance)
        if standards.se and rows["se"].notna().any():
            name, is_confirmed = say("standard error in {scale}", scale=label), "se" not in standards.unconfirmed
            yield Criterion(name, standards.se, rows["se"], 2, is_ceiling=True, is_confirmed=is_confirmed)
        if standards.effective and rows["n_eff2"].notna().any():
            yield Criterion(say("effective sample size in {scale}", scale=label), standards.effective, rows["n_eff2"])
