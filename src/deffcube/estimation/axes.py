"""The groups, variables and terms of a cube: all that any country has."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import numpy as np

from deffcube.arrays import Column
from deffcube.codes import code_order
from deffcube.errors import InputError, listing
from deffcube.estimation.labels import Labels
from deffcube.estimation.measure import Measurement
from deffcube.estimation.stacks import check_category_count
from deffcube.recipe.analysis import EACH, Analysis
from deffcube.sample.groups import Group, check_group_count, references
from deffcube.statistics.registry import statistic_of


class Entry(NamedTuple):
    """A group, or its difference from another."""

    by: tuple[str, ...]
    group: Group
    reference: Group | None


class Axes:
    """An `earlier` cycle may lack any code that the analysis names."""

    def __init__(self, analysis: Analysis, measurements: Collection[Measurement], *, earlier: bool) -> None:
        self._analysis, self._statistic = analysis, statistic_of(analysis)
        self.unusable = {name: why for one in measurements for name, why in sorted(one.unusable.items())}
        groups = {
            by: sorted({g for one in measurements for g in one.groups.get(by, ())}, key=lambda g: [*map(code_order, g)])
            for by in map(tuple, analysis.groupings)
        }
        counts = {key: count for one in measurements for key, count in one.pv_counts.items()}
        self._check_counts(groups, counts)
        groups = {by: own for by, own in groups.items() if self.unusable.keys().isdisjoint(by)}
        fits = [
            names for names in self._statistic.input_names(analysis.variables) if self.unusable.keys().isdisjoint(names)
        ]
        if not (groups and fits):
            raise InputError(f"its pattern matches no variable that it can take: {next(iter(self.unusable.values()))}")
        if not earlier:
            self._check_codes(groups, {code for one in measurements for code in one.codes})

        entries = [
            Entry(by, group, other)
            for by, own in groups.items()
            for group, others in zip(own, references(own, list(by), analysis.reference), strict=True)
            for other in (None, *others)
        ]
        self.groups = _positions(entries or [Entry((), (), None)])
        self.variables = _positions(names[0] for names in fits)
        counts = {key: count for key, count in counts.items() if self.unusable.keys().isdisjoint(key)}
        counts |= {(name, ""): 1 for name in self.variables.keys() - {variable for variable, _ in counts}}
        terms = list(dict.fromkeys(term for _, term in counts))
        self.terms = _positions([""] * ("" in terms) + self._statistic.sort_terms([term for term in terms if term]))
        self.pv_count = np.zeros((len(self.variables), len(self.terms)), dtype=np.int64)
        for (variable, term), count in counts.items():
            self.pv_count[self.variables[variable], self.terms[term]] = count

    def _check_counts(self, groups: dict[tuple[str, ...], list[Group]], counts: Iterable[tuple[str, str]]) -> None:
        """Countries that each stay within a limit may exceed it together."""
        terms = dict.fromkeys(self._analysis.variables, 0)
        for variable, _ in counts:
            terms[variable] += self._statistic.is_categorical(variable)
        checks: list[tuple[str, Any, Any, Any]] = [(name, check_category_count, n, name) for name, n in terms.items()]
        checks += [(by[-1], check_group_count, len(own), list(by)) for by, own in groups.items() if by]
        for name, check, count, subject in checks:
            try:
                check(count, subject)
            except InputError as error:
                if name not in self._analysis.matched:
                    raise
                self.unusable.setdefault(name, str(error))

    def _check_codes(self, groups: dict[tuple[str, ...], list[Group]], of_predictors: set[tuple[str, str]]) -> None:
        analysis = self._analysis
        for key, chosen in (("reference", analysis.reference), ("categorical", analysis.bases)):
            for name, code in chosen.items():
                codes = {g[by.index(name)] for by, own in groups.items() if name in by for g in own}
                codes = codes if key == "reference" else {own for variable, own in of_predictors if variable == name}
                if codes and code not in (*codes, EACH) and name not in analysis.matched:
                    raise InputError(
                        f"{key}: no row has {name}={code}. Its codes are {listing(sorted(codes, key=code_order))}."
                    )

    def coordinates(self, labels: Labels) -> dict[str, Column]:
        keys = [(_key(by, group), _key(by, other) if other else "") for by, group, other in self.groups]
        parts, term_label = self._analysis.quantiles, self._statistic.term_label
        words = {
            "group": [f"{key} - {other}" if other else key for key, other in keys],
            "variable": list(self.variables),
            "term": list(self.terms),
            "group_key": [key for key, _ in keys],
            "group_label": [labels.group(by, group, parts) for by, group, _ in self.groups],
            "reference": [other for _, other in keys],
            "reference_label": [labels.group(by, other or (), parts) for by, _, other in self.groups],
            "variable_label": [labels(name, None) for name in self.variables],
        }
        term_labels, terms = np.full(self.pv_count.shape, "", dtype=object), list(self.terms)
        for variable, term in np.argwhere(self.pv_count).tolist():
            term_labels[variable, term] = terms[term] and term_label(terms[term], words["variable"][variable], labels)
        coordinates = {name: texts(values) for name, values in words.items()}
        return coordinates | {"term_label": texts(term_labels), "pv_count": self.pv_count}


def texts(values: Any) -> Column:
    """As NetCDF can store them."""
    array = np.array(values, dtype=object)
    return np.array([text.replace("\0", "") for text in array.flat], dtype=object).reshape(array.shape)


def _positions(items: Iterable[Any]) -> dict[Any, int]:
    return {item: position for position, item in enumerate(dict.fromkeys(items))}


def _key(by: tuple[str, ...], group: Group) -> str:
    return ";".join(f"{name}={code}" for name, code in zip(by, group, strict=True)) or "all"
