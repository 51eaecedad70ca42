"""How each variable in use was read, for a cube to keep."""

from collections.abc import Iterator, Mapping, Sequence

from deffcube.codes import code
from deffcube.ingest.manifest import ColumnType, Manifest
from deffcube.ingest.reading import VariableReading
from deffcube.recipe.model import Recipe
from deffcube.sample.parts import Country, Part

_SHOWN_AS = {ColumnType.SAVED_FACTOR: ColumnType.LABELLED, ColumnType.LEVEL_NUMBERS: ColumnType.NUMBERS}


def readings_of(
    recipe: Recipe, countries: Sequence[Country], manifests: Mapping[str, Manifest]
) -> list[VariableReading]:
    """`manifests` are those of `manifests_of`."""
    return [
        reading for country in countries if country.main.country for reading in _of_country(recipe, country, manifests)
    ]


def _of_country(recipe: Recipe, country: Country, manifests: Mapping[str, Manifest]) -> Iterator[VariableReading]:
    letters = country.main.country
    supplied = [(country.main, recipe.tables[0].supplies)]
    supplied += [(part, joined.supplies) for joined in country.joined for part in joined.parts]
    read = set()
    for part, names in supplied:
        manifest = manifests[part.folder]
        for name in sorted(set(names).intersection(part.columns)):
            read.add(name)
            yield _reading(letters, name, recipe.labels.get(name, ""), part, manifest)
    for name in sorted({name for table in recipe.tables for name in table.supplies} - read):
        yield VariableReading(letters, name, recipe.labels.get(name, ""), "", "absent", 0, country.main.rows)


def _reading(country: str, name: str, label: str, part: Part, manifest: Manifest) -> VariableReading:
    tally = next(partition for partition in manifest.partitions if partition.code == part.code).tallies[name]
    kind, ends = _SHOWN_AS.get(manifest.types[name], manifest.types[name]), tally.ends
    if kind == ColumnType.TEXT and ends:  # only other countries have words
        kind = ColumnType.NUMBERS
    if (recoding := manifest.recodings.get(name)) and (codes := [*map(code, tally.numbers), *tally.words]):
        values = [float(recoding.get(value, value)) for value in codes]
        ends = min(values), max(values)
    least, greatest = ends or (None, None)
    counts = tally.present, part.rows - tally.present
    return VariableReading(
        country, name, label, part.source, kind.value, *counts, least, greatest, tally.distinct, tally.missing_codes
    )
