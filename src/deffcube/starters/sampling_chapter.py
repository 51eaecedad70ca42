"""The part of a configuration that `init --sampling` adds: a sampling chapter, and plans for the next cycle."""

from collections.abc import Iterator

from deffcube.language import phrase, say
from deffcube.starters.standard_report import StandardReport, analysis_lines, left_out
from deffcube.starters.yaml_text import as_yaml

_SE = 3.5  # on a scale whose standard deviation is 100, where the study sets no standard
_PRIMARY = "a"  # the IEA's population whose parents get a questionnaire
_COSTS = phrase("The costs are examples, in no currency.")


class SamplingChapter(StandardReport):
    """The precision of the main scales, also by group, and the samples that the next cycle needs."""

    @property
    def has_exhibits(self) -> bool:
        return bool(self._scales or self._further_scales)

    def lines(self) -> list[str]:
        return [
            *self._average(),
            *self._suppression(),
            *self._labels(),
            "",
            "# Every report describes the achieved sample. To describe it within regions or other groups too:",
            "# sample: {by: VARIABLE}",
            "",
            "analyses:",
            *self._precision(),
            *self.plans(),
            *self._weightings(),
        ]

    def plans(self) -> Iterator[str]:
        """The analyses that plan the next cycle."""
        design = self._level.design_in(self._preset, self._present)
        if design.get("cluster") not in self._present:
            yield "  # Left out: the plans, which need to know each row's school or other cluster."
            return
        scales, standards = self._scales or self._further_scales, self._preset.standards
        designs, costs = [], "school: 2000, student: 15"
        if design.get("class") in self._present:
            designs, costs = (
                ["      classes: [1, 2]  # whole classes a school"],
                "school: 2000, class: 300, student: 15",
            )
        elif not design.get("class"):
            designs = ["      cluster_sizes: [20, 35]  # students a school, drawn singly"]
        target = f"{_SE:g}  # an example, in score points: put in your own"
        if standards and standards.se:
            target = f"{standards.se:g}  # the study's standard"
        yield from analysis_lines("next_cycle", say("The next cycle's sample"), variables=scales, note=say(_COSTS))
        yield from ["    plan:", f"      se: {target}", *designs]
        yield "      response: 0.85  # the share of the drawn schools that take part"
        yield f"      cost: {{{costs}}}  # examples: put in your own"
        yield from self._trend(scales, designs)
        yield from self._gap(scales)
        yield "  # Schools by stratum, for a variable that is the same throughout a school, such as its region:"
        yield f"  # strata: {{variables: {scales[0]}, by: VARIABLE, allocate: {{se: {_SE:g}, group_se: 10}}}}"

    def _weightings(self) -> Iterator[str]:
        """Comments that try a trimming and, with a home questionnaire, an adjustment for its nonresponse."""
        scale = (self._scales or self._further_scales)[0]
        steps = {"trimmed": (say("With large weights trimmed"), "trim: {times_median: 3}")}
        if self._status and self._background and "sh" in self._level.joins and self._preset.populations == _PRIMARY:
            respond = f"respond: {{who: not missing({self._status}), within: [{self._background}]}}"
            steps["home"] = (say("Adjusted for nonresponse to the home questionnaire"), respond)
        yield from ["", "# To see what other weights would change, remove the first # from each line below."]
        for name, (title, _) in steps.items():
            yield f"#  {name}: {{title: {as_yaml(title)}, variables: {scale}, weighting: {name}}}"
        yield "#weightings:"
        for name, (_, step) in steps.items():
            yield from [f"#  {name}:", f"#    - {step}"]

    def _precision(self) -> Iterator[str]:
        scales = self._scales or self._further_scales
        title = say("Precision of average {outcome}", outcome=self._outcome)
        yield from analysis_lines("precision", title, variables=scales)
        if self._background:
            title = say("Precision by {groups}", groups=self._background_words)
            yield from analysis_lines("background", title, variables=scales, by=[self._background])
        elif self._preset.roles.background:
            yield left_out("design effects by home background", self._preset.roles.background)

    def _trend(self, scales: list[str], designs: list[str]) -> Iterator[str]:
        """A plan to detect a change. The next link error is not known yet, so the least so far stands in."""
        known = [error for scale in scales for error in self._preset.link_errors.get(scale, {}).values()]
        yield from analysis_lines("trend", say("The change that the next cycle could detect"), variables=scales)
        yield from ["    plan:", f"      detect: {10 if self._preset.no_link_error else 15}  # score points"]
        if known:
            yield f"      link_error: {min(known):g}  # this cycle's least, since the next one's is not known yet"
        elif not self._preset.no_link_error:
            yield "      # link_error: 3  # without it, the plan is too small"
        yield from designs

    def _gap(self, scales: list[str]) -> Iterator[str]:
        if not self._sex:
            yield left_out("the gap between the sexes", self._preset.roles.sex)
            return
        title = say("The gap between the sexes that the next cycle could detect")
        yield from analysis_lines("gap", title, variables=scales, by=[self._sex], **self._against_males(self._sex))
        yield "    plan: {detect: 10}"
