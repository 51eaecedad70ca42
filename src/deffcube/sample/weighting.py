"""A weighting in one country: its steps on that country's codes, and what they did."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from deffcube.arrays import Column, Floats, Indices, Mask
from deffcube.codes import combine, factorize
from deffcube.config.codebook import Codebook, Constant
from deffcube.designs import steps
from deffcube.designs.reweighted import Reweighted, check_size
from deffcube.errors import InputError, at
from deffcube.recipe.weighting import MarginShare, Outcome, RakeStep, RespondStep, Step, TrimStep
from deffcube.sample.design import Sample
from deffcube.sample.nesting import nested
from deffcube.sample.variables import Variables
from deffcube.sample.weighting_margins import margins_of
from deffcube.studies.countries import CountryCode

_MOST_CLASSES = 20


class CountryWeighting:
    """A weighting of those rows of a country that are `selected`, of which there is at least one.

    `sample` has the new weights. A row that has lost its weight stays in it, and is not `kept`.
    """

    def __init__(
        self, name: str, country: tuple[str, CountryCode], former: Sample, variables: Variables, selected: Mask
    ) -> None:
        self._country, self._former, self._variables = country, former, variables
        self.rows, self._given = np.flatnonzero(selected), variables.recipe.weightings[name]
        self._person = _persons(former, variables, self.rows)
        with at(f"weightings.{name}"):
            check_size(former.design)
            self.steps = [self._step(step, self._given[number:]) for number, step in enumerate(self._given, 1)]
            self._adjustment = steps.Adjustment(former.design, self.rows, self.steps)
        for note in self._adjustment.notes:
            variables.warn(note.at(f"weightings.{name}"))
        self.sample = replace(former, design=Reweighted(former.design, [self._adjustment]))
        self.kept: Mask = self.sample.design.weight > 0

    def outcome(self) -> Outcome:
        before, after = self._former.design.weight[self.rows], self.sample.design.weight[self.rows]
        stays = after > 0
        factors, persons = after[stays] / before[stays], int(self._person.max()) + 1
        return Outcome(
            rows=persons,
            clusters=self._clusters(stays),
            trimmed=self._cases(self._adjustment.trimmed),
            lost=persons - self._cases(stays),
            least_factor=float(factors.min()),
            greatest_factor=float(factors.max()),
            kish_before=_kish(np.bincount(self._person, before * stays)),
            kish_after=_kish(np.bincount(self._person, after)),
            margins=[
                share for margin in self._shown_margins() for share in self._shares(margin, before * stays, after)
            ],
        )

    def _shown_margins(self) -> list[steps.Margin]:
        """The margins of the rakings, and those of the classes of nonresponse unless they are as many as schools."""
        margins = {}
        for name in (name for step in self._given if isinstance(step, RespondStep) for name in step.within):
            index, codes = self._codes(name)
            if len(codes) <= _MOST_CLASSES:
                position = np.where(index < 0, len(codes), index)
                margins[name] = steps.Margin(name, codes, np.full(len(codes), np.nan), position)
        for step in self.steps:
            if isinstance(step, steps.Rake):
                margins |= {margin.variable: margin for margin in step.margins}
        return list(margins.values())

    def _shares(self, margin: steps.Margin, before: Floats, after: Floats) -> list[MarginShare]:
        sums = np.array(
            [np.bincount(margin.position, weight, len(margin.codes) + 1)[:-1] for weight in (before, after)]
        )
        percentages = 100 * sums / np.maximum(sums.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        labels = self._variables.operand(margin.variable).codebook.labels
        label_of = {value: label for label, codes in labels.items() for value in codes}
        label_of |= self._variables.recipe.given_labels.values.get(margin.variable, {})
        shares = []
        for number, code in enumerate(margin.codes):
            members, (then, now) = (margin.position == number) & (after > 0), percentages[:, number].tolist()
            size, share = (self._cases(members), self._clusters(members)), float(margin.shares[number])
            target = None if np.isnan(share) else 100 * share
            shares.append(MarginShare(margin.variable, code, label_of.get(code, ""), *size, then, target, now))
        return shares

    def _cases(self, members: Mask) -> int:
        return int(np.count_nonzero(np.bincount(self._person[members])))

    def _clusters(self, members: Mask) -> int:
        cluster = self._former.cluster
        return self._cases(members) if cluster is None else len(np.unique(cluster[self.rows[members]]))

    def _step(self, step: Step, later: list[Step]) -> steps.Step:
        if isinstance(step, TrimStep):
            return steps.Trim(step.at, step.times_median, self._person)
        if isinstance(step, RespondStep):
            return self._respond(step, is_total_set=any(isinstance(one, RakeStep) and one.total for one in later))
        with at("rake"):
            margins, notes = margins_of(step, *self._country)
            for note in notes:
                self._variables.warn(note)
            return steps.Rake([self._margin(*margin) for margin in margins.items()], step.total)

    def _codes(self, name: str) -> tuple[Indices, list[str]]:
        return factorize(self._variables.get(name)[0, self.rows])

    def _respond(self, step: RespondStep, *, is_total_set: bool) -> steps.Respond:
        answered = self._variables.selection(step.who, "respond: who")[0, self.rows]
        within = {name: self._codes(name) for name in step.within}
        combination = combine([np.zeros(len(self.rows), np.intp), *(index + 1 for index, _ in within.values())])
        first_rows = np.unique(combination, return_index=True)[1]
        spelt = {name: [*codes, "missing"] for name, (_, codes) in within.items()}
        names = [", ".join(f"{name}={spelt[name][within[name][0][row]]}" for name in within) for row in first_rows]
        is_incomplete = np.array([any(index[row] < 0 for index, _ in within.values()) for row in first_rows])
        return steps.Respond(answered, combination, names, is_incomplete, is_total_set)

    def _margin(self, name: str, given: Mapping[str, float]) -> steps.Margin:
        """The margin with the codes that were given a share, and then the rows' other ones."""
        (index, present), codebook = self._codes(name), self._variables.operand(name).codebook
        codes, position = list[str](), dict[str, int]()
        for text in given:
            meant = _meant(name, text, codebook, present)
            if twice := position.keys() & meant:
                raise InputError(f"{name}={min(twice)} has two shares, by its code and by its label. Keep one.")
            position |= dict.fromkeys(meant, len(codes))
            codes.append(meant[0] if len(meant) == 1 else text)
        for other in (value for value in present if value not in position):
            position[other] = len(codes)
            codes.append(other)
        shares = np.full(len(codes), np.nan)
        shares[: len(given)] = np.divide(list(given.values()), sum(given.values()))
        return steps.Margin(name, codes, shares, np.array([*map(position.get, present), len(codes)])[index])


def _persons(sample: Sample, variables: Variables, rows: Indices) -> Indices:
    """Whom each of the rows stands for, numbered from 0. At the teacher level, a student has a row for each teacher."""
    if sample.person is not None:
        return combine([sample.person[rows]])
    if names := variables.recipe.linked_student:
        student = nested(names, variables.recipe, variables.get)[rows]
        return combine([np.where(student < 0, student.max() + 1 + np.arange(len(rows)), student)])
    return np.arange(len(rows))


def _meant(name: str, text: str, codebook: Codebook, present: list[str]) -> list[str]:
    """The codes that a text means. A number is a label only if no code is that number."""
    if text in present or any(text in codes for codes in [codebook.numbers, *codebook.labels.values()]):
        return [text]
    constant = Constant(text, quoted=bool(codebook.codes_labelled(text)))
    if (codes := codebook.codes_for(constant)) is None:
        raise codebook.refusal(name, constant)
    return codes


def _kish(weight: Column) -> float:
    return float(np.count_nonzero(weight) * (weight @ weight) / weight.sum() ** 2)
