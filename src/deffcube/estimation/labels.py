"""The words for variables, codes and countries: the user's where given, else the files'."""

from collections.abc import Collection, Iterable, Mapping

from deffcube.codes import code as spelt
from deffcube.codes import code_order
from deffcube.errors import InputError, listing, nearest
from deffcube.recipe.analysis import POOLED
from deffcube.recipe.model import Recipe
from deffcube.sample.groups import Group
from deffcube.statistics.item import ALL_ITEMS, ALL_ITEMS_LABEL
from deffcube.studies.countries import CountryCode, country_code, participant_name

_PARTS = {2: "half", 3: "third", 4: "quarter", 5: "fifth", 10: "tenth"}


class Labels:
    def __init__(self, recipe: Recipe) -> None:
        self._recipe, self._quantiles, self._given = recipe, recipe.analyses[0].quantiles, recipe.given_labels
        self._given_values = {
            (name, spelt(code)): label for name, labels in self._given.values.items() for code, label in labels.items()
        }
        self._given_countries = {country_code(spelt(code)): name for code, name in self._given.countries.items()}
        self._values: dict[tuple[str, str], str] = {}
        self._in_pool: dict[tuple[str, str], str] = {}

    def add(self, value_labels: Mapping[str, Mapping[str, str]], names: Iterable[str]) -> None:
        """Take one file's labels. A code that countries label differently gets none, rather than a wrong one."""
        for name in names:
            for code, label in value_labels.get(name, {}).items():
                if self._values.setdefault((name, code), label).casefold() != label.casefold():
                    self._values[name, code] = ""

    def name_countries(self, countries: Mapping[str, CountryCode]) -> None:
        """Label the countries as categories of a pooled sample: by the files' codes, or by keys if those repeat."""
        are_distinct = len({told.code for told in countries.values()}) == len(countries)
        names = {told.code if are_distinct else key: self.country(key, told) for key, told in countries.items()}
        self._in_pool = {(self._recipe.design.country or "", code): name for code, name in names.items()}

    def __call__(self, name: str, code: str | None) -> str:
        """A value's label, or without a code the variable's."""
        if code is None and name == ALL_ITEMS:
            return ALL_ITEMS_LABEL
        if code is None:
            return self._given.variables.get(name) or self._recipe.labels.get(name, "")
        column = self._recipe.plausible_values.get(name, [name])[0]
        given = self._given_values.get((name, code)) or self._in_pool.get((name, code))
        return given or self._values.get((column, code), "")

    def group(self, by: Iterable[str], group: Group) -> str:
        return "; ".join(self._category(name, code) for name, code in zip(by, group, strict=False))

    def of_category(self, name: str, code: str) -> str:
        """The label of a group's or predictor's code, if it has one. No file labels a quantile group."""
        return self._given_values.get((name, code), "") if name in self._quantiles else self(name, code)

    def _category(self, name: str, code: str) -> str:
        subject = self._given.variables.get(name) or name
        if label := self.of_category(name, code):
            return label
        return _part(subject, int(code), self._quantiles[name]) if name in self._quantiles else f"{subject}={code}"

    def in_files(self, names: Iterable[str]) -> dict[str, dict[str, str]]:
        """The files' own value labels of these variables."""
        labels: dict[str, dict[str, str]] = {name: {} for name in names}
        for (name, code), label in self._values.items():
            if label and name in labels:
                labels[name][code] = label
        return {name: by_code for name, by_code in labels.items() if by_code}

    def replacing(self, names: Collection[str]) -> dict[str, dict[str, str]]:
        """The value labels that are shown in the place of the files'."""
        labels: dict[str, dict[str, str]] = {}
        for (name, code), label in (self._in_pool | self._given_values).items():
            if name in names:
                labels.setdefault(name, {})[code] = label
        return labels

    def country(self, country: str, told: CountryCode) -> str:
        """The name to show for a country's key."""
        if given := self._given_countries.get(country.upper()):
            return given
        if country == POOLED:
            return "Pooled"
        variable = self._recipe.design.country or ""
        # A file without labels, such as an .xpt, takes those of the others.
        label = self._given_values.get((variable, told.code)) or told.label or self(variable, told.code)
        return participant_name(country, self._recipe.study, told.code, label)

    def check_values(self, found: Mapping[str, Collection[str]]) -> None:
        """Refuse a given label for a code that no row has, and that the files do not label either."""
        for name, code in self._given_values:
            codes = {*found[name], *(known for variable, known in self._values if variable == name)}
            codes.update(map(str, range(1, self._quantiles.get(name, 0) + 1)))
            if codes and code not in codes:
                meant = {label: known for (variable, known), label in self._values.items() if variable == name}
                hint = nearest(code, codes) or nearest(code, [f"{known} ({label})" for label, known in meant.items()])
                raise InputError(
                    f"labels.values: no row has {name}={code}.{hint} Its codes are "
                    f"{listing(sorted(codes, key=code_order))}."
                )


def _part(name: str, number: int, count: int) -> str:
    word, end = _PARTS.get(count, "part"), {1: "Bottom", count: "Top"}.get(number)
    return f"{end} {word} of {name}" if end else f"{word.capitalize()} {number} of {name}"
