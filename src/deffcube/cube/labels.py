"""The words for variables, codes and countries."""

from collections.abc import Iterable, Mapping

from deffcube.sample.groups import Group
from deffcube.studies.countries import country_name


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

    def group(self, by: list[str], group: Group) -> str:
        return "; ".join(self(name, code) or f"{name}={code}" for name, code in zip(by, group, strict=False))

    def country(self, country: str, variable: str | None, code: str) -> str:
        """The study's own name for it comes first, but for a number that ISO 3166 explains anyway."""
        own = self(variable or "", code)
        return country_name(country) or own if code.isdigit() else own or country_name(country)
