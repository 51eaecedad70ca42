"""The part of a configuration that `init --report` adds: a study's standard exhibits, as far as the files allow."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from deffcube.codes import code
from deffcube.exhibits.names import capitalised
from deffcube.language import phrase, say
from deffcube.starters.cycles import FoundCycle
from deffcube.starters.earlier import earlier_lines
from deffcube.starters.probe import probe
from deffcube.starters.yaml_text import as_code, as_yaml
from deffcube.studies.countries import regions_among
from deffcube.studies.plausible import plausible_sets
from deffcube.studies.selection import Describe, Release, labels_of

_BOOKS = phrase("Books at home")  # the home background, unless the preset gives its variable another title
_COMPOSITION = phrase("School composition by socioeconomic background")
_NOT_COMPARABLE = phrase(
    "These scales are not comparable in level between countries, so none is tested against the average."
)
_MEDIAN = phrase(
    "The IEA's reports print the median of the countries' percentages, where this report gives their average."
)
_QUARTERS = phrase("The {rows} are cut into four quarters of equal weight.")
_QUARTERS_OF_EACH = phrase("Each country's {rows} are cut into four quarters of equal weight.")
_SEXES = (phrase("Girl"), phrase("Boy"), phrase("Female"), phrase("Male"))  # as the studies label them
_COUNTED = "counted  # shares of everybody, with a row for those without a score, as the study gives them"


class StandardReport:
    """A study's standard exhibits as lines of YAML. `keys` name the data, the study and the level."""

    def __init__(
        self,
        keys: dict[str, Any],
        release: Release,
        describe: Describe,
        cycles: Sequence[FoundCycle] = (),
        *,
        sampling: bool = False,
    ) -> None:
        self._preset, self._level = release.preset, release.levels[keys["level"]]
        self._rows = self._level.rows or f"{keys['level']}s"
        self._outcome = say(self._preset.outcome)
        labels = labels_of(release.kinds[self._level.kind], describe)
        self._present = {*labels, *plausible_sets(labels, self._preset)}
        if "sh" in self._level.joins and "sh" in release.kinds:  # the parents' answers
            self._present |= labels_of(release.kinds["sh"], describe).keys()
        roles, of_schools = self._preset.roles, {}
        if "cg" in self._level.joins and "cg" in release.kinds:
            of_schools = labels_of(release.kinds["cg"], describe)
        self._composition = next((name for name in roles.composition if name in of_schools), None)
        self._scales = [scale for scale in self._preset.scales if scale in self._present]
        self._further_scales = [scale for scale in self._preset.further_scales if scale in self._present]
        self._sex, self._status = self._first(roles.sex), self._first(roles.status)
        self._background, self._age = self._first(roles.background), self._first(roles.age)
        self._found = probe(keys, release, self._sex, self._first(roles.oecd_member), describe)
        self._excluded = self._outside_average()
        self._is_averaged = len(self._found.countries) - len(self._excluded) > 1
        self._is_national = len(self._found.countries) == 1
        self._has_annex = self._is_national and not sampling
        self._earlier = list(earlier_lines(cycles, keys, release, self._sex, self._found, describe))
        has_trends = any(not line.startswith("#") for line in self._earlier)
        self._without_trends = {"earlier": "false"} if has_trends else {}
        self._domains = [
            (scale, title, present)
            for scale in self._scales
            for title, names in self._preset.domains.get(scale, {}).items()
            if len(present := [name for name in names if name in self._present]) > 1
        ]

    @property
    def has_exhibits(self) -> bool:
        return bool(self._scales or self._further_scales or self._sex or self._age)

    def lines(self) -> list[str]:
        exhibits = [*self._of_scales(), *self._of_people()]
        settings = [
            *self._average(),
            *self._suppression(),
            *self._earlier,
            *self._derive(),
            *self._labels(self._added_titles()),
        ]
        if self._has_annex:
            settings.insert(0, "report: {design_effects: annex}  # or sections, beside each analysis, or none")
        return [
            *settings,
            "",
            "# Find more variables with: deffcube inspect DATA --search TEXT",
            "analyses:",
            *exhibits,
        ]

    @property
    def _background_words(self) -> str:
        """The home background as a sentence has it. A translation keeps its capital, which a German noun needs."""
        title = self._preset.titles.get(self._background or "", _BOOKS)
        return title.lower() if say(title) == title else say(title)

    def _first(self, names: Iterable[str]) -> str | None:
        return next((name for name in names if name in self._present), None)

    def _outside_average(self) -> list[str]:
        countries = self._found.countries
        outside = {*regions_among(countries), *self._preset.not_averaged}.intersection(countries)
        outside.difference_update(self._preset.averaged_regions)
        return sorted(outside) if len(outside) < len(countries) else []

    def _average(self) -> Iterator[str]:
        members = [country for country in self._found.members if country not in self._excluded]
        if self._excluded or len(members) > 1:
            yield "average:"
        if self._excluded:
            yield f"  exclude: {_listed(self._excluded)}  # which the study's own average leaves out"
        if len(members) > 1:
            yield f"  groups: {{OECD average: {_listed(members)}}}"

    def _suppression(self) -> Iterator[str]:
        if rule := self._level.reporting_rule:
            yield f"suppress: {rule}  # hides results from too few cases, as the study does"

    def _leads(self, scale: str, domains: list[str]) -> dict[str, str]:
        """The derived variables for relative strengths, which only the IEA takes as plain differences."""
        return {f"{name}_LEAD": f"{name} - {scale}" for name in domains} if self._preset.iea else {}

    def _derive(self) -> Iterator[str]:
        leads = [lead for scale, _, domains in self._domains for lead in self._leads(scale, domains).items()]
        if leads:
            yield "derive:  # each domain less its whole scale"
            yield from (f"  {name}: {expression}" for name, expression in leads)

    def _added_titles(self) -> dict[str, str]:
        """The titles of the variables that only the standard report uses."""
        titles = {name: "" for *_, domains in self._domains for name in domains}
        return titles | ({self._composition: _COMPOSITION} if self._composition and self._scales else {})

    def _labels(self, added: dict[str, str] | None = None) -> Iterator[str]:
        by_role = {self._sex: phrase("Sex"), self._age: phrase("Age")}
        if self._scales or self._further_scales:
            by_role |= {self._background: _BOOKS, self._status: phrase("Socioeconomic status")}
        used = dict.fromkeys([*self._scales, *self._further_scales], "") | by_role | (added or {})
        titles = {name: self._preset.titles.get(name, title) for name, title in used.items() if name}
        yield "labels:"
        yield "  variables:"
        yield from (f"    {name}: {as_yaml(say(title))}" for name, title in titles.items() if title)
        if values := list(self._value_labels()):
            yield from ["  values:", *values]

    def _value_labels(self) -> Iterator[str]:
        for scale in [*self._scales, *self._further_scales]:
            cuts = self._preset.cuts_of(scale)
            if names := [f"{code(cut)}: {as_yaml(say(name))}" for cut, name in cuts.items() if name]:
                yield f"    {scale}: {{{', '.join(names)}}}"
        if self._sex and not any(self._found.sexes.values()):
            female, male = map(str, self._preset.roles.sex[self._sex])
            if self._found.sexes.keys() >= {female, male}:
                roles = self._preset.roles
                name = say(roles.female) if self._sex == next(iter(roles.sex)) else say("Female")
                labels = f"{female}: {as_yaml(name)}, {male}: {as_yaml(say('Male'))}"
                yield f"    {self._sex}: {{{labels}}}  # which the files do not label"
        elif self._sex:
            translated = {value: say(label) for value, label in self._found.sexes.items() if label in _SEXES}
            if translated.items() - self._found.sexes.items():
                labels = ", ".join(f"{as_code(value)}: {as_yaml(label)}" for value, label in translated.items())
                yield f"    {self._sex}: {{{labels}}}"

    def _of_scales(self) -> Iterator[str]:
        preset, scales, roles = self._preset, self._scales, self._preset.roles
        if not scales and not self._further_scales:
            yield left_out("the exhibits of scores", preset.scales)
            return
        everything, scales = [*scales, *self._further_scales], scales or self._further_scales
        compared: dict[str, Any] = {}
        if self._is_averaged:
            compared = {"compare": ["average"]} if preset.comparable_levels else {"note": say(_NOT_COMPARABLE)}
        yield "  # An analysis of means also gets the table of design effects and effective sample sizes."
        yield from analysis_lines(
            "means", say("Average {outcome}", outcome=self._outcome), variables=everything, **compared
        )
        title = say("Percentiles of {outcome}", outcome=self._outcome)
        yield from analysis_lines(
            "percentiles",
            title,
            "percentile",
            variables=scales,
            percentiles=[5, 25, 50, 75, 95],
            **self._without_trends,
        )
        yield from self._levels([scale for scale in everything if preset.cuts_of(scale)])
        yield from self._of_domains()
        yield from self._gap_between_sexes(scales)
        if self._background:
            title = say("Average {outcome} by {groups}", outcome=self._outcome, groups=self._background_words)
            yield from analysis_lines(
                "background", title, variables=scales, by=[self._background], **self._without_trends
            )
        elif roles.background:
            yield left_out("scores by home background", roles.background)
        yield from self._by_status(scales)
        if self._composition:
            title = say("Average {outcome} by school composition", outcome=self._outcome)
            yield from analysis_lines(
                "composition", title, variables=scales, by=[self._composition], **self._without_trends
            )
        yield from self._between_schools(scales)

    def _of_domains(self) -> Iterator[str]:
        for scale, kind, domains in self._domains:
            subject = self._preset.titles.get(scale, scale)
            name = f"{subject} {kind.split()[0]}".lower().replace(" ", "_")
            title = say("{scale}: {domains}", scale=say(subject), domains=say(kind))
            yield from analysis_lines(
                name, title, variables=[*domains, *self._leads(scale, domains)], **self._without_trends
            )

    def _levels(self, scales: list[str]) -> Iterator[str]:
        rows = say(self._rows)
        if scales and self._preset.reports_benchmarks:
            title = capitalised(say("{rows} who reach each benchmark", rows=rows))
            note = {"note": say(_MEDIAN)} if self._is_averaged else {}
            yield from analysis_lines("benchmarks", title, "benchmark", variables=scales, **note)
        elif scales:
            title = capitalised(say("{rows} at each level of proficiency", rows=rows))
            everybody = {"no_score": _COUNTED} if self._preset.counts_no_score else {}
            yield from analysis_lines("levels", title, "proficiency_level", variables=scales, **everybody)

    def _gap_between_sexes(self, scales: list[str]) -> Iterator[str]:
        if not self._sex:
            yield left_out("the gap between the sexes", self._preset.roles.sex)
            return
        title = say("Average {outcome} by sex", outcome=self._outcome)
        yield from analysis_lines("sexes", title, variables=scales, by=[self._sex], **self._against_males(self._sex))

    def _against_males(self, sex: str) -> dict[str, str]:
        male = self._found.male_code(str(self._preset.roles.sex[sex][1]))
        return {"reference": f"{{{sex}: {_scalar(male)}}}  # adds female minus male"} if male else {}

    def _by_status(self, scales: list[str]) -> Iterator[str]:
        if status := self._status:
            yield from analysis_lines(
                "status",
                say("Average {outcome} by socioeconomic status", outcome=self._outcome),
                note=say(_QUARTERS if self._is_national else _QUARTERS_OF_EACH, rows=say(self._rows)),
                variables=scales,
                by=[status],
                quantiles=f"{{{status}: 4}}",
                reference=f"{{{status}: 1}}  # adds each quarter's lead over the bottom one",
                **self._without_trends,
            )
        elif self._preset.roles.status:
            yield left_out("scores by socioeconomic status", self._preset.roles.status)

    def _between_schools(self, scales: list[str]) -> Iterator[str]:
        if not (school := self._level.design.get("cluster")):
            return
        if school not in self._present:
            yield left_out("the variance between schools", [school])
            return
        factors = self._preset.roles.school_weight
        weighted = {"cluster_weight": factors} if factors and self._present.issuperset(factors) else {}
        title = say("Variance of {outcome} between and within schools", outcome=self._outcome)
        yield from analysis_lines("schools", title, "two_level", variables=scales, **weighted, **self._without_trends)

    def _of_people(self) -> Iterator[str]:
        """The exhibits of sex and age, for a study that describes its people or for files without scores."""
        roles, rows = self._preset.roles, self._rows
        if self._sex and (roles.age or not (self._scales or self._further_scales)):
            title = capitalised(say("{rows} by sex", rows=say(rows)))
            yield from analysis_lines("sex", title, "percentage", variables=[self._sex])
        if self._age:
            yield from analysis_lines("age", say("Average age of {rows}", rows=say(rows)), variables=[self._age])
        elif roles.age:
            yield left_out(f"the age of {rows}", roles.age)


def analysis_lines(name: str, title: str, statistic: str = "mean", /, **keys: Any) -> list[str]:
    """One analysis as lines of YAML. Any text but its title and its note is YAML already."""
    note = {"note": as_yaml(keys.pop("note"))} if "note" in keys else {}
    keys = {"title": as_yaml(title), **note, "statistic": statistic, **keys}
    values = {key: _listed(value) if isinstance(value, list) else value for key, value in keys.items()}
    return [f"  {name}:", *(f"    {key}: {value}" for key, value in values.items())]


def left_out(exhibit: str, variables: Collection[str]) -> str:
    return f"  # Left out: {exhibit}, as the files have no {' or '.join(variables)}."


def _listed(values: list[Any]) -> str:
    return f"[{', '.join(_scalar(str(value)) for value in values)}]"


def _scalar(text: str) -> str:
    """A code as YAML, in quotes where it needs them."""
    return text if text.isidentifier() or text.isdigit() else json.dumps(text, ensure_ascii=False)
