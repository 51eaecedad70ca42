"""The groups, variables, terms and tests of a cube: all that any country has."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from deffcube.arrays import Column
from deffcube.codes import code_order
from deffcube.errors import InputError, listing
from deffcube.estimation.hypotheses import Hypothesis
from deffcube.estimation.labels import Labels
from deffcube.estimation.measure import Measurement
from deffcube.estimation.stacks import check_category_count
from deffcube.keys import Categories, Keys, Term, base_key
from deffcube.recipe.analysis import EACH, Analysis
from deffcube.sample.groups import Group, GroupKey, check_group_count, references
from deffcube.statistics.registry import statistic_of

T = TypeVar("T", bound=Hashable)
Groupings = dict[tuple[str, ...], list[Group]]
PvCounts = dict[tuple[str, Term], int]  # by variable and term


class Axes:
    """A cube's axes, each a mapping to positions. An `earlier` cycle may lack any code that the analysis names."""

    def __init__(self, analysis: Analysis, measurements: Collection[Measurement], *, earlier: bool) -> None:
        self._analysis, self._statistic = analysis, statistic_of(analysis)
        self.unusable = {name: why for country in measurements for name, why in sorted(country.unusable.items())}
        groupings = {by: _groups_of(by, measurements) for by in map(tuple, analysis.groupings)}
        pv_counts = {pair: count for country in measurements for pair, count in country.pv_counts.items()}
        self._check_limits(groupings, pv_counts)

        groupings = {by: groups for by, groups in groupings.items() if self._is_usable(by)}
        variables = [names[0] for names in self._statistic.input_names(analysis.variables) if self._is_usable(names)]
        if not (groupings and variables):
            raise InputError(f"its pattern matches no variable that it can take: {next(iter(self.unusable.values()))}")
        if not earlier:
            self._check_codes(groupings, {pair for country in measurements for pair in country.predictor_codes})

        self.groups = _positions(self._with_differences(groupings) or [GroupKey((), ())])
        self.variables = _positions(variables)
        pv_counts = {
            (name, term): n for (name, term), n in pv_counts.items() if self._is_usable([name, *term.variables])
        }
        self.terms, self.pv_count = self._terms(pv_counts)
        self.tests = _positions(self._hypotheses(measurements))

    def _is_usable(self, names: Iterable[str]) -> bool:
        return self.unusable.keys().isdisjoint(names)

    def _with_differences(self, groupings: Groupings) -> list[GroupKey]:
        return [
            GroupKey(by, group, other)
            for by, groups in groupings.items()
            for group, others in zip(groups, references(groups, list(by), self._analysis.reference), strict=True)
            for other in (None, *others)
        ]

    def _terms(self, pv_counts: PvCounts) -> tuple[dict[Term, int], Column]:
        """The terms' axis, and the plausible values (variable, term). A variable without cases gets the empty term."""
        pv_counts |= {(name, Term()): 1 for name in self.variables.keys() - {variable for variable, _ in pv_counts}}
        found = dict.fromkeys(term for _, term in pv_counts)
        terms = _positions(sorted(found, key=lambda term: (1, self._statistic.term_order(term)) if term.key else (0,)))
        counts = np.zeros((len(self.variables), len(terms)), dtype=np.int64)
        for (variable, term), count in pv_counts.items():
            counts[self.variables[variable], terms[term]] = count
        return terms, counts

    def _hypotheses(self, measurements: Iterable[Measurement]) -> list[Hypothesis]:
        """All countries' joint tests, by variable and group, and then in the order of the country with the most."""
        countries = [[test for batch in country.batches for test in batch.tests] for country in measurements]
        found = dict.fromkeys(test for tests in sorted(countries, key=len, reverse=True) for test in tests)
        usable = [test for test in found if self._is_usable([test.variable, *test.tested, *test.within.by])]
        return sorted(usable, key=lambda test: (self.variables[test.variable], self.groups.get(test.within, -1)))

    def _check_limits(self, groupings: Groupings, pv_counts: PvCounts) -> None:
        """Check the numbers of categories and groups, since countries may exceed a limit only together."""
        for name, terms in Counter(variable for variable, _ in pv_counts).items():
            if self._statistic.is_categorical(name):
                self._leave_out_unless(name, partial(check_category_count, terms, name))
        for by, groups in groupings.items():
            if by:
                self._leave_out_unless(by[-1], partial(check_group_count, len(groups), list(by)))

    def _leave_out_unless(self, name: str, check: Callable[[], None]) -> None:
        """Leave out a variable that fails the check, if a pattern matched it. One that the user named is refused."""
        try:
            check()
        except InputError as error:
            if name not in self._analysis.matched:
                raise
            self.unusable.setdefault(name, str(error))

    def _check_codes(self, groupings: Groupings, of_predictors: set[tuple[str, str]]) -> None:
        analysis = self._analysis
        of_groups = {
            pair for by, groups in groupings.items() for group in groups for pair in zip(by, group, strict=True)
        }
        for key, chosen, found in (
            ("reference", analysis.reference, of_groups),
            ("categorical", analysis.bases, of_predictors),
        ):
            for name, code in chosen.items():
                codes = sorted((known for variable, known in found if variable == name), key=code_order)
                if codes and code not in (*codes, EACH) and name not in analysis.matched:
                    raise InputError(f"{key}: no row has {name}={code}. Its codes are {listing(codes)}.")

    def keys(self, bases: Iterable[Categories]) -> Keys:
        """What each key on these axes, and of these bases, stands for."""
        groups = [*self.groups, *(test.within for test in self.tests)]
        groups += [GroupKey(key.by, key.reference) for key in self.groups if key.reference]
        return Keys(
            groups={key.text: key.categories for key in groups if key.by},
            terms={term.key: term for term in self.terms if term.key},
            bases={base_key(base): base for base in bases if base},
            tested={test.name: list(test.tested) for test in self.tests},
        )

    def coordinates(self, labels: Labels) -> dict[str, Column]:
        groups, variables, terms = list(self.groups), list(self.variables), list(self.terms)
        words = {
            "group": [" - ".join(filter(None, [key.text, key.reference_text])) for key in groups],
            "variable": variables,
            "term": [term.key for term in terms],
            "group_key": [key.text for key in groups],
            "group_label": [labels.group(key.by, key.group) for key in groups],
            "reference": [key.reference_text for key in groups],
            "reference_label": [labels.group(key.by, key.reference or ()) for key in groups],
            "variable_label": [labels(name, None) for name in variables],
        }
        if self._analysis.tests:
            words |= {
                "test_name": [test.name for test in self.tests],
                "test_method": [test.method for test in self.tests],
                "test_variable": [test.variable for test in self.tests],
                "test_term": [test.term.key for test in self.tests],
                "test_group": [test.within.text for test in self.tests],
                "test_group_label": [labels.group(test.within.by, test.within.group) for test in self.tests],
            }
        term_labels = np.full(self.pv_count.shape, "", dtype=object)
        for variable, term in np.argwhere(self.pv_count).tolist():
            if terms[term].key:
                term_labels[variable, term] = self._statistic.term_label(terms[term], variables[variable], labels)
        coordinates = {name: texts(values) for name, values in words.items()}
        return coordinates | {"term_label": texts(term_labels), "pv_count": self.pv_count}


def texts(values: Any) -> Column:
    """Texts as an array that NetCDF can store."""
    array = np.array(values, dtype=object)
    return np.array([text.replace("\0", "") for text in array.flat], dtype=object).reshape(array.shape)


def _groups_of(by: tuple[str, ...], measurements: Iterable[Measurement]) -> list[Group]:
    found = {group for country in measurements for group in country.groups.get(by, ())}
    return sorted(found, key=lambda group: [*map(code_order, group)])


def _positions(items: Iterable[T]) -> dict[T, int]:
    return {item: position for position, item in enumerate(dict.fromkeys(items))}
