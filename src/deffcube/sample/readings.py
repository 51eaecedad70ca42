"""How each variable in use was read, for a cube to keep."""

from collections.abc import Iterator, Mapping, Sequence

from deffcube.ingest.levels import OWN_CODES, answers_of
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


def levels_of(recipe: Recipe, manifests: Sequence[Manifest]) -> dict[str, dict[str, str]]:
    """The answers by code, of the variables that are factors or words in all files, and of their copies."""
    (analysis,), levels = recipe.analyses, {}
    for name in sorted(set(analysis.uses) - recipe.identifiers - analysis.quantiles.keys()):
        column = recipe.derive.get(name, name).strip().upper()
        holders = [manifest for manifest in manifests if column in manifest.types]
        is_original = column == name or column not in recipe.derive
        if is_original and holders and all(manifest.types[column] in OWN_CODES for manifest in holders):
            levels[name] = {value: text for manifest in holders for value, text in answers_of(column, manifest).items()}
    return levels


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
    kind = _SHOWN_AS.get(manifest.types[name], manifest.types[name])
    if kind == ColumnType.TEXT and tally.ends and name not in manifest.recodings:  # only other countries have words
        kind = ColumnType.NUMBERS
    least, greatest = tally.ends or (None, None)
    counts = tally.present, part.rows - tally.present
    return VariableReading(
        country, name, label, part.source, kind.value, *counts, least, greatest, tally.distinct, tally.missing_codes
    )
