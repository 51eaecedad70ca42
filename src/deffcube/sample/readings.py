"""How each variable in use was read, for a cube to keep."""

from collections.abc import Iterator, Mapping, Sequence

from msgspec.structs import replace

from deffcube.config.coding import FileCoding
from deffcube.config.expressions import Expression
from deffcube.ingest.levels import codings_of
from deffcube.ingest.manifest import ColumnType, Manifest
from deffcube.ingest.reading import VariableReading
from deffcube.recipe.model import Recipe
from deffcube.sample.coding_cautions import expressions_of, original_of
from deffcube.sample.item_columns import item_key, only_scored
from deffcube.sample.parts import Country, Part

_SHOWN_AS = {ColumnType.SAVED_FACTOR: ColumnType.LABELLED, ColumnType.LEVEL_NUMBERS: ColumnType.NUMBERS}


def readings_of(
    recipe: Recipe, countries: Sequence[Country], manifests: Mapping[str, Manifest]
) -> list[VariableReading]:
    """How each variable was read in each country. `manifests` are those of `manifests_of`."""
    return [
        reading for country in countries if country.main.country for reading in _of_country(recipe, country, manifests)
    ]


def codings_in_use(recipe: Recipe, manifests: Sequence[Manifest]) -> dict[str, list[FileCoding]]:
    """What the codes mean, of each column that an analysis rests on and of each derived copy of one.

    There is a manifest for each of the recipe's sources.
    """
    (analysis,), files = recipe.analyses, dict[str, list[Manifest]]()
    supplies = [table.supplies for table in recipe.tables for _ in table.sources]
    for names, manifest in zip(supplies, manifests, strict=True):
        for name in names:
            files.setdefault(name, []).append(manifest)
    named = {*analysis.reads, *(name for text in expressions_of(analysis, recipe) for name in Expression(text).names)}
    named |= {recipe.design.half or "", recipe.design.zone or ""}
    codings = {}
    # Each file's items are scored by its own labels, but a key is one for all.
    by_own_labels = {name for name in only_scored(recipe) if not item_key(name, analysis)}
    for name in sorted({*files, *recipe.derive} - by_own_labels):
        if (column := original_of(name, recipe.derive) or name) in files and (
            found := codings_of(column, files[column])
        ):
            is_identifier = name not in named and name in recipe.identifiers
            codings[name] = list(map(_without_identifiers, found)) if is_identifier else found
    return codings


def _without_identifiers(coding: FileCoding) -> FileCoding:
    """The coding without its list of schools, strata or students. It keeps the two ends, where a code for none lies."""
    ends = dict.fromkeys([coding.used[0], coding.used[-1]] if coding.has_numbers else [])
    return FileCoding(coding.files, missing=coding.missing, used=list(ends))


def _of_country(recipe: Recipe, country: Country, manifests: Mapping[str, Manifest]) -> Iterator[VariableReading]:
    letters = country.main.country
    supplied = [(country.main, recipe.tables[0].supplies)]
    supplied += [(part, joined.supplies) for joined in country.joined for part in joined.parts]
    read = set()
    for part, names in supplied:
        manifest = manifests[part.folder]
        scorings = {scoring.column: scoring.in_words() for scoring in part.scorings.values()}
        for name in sorted(set(names).intersection(part.columns)):
            read.add(name)
            reading = _reading(letters, name, recipe.labels.get(name, ""), part, manifest)
            yield replace(reading, scoring=scorings[name]) if name in scorings else reading
    for name in sorted({name for table in recipe.tables for name in table.supplies} - read):
        yield VariableReading(letters, name, recipe.labels.get(name, ""), "", "absent", 0, country.main.rows)


def _reading(country: str, name: str, label: str, part: Part, manifest: Manifest) -> VariableReading:
    tally = next(partition for partition in manifest.partitions if partition.code == part.country_code.code).tallies[
        name
    ]
    kind = _SHOWN_AS.get(manifest.types[name], manifest.types[name])
    if kind == ColumnType.TEXT and tally.ends and name not in manifest.recodings:  # only other countries have words
        kind = ColumnType.NUMBERS
    least, greatest = tally.ends or (None, None)
    counts = tally.present, part.rows - tally.present
    return VariableReading(
        country, name, label, part.source, kind.value, *counts, least, greatest, tally.distinct, tally.missing_codes
    )
