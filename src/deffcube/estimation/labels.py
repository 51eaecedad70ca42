"""The words for variables, codes and countries."""

from collections.abc import Iterable, Mapping

from deffcube.sample.groups import Group
from deffcube.studies.countries import country_name

_PARTS = {2: "half", 3: "third", 4: "quarter", 5: "fifth", 10: "tenth"}


class Labels:
    def __init__(self, variables: Mapping[str, str], sets: Mapping[str, list[str]]) -> None:
        self._variables, self._sets = variables, sets
        self._values: dict[tuple[str, str], str] = {}

    def add(self, value_labels: Mapping[str, Mapping[str, str]], names: Iterable[str]) -> None:
        """Take one file's labels. A code that countries label differently gets none, rather than a wrong one."""
        for name in names:
            for code, label in value_labels.get(name, {}).items():
                if self._values.setdefault((name, code), label).casefold() != label.casefold():
                    self._values[name, code] = ""

    def __call__(self, name: str, code: str | None) -> str:
        """A value's label, or without a code the variable's."""
        if code is None:
            return self._variables.get(name, "")
        return self._values.get((self._sets.get(name, [name])[0], code), "")

    def group(self, by: Iterable[str], group: Group, quantiles: Mapping[str, int]) -> str:
        return "; ".join(
            _part(name, int(code), quantiles[name]) if name in quantiles else self(name, code) or f"{name}={code}"
            for name, code in zip(by, group, strict=False)
        )

    def of_values(self, names: Iterable[str]) -> dict[str, dict[str, str]]:
        labels: dict[str, dict[str, str]] = {name: {} for name in names}
        for (name, code), label in self._values.items():
            if label and name in labels:
                labels[name][code] = label
        return {name: own for name, own in labels.items() if own}

    def country(self, country: str, variable: str | None, code: str) -> str:
        """The study's own name for it comes first, but for a number that ISO 3166 explains anyway."""
        own = self(variable or "", code)
        return country_name(country) or own if code.isdigit() else own or country_name(country)


def _part(name: str, number: int, count: int) -> str:
    word, end = _PARTS.get(count, "part"), {1: "Bottom", count: "Top"}.get(number)
    return f"{end} {word} of {name}" if end else f"{word.capitalize()} {number} of {name}"
