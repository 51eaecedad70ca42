"""Each country's codebook of the variables that the configuration compares with something."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from deffcube.codes import as_number, code, folded
from deffcube.config.codebook import Codebook
from deffcube.config.expressions import Expression
from deffcube.ingest.manifest import ColumnType, Manifest
from deffcube.recipe.model import Recipe
from deffcube.recipe.weighting import variables_of
from deffcube.studies.countries import countries_by_code, country_name


class Codebooks:
    """The codebooks of a recipe's files, from their manifests by their folders' names."""

    def __init__(self, recipe: Recipe, manifests: Mapping[str, Manifest]) -> None:
        expressions = [Expression(text) for text in recipe.expressions]
        chosen = {name: text for a in recipe.analyses for name, text in [*a.reference.items(), *a.bases.items()]}
        names = [
            *(name for expression in expressions for name in expression.names),
            *chosen,
            *variables_of(recipe.steps),
        ]
        self._manifests, self._is_earlier = manifests, bool(recipe.link)
        self._columns = {name: recipe.plausible_values.get(name, [name])[0] for name in names}
        self._countries = {recipe.design.country, recipe.design.nested_in}
        self._words = [*(word for expression in expressions for word in expression.words), *chosen.values()]
        self._shared = {column: self._of_all_countries(column) for column in self._columns.values()}
        self._known: dict[tuple[str, str], Codebook] = {}

    def of_country(self, folders: Sequence[str]) -> dict[str, Codebook]:
        """Each variable's codebook in the country whose files have these folders."""
        codebooks = {}
        for name, column in self._columns.items():
            folder = next((folder for folder in folders if column in self._manifests[folder].types), None)
            if folder and (folder, column) not in self._known:
                self._known[folder, column] = self._of_file(column, self._manifests[folder])
            codebooks[name] = self._known[folder, column] if folder else self._shared[column]
        return codebooks

    def _of_all_countries(self, column: str) -> Codebook:
        labels: dict[str, list[str]] = {}
        words: dict[str, None] = {}
        tallies = [tally for manifest in self._manifests.values() for tally in manifest.tallies(column)]
        for manifest in self._manifests.values():
            words |= dict.fromkeys([*manifest.words(column), *manifest.categories.get(column, [])])
            for value, label in manifest.value_labels.get(column, {}).items():
                if value not in labels.setdefault(label, []):
                    labels[label].append(value)
        for missing in (missing for tally in tallies for missing in tally.missing_codes):
            if as_number(missing.code) is None:  # a word that may be named, though no row has it any more
                labels.setdefault(missing.code, [])
        types = {manifest.types[column] for manifest in self._manifests.values() if column in manifest.types}
        return Codebook(
            labels=labels,
            words=[word for word in words if as_number(word) is None],
            numbers=sorted(map(code, {number for tally in tallies for number in tally.numbers})) if labels else [],
            has_numbers=any(tally.ends for tally in tallies) or any(as_number(word) is not None for word in words),
            more_words=any(tally.is_text and not tally.words for tally in tallies),
            is_factor=ColumnType.FACTOR in types and ColumnType.LABELLED not in types,
            may_lack_answers=self._is_earlier and bool(types) and types <= {ColumnType.FACTOR, ColumnType.TEXT},
        )

    def _of_file(self, column: str, manifest: Manifest) -> Codebook:
        """A column's codebook in one file. Another file's label counts for a code that has none here."""
        shared, here = self._shared[column], manifest.value_labels.get(column, {})
        codes_here: dict[str, list[str]] = {}
        for value, label in here.items():
            codes_here.setdefault(folded(label), []).append(value)
        labels, reworded = {}, []
        for label, codes in shared.labels.items():
            labels[label] = codes_here.get(folded(label)) or [value for value in codes if value not in here]
            if codes and not labels[label] and column not in self._countries:
                reworded.append(label)
        if column in self._countries:
            labels |= self._country_codes(column, manifest)
        missing = {missing.code for tally in manifest.tallies(column) for missing in tally.missing_codes}
        return replace(shared, labels=labels, reworded=reworded, missing=sorted(missing))

    def _country_codes(self, column: str, manifest: Manifest) -> dict[str, list[str]]:
        """Each country's codes by its key. One that the run lacks has none, if all that the run has are known."""
        countries = _countries_in(column, manifest)
        everywhere = {
            country for other in self._manifests.values() for country in _countries_in(column, other).values()
        }
        asked = [word.upper() for word in self._words if country_name(word.upper())]
        names = {folded(country_name(letters)): letters for letters in asked}
        all_known = all(len(country) == 3 or country.isdigit() or folded(country) in names for country in everywhere)
        spelt_out = {names[folded(country)] for country in everywhere if folded(country) in names}
        codes: dict[str, list[str]] = {
            letters: [] for letters in [*sorted(everywhere), *(asked if all_known else spelt_out)]
        }
        for value, country in countries.items():
            for letters in {country, names.get(folded(country), country)}:
                codes[letters].append(value)
        return codes


def _countries_in(column: str, manifest: Manifest) -> dict[str, str]:
    """The key of each country in a file, by its code in this column."""
    values = {
        partition.code: [*map(code, partition.tallies[column].numbers), *partition.tallies[column].words]
        for partition in manifest.partitions
        if column in partition.tallies
    }
    if all(found in ([], [value]) for value, found in values.items()):  # the rows were split by it
        return {partition.code: partition.country for partition in manifest.partitions if values.get(partition.code)}
    labels = manifest.value_labels.get(column, {}) if manifest.types[column] != ColumnType.NUMBERS else {}
    return countries_by_code(sorted({value for found in values.values() for value in found}), None, labels)
