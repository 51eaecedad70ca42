"""The report's section on the achieved sample: its size, the study's standards, participation and the weights."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from deffcube.exhibits.characters import one_line
from deffcube.exhibits.digits import decimals_for, number, numbers
from deffcube.exhibits.exhibit import MOST_PRINTED_ROWS, TableExhibit
from deffcube.exhibits.grid import Grid, GridColumn
from deffcube.exhibits.listings import hidden_note, number_column
from deffcube.exhibits.names import capitalised, sorted_as, told_apart
from deffcube.exhibits.phrases import in_country, percent, rows_noun, span
from deffcube.exhibits.results import Results, by_sample, country_names, sample_name, source_notes
from deffcube.exhibits.sample_standards import STAGES, Criterion, clusters_noun, precision_criteria, sample_criteria
from deffcube.language import headed, phrase, say, say_plural, series
from deffcube.studies.countries import ALL

_PARTICIPATION = phrase(
    "Participation is weighted, counts replacement schools, and is read from the weight's adjustments, which may also "
    "hold other corrections. The files show neither the rate before replacement nor exclusions."
)
_NO_RULING = phrase("The study's own ruling also weighs replacement and exclusions, and allows for small populations.")
_KISH = phrase("The weighting effect is Kish's: the factor by which unequal weights alone multiply a variance.")
_FACTORS = phrase(
    "A factor's cost is what it multiplies the weighting effect by, in the order of drawing. Below 1, it evens out the "
    "factors before it."
)
_ROLES = {
    "school": (phrase("Selection of schools"), phrase("Nonresponse of schools")),
    "class": (phrase("Selection of classes"), phrase("Nonresponse of classes")),
    "student": (phrase("Selection of students"), phrase("Nonresponse of students")),
}
_SHORT = "†"


class SampleSection:
    """The tables of sample.csv and weight_factors.csv, and what they show in words."""

    def __init__(self, samples: Sequence["_AchievedSample"]) -> None:
        self._samples, self.title, self.number = samples, say("The sample"), say("S")

    @cached_property
    def tables(self) -> list[TableExhibit]:
        grids = [(sample, title, grid) for sample in self._samples for title, grid in sample.grids().items() if grid]
        return [
            TableExhibit(
                title=headed(title, sample.name),
                notes=[*grid.notes, *sample.closing_notes],
                printed=len(grid) <= 2 * MOST_PRINTED_ROWS,
                place=(self.number, count),
                grid=grid,
            )
            for count, (sample, title, grid) in enumerate(grids, 1)
        ]

    @cached_property
    def lead(self) -> str:
        """Each sample's size and the verdicts on it, in a few sentences."""
        return " ".join(headed(capitalised(sample.name), sample.verdicts()) for sample in self._samples)


class _AchievedSample:
    """The sample of the analyses that share a level and a weight."""

    def __init__(self, analyses: Sequence[Results]) -> None:
        self._analyses, self._provenance = analyses, analyses[0].provenance
        self.name = sample_name(self._provenance) if self._provenance.samples else ""
        self._rows = self._named(_own_rows("sample", analyses[0]))
        self._countries = self._rows[self._rows["group"] == ALL].set_index("country")
        self._nouns = {"rows": rows_noun(self._provenance), "clusters": clusters_noun(self._provenance)}
        self._of_sample = sample_criteria(self._countries, self._provenance)
        self._of_precision = list(precision_criteria(self._countries.index, analyses))

    def grids(self) -> dict[str, Grid | None]:
        return {
            say("The achieved sample"): self._sizes(),
            say("The sample against the study's standards"): self._standards(),
            say("The weights"): self._weights(),
            say("The weight's factors, and what each costs"): self._factors(),
        }

    @property
    def closing_notes(self) -> list[str]:
        return source_notes(self._provenance, self._countries["Country"].tolist())

    def verdicts(self) -> str:
        return " ".join(self._of_one_country() if len(self._countries) == 1 else self._of_many_countries())

    def _named(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows with `Country` and `Group` in words, in the order of the countries' names."""
        names = country_names(self._analyses)
        known = (
            rows["country"].map(names).fillna(rows["country_name"].where(rows["country_name"] != "", rows["country"]))
        )
        rows = rows.assign(
            Country=known.where(rows["country"] != ALL, "").map(one_line),
            Group=np.where(rows["group"] == ALL, say("All"), told_apart(rows["group"], rows["group_label"])),
        )
        return rows.sort_values("Country", key=lambda name: name.map(sorted_as), kind="stable", ignore_index=True)

    def _grid(self, columns: list[GridColumn], notes: list[str]) -> Grid:
        """A grid with a row for each row of sample.csv."""
        rows = self._rows
        sides = [name for name in ("Country", "Group") if rows[name].nunique() > 1]
        sides = sides or ["Country" if rows["Country"].any() else "Group"]
        names = [GridColumn(say(name), rows[name].tolist(), "name", key=name) for name in sides]
        return Grid([*names, *columns], notes=[*notes, *hidden_note(rows, self._analyses[0])])

    def _sizes(self) -> Grid:
        rows, design = self._rows, self._provenance.design
        counts = {"clusters": self._nouns["clusters"], "classes": say("classes"), "n": self._nouns["rows"]}
        columns = [
            number_column(capitalised(noun), rows.assign(hidden=False), name, 0)
            for name, noun in counts.items()
            if rows[name].notna().any()
        ]
        if design.weight:
            columns.append(number_column(say("Sum of weights"), rows, "sum_w", 0))
        headings = {f"participation_{stage}": heading for stage, heading in STAGES.items()}
        rates = [
            number_column(say(heading), rows, name, 1)._replace(over=say("Participation, %"))
            for name, heading in (headings | {"participation": phrase("Overall")}).items()
            if rows[name].notna().any()
        ]
        return self._grid([*columns, *rates], [say(_PARTICIPATION)] if rates else [])

    def _standards(self) -> Grid | None:
        """A row for each standard in one country, and a column for each in several."""
        if not (criteria := [*self._of_sample, *self._of_precision]):
            return None
        limits = [f"{'≤' if each.is_ceiling else '≥'} {_limit(each)}" for each in criteria]
        notes = [say(_NO_RULING), *self._unconfirmed()]
        if len(self._countries) == 1:
            achieved = [number(each.achieved.iloc[0], each.decimals) for each in criteria]
            verdicts = [say("not met") if each.missed.any() else say("met") for each in criteria]
            columns = [
                GridColumn(say("Criterion"), [each.heading for each in criteria], "text"),
                GridColumn(say("Standard"), limits),
                GridColumn(say("Achieved"), achieved),
                GridColumn(say("Verdict"), verdicts, "text"),
            ]
            return Grid(columns, notes=notes)
        columns = [GridColumn(say("Country"), [say("Standard"), *self._countries["Country"]], "name")]
        for criterion, limit in zip(criteria, limits, strict=True):
            values = zip(numbers(criterion.achieved, criterion.decimals), criterion.missed, strict=True)
            cells = [f"{_SHORT} {value}" if is_missed else value for value, is_missed in values]
            columns.append(GridColumn(criterion.heading, [limit, *cells]))
        notes.insert(0, say("† Falls short of the standard."))
        return Grid(columns, notes=notes, row_kinds=["average", *Grid(columns).kinds[1:]])

    def _unconfirmed(self) -> list[str]:
        limits = dict.fromkeys(_limit(each) for each in self._of_precision if not each.is_confirmed)
        return [
            say("The standard of {limit} has not been checked against the study's documents.", limit=limit)
            for limit in limits
        ]

    def _weights(self) -> Grid | None:
        if not (weight := self._provenance.design.weight):
            return None
        rows = self._rows.assign(lost=100 - 100 / self._rows["deff_weights"])
        columns = [
            *_range_columns(rows, "w_", int(decimals_for(rows["w_median"].min()))),
            number_column(say("Over 4 times the median"), rows, "w_large", 0),
            number_column(say("Weighting effect"), rows, "deff_weights", 2),
            number_column(say("Effective size lost, %"), rows, "lost", 0),
        ]
        return self._grid(columns, [say("The weight is {weight}.", weight=weight), say(_KISH)])

    @cached_property
    def _factor_rows(self) -> pd.DataFrame:
        """The rows of weight_factors.csv, with each factor's `role` in words and its own `cost`."""
        rows = _own_rows("weight_factors", self._analyses[0])
        rows = rows[rows["deff_weights"].notna() | rows["hidden"]]
        roles = {
            name: say(role)
            for stage, factors in self._provenance.design.stages.items()
            for name, role in zip((factors.base, factors.adjustment), _ROLES[stage], strict=True)
        }
        before = rows.groupby(["country", "group"])["deff_weights"].shift(fill_value=1)
        return rows.assign(role=rows["factor"].map(roles), cost=rows["deff_weights"] / before)

    def _factors(self) -> Grid | None:
        """A row for each factor of one sample, and a column for each of several."""
        if (rows := self._factor_rows).empty:
            return None
        if len(self._rows) == 1:
            columns = [
                GridColumn(say("Factor"), rows["role"].tolist(), "text"),
                GridColumn(say("Variable"), rows["factor"].tolist(), "text"),
                *_range_columns(rows, "", 2),
                number_column(say("Cost in variance"), rows, "cost", 3),
                number_column(say("Weighting effect so far"), rows, "deff_weights", 3),
            ]
            return Grid(columns, notes=[say(_KISH), say(_FACTORS), *hidden_note(rows, self._analyses[0])])
        samples = self._rows[["country", "group", "hidden"]]
        columns = [
            number_column(str(role), samples.merge(costs[["country", "group", "cost"]], how="left"), "cost", 3)
            for role, costs in rows.groupby("role", sort=False)
        ]
        return self._grid(columns, [say(_FACTORS), say("The factors' ranges are in tables/weight_factors.csv.")])

    def _of_one_country(self) -> Iterator[str]:
        row = self._countries.iloc[0]
        yield _size_sentence(row["n"], row["classes"], row["clusters"], self._nouns)
        if np.isfinite(row["participation"]):
            yield say(
                "Weighted participation after replacement is {rate}.", rate=percent(number(row["participation"], 1))
            )
        if missed := [each.name for each in self._of_sample if each.missed.any()]:
            yield say("The sample falls short of the study's standard for: {criteria}.", criteria=series(missed))
        elif self._of_sample:
            yield say("The sample meets the study's standards on size and participation, as far as the files show.")
        for each in self._of_precision:
            verdict = phrase("The {criterion} is {value}, which meets the study's standard of {limit}.")
            if each.missed.any():
                verdict = phrase("The {criterion} is {value}, which misses the study's standard of {limit}.")
            value = number(each.achieved.iloc[0], each.decimals)
            yield say(verdict, criterion=each.name, value=value, limit=_limit(each))
        yield from self._unconfirmed()
        if self._provenance.design.weight and np.isfinite(row["deff_weights"]):
            yield say("Unequal weights multiply variances by {effect}.", effect=number(row["deff_weights"]))

    def _of_many_countries(self) -> Iterator[str]:
        countries = self._countries
        sizes = {"count": len(countries), "n": span(countries["n"].tolist())} | self._nouns
        if len(schools := countries["clusters"].dropna()):
            message = phrase("The samples of the {count} countries have {n} {rows} in {schools} {clusters}.")
            yield say(message, schools=span(schools.tolist()), **sizes)
        else:
            yield say("The samples of the {count} countries have {n} {rows}.", **sizes)
        if self._of_sample:
            yield say_plural(
                "{count} falls short of a standard of the study on size or participation.",
                "{count} fall short of a standard of the study on size or participation.",
                int(np.any([each.missed for each in self._of_sample], axis=0).sum()),
            )
        for each in self._of_precision:
            yield say(
                "The {criterion} meets the study's standard of {limit} in {met} of {count} countries.",
                criterion=each.name,
                limit=_limit(each),
                met=int(each.achieved.count() - each.missed.sum()),
                count=int(each.achieved.count()),
            )
        yield from self._unconfirmed()
        if self._provenance.design.weight and len(rows := countries.dropna(subset="deff_weights")) > 1:
            ends = rows.sort_values("deff_weights", kind="stable").iloc[[0, -1]]
            low, high = map(in_country, numbers(ends["deff_weights"]), ends["Country"])
            yield say("Unequal weights multiply variances by between {low} and {high}.", low=low, high=high)


def sample_section(analyses: Sequence[Results]) -> SampleSection | None:
    """The section, unless the run is of a release that did not describe its sample."""
    samples = [_AchievedSample(peers) for peers in by_sample(analyses) if len(_own_rows("sample", peers[0]))]
    return SampleSection(samples) if samples else None


def _own_rows(name: str, results: Results) -> pd.DataFrame:
    """The rows of one of the sample's tables that are of an analysis's level and weight."""
    rows, provenance = results.tables.get(name, pd.DataFrame()), results.provenance
    if not provenance.samples:
        return rows
    return rows[(rows["level"] == provenance.level) & (rows["weight"] == (provenance.design.weight or ""))]


def _size_sentence(n: float, classes: float, schools: float, nouns: dict[str, str]) -> str:
    counts = {"n": number(n, 0), "classes": number(classes, 0), "schools": number(schools, 0)} | nouns
    if np.isnan(schools):
        return say("The sample has {n} {rows}.", **counts)
    if np.isnan(classes):
        return say("The sample has {n} {rows} in {schools} {clusters}.", **counts)
    return say("The sample has {n} {rows} in {classes} classes of {schools} {clusters}.", **counts)


def _range_columns(rows: pd.DataFrame, prefix: str, decimals: int) -> list[GridColumn]:
    headings = {"min": say("Least"), "median": say("Median"), "max": say("Greatest")}
    return [number_column(heading, rows, prefix + name, decimals) for name, heading in headings.items()]


def _limit(criterion: Criterion) -> str:
    return say("{limit:,g}", limit=criterion.limit)
