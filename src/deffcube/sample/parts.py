"""Which Parquet files make up each country. Only these small descriptions travel to the workers."""

from collections.abc import Mapping

from msgspec import Struct

from deffcube.errors import InputError, at
from deffcube.ingest.manifest import Manifest
from deffcube.ingest.store import Store
from deffcube.recipe.model import Recipe, Source, SourceTable
from deffcube.sample.cautions import with_cautions
from deffcube.studies.countries import ALL, AVERAGE, check_among, exclusions_to_find


class Part(Struct, frozen=True):
    """One country's rows of one source file."""

    source: str  # the file's name
    place: str
    kind: str
    country: str
    code: str
    named: bool  # whether the file's name told the country
    path: str
    columns: list[str]
    rows: int
    labels: dict[str, dict[str, str]] = {}  # of the variables whose codes mean nothing without them
    levels: dict[str, dict[str, str]] = {}  # of the keys that are factors, which each file numbers in its own way
    shared_levels: dict[str, dict[str, str]] = {}  # of the factors that several tables supply


class Joined(Struct, frozen=True):
    key: list[str]
    supplies: list[str]
    parts: list[Part]


class Country(Struct, frozen=True):
    own: Part
    joined: list[Joined]


def manifests_of(recipe: Recipe, store: Store) -> dict[str, Manifest]:
    """By the source's folder in the store."""
    manifests: dict[str, Manifest] = {}
    for table in recipe.tables:
        own = with_cautions(recipe, table, [_manifest(source, store) for source in table.sources])
        for source, manifest in zip(table.sources, own, strict=True):
            manifests.setdefault(store.folder(source).name, manifest)
    return manifests


def _manifest(source: Source, store: Store) -> Manifest:
    if (manifest := store.manifest(source)) is None:
        raise InputError(
            f"{store.root.absolute()} has lost the columns of {source.file.name}. Delete it, and run again."
        )
    return manifest


def countries_of(recipe: Recipe, store: Store, manifests: Mapping[str, Manifest]) -> list[Country]:
    """In the order of their codes. Rows without a country come first, under the code ""."""

    def parts(table: SourceTable, wanted: set[str]) -> list[Part]:
        return [part for source in table.sources for part in _parts(source, wanted, recipe, store, manifests)]

    own, *others = recipe.tables
    keys = {name for table in others for name in table.key}
    rows = parts(own, {*own.supplies, *keys})
    _check_countries(rows, recipe)
    joined = [(table, parts(table, {*table.supplies, *table.key})) for table in others]
    return [
        Country(part, [Joined(table.key, table.supplies, _matching(part, its)) for table, its in joined])
        for part in sorted(rows, key=lambda part: part.country)
        if not recipe.countries or part.country.upper() in ("", *recipe.countries)
    ]


def _parts(
    source: Source, wanted: set[str], recipe: Recipe, store: Store, manifests: Mapping[str, Manifest]
) -> list[Part]:
    folder, file = store.folder(source), source.file
    columns = [name for name in source.columns if name in wanted]
    manifest = manifests[folder.name]
    by_label = [recipe.design.per_country.method] if recipe.design.per_country else []
    labels = {name: own for name, own in manifest.value_labels.items() if name in by_label}
    factors = {name: manifest.value_labels.get(name, {}) for name in manifest.factors}
    levels = {name: own for name, own in factors.items() if any(name in table.key for table in recipe.tables)}
    shared = {name: own for name, own in factors.items() if sum(name in table.supplies for table in recipe.tables) > 1}
    return [
        Part(
            source=file.name,
            place=file.place,
            kind=source.kind,
            country=one.country,
            code=one.code,
            named=one.country == source.named_country,
            path=str(folder / one.file),
            columns=columns,
            rows=one.rows,
            labels=labels,
            levels=levels,
            shared_levels=shared,
        )
        for one in manifest.partitions
    ]


def _check_countries(parts: list[Part], recipe: Recipe) -> None:
    seen: dict[str, Part] = {}
    for part in parts:
        if part.country == AVERAGE:
            raise InputError(
                f"{part.source} has a country called {AVERAGE}, as the rows over all countries are. Rename it."
            )
        if part.country and (first := seen.setdefault(part.country.upper(), part)) is not part:
            if part.country == ALL:
                raise InputError(
                    f"{first.source} and {part.source} both have rows, and no country tells them apart. "
                    "Set `design.country`, merge them, or put one under `join`."
                )
            if first.place == part.place and first.country != part.country:
                raise InputError(
                    f"{part.source} has the countries {first.country} and {part.country}, which differ only in letter "
                    "case. Spell them alike in the data, or tell them apart."
                )
            raise InputError(f"{part.country} is in both {first.place} and {part.place}. Keep one.")
    if ALL.upper() in seen and len(seen) > 1:
        raise InputError(f"{seen[ALL.upper()].source} has no {recipe.design.country}, which the other files have.")
    if recipe.link:  # an earlier cycle may lack any
        return
    found = [part.country for part in parts]
    if taken := [name for name in recipe.averages if name.upper() in seen]:
        raise InputError(f"average.groups: {taken[0]} is a country of the data. Give the average another name.")
    for name, members in recipe.averages.items():
        with at(f"average.groups.{name}"):
            check_among(exclusions_to_find(members, recipe.countries), found)
    with at("countries"):
        check_among(recipe.countries, found)
    with at("average.exclude"):
        check_among(exclusions_to_find(recipe.exclude, recipe.countries), found)


def _matching(own: Part, parts: list[Part]) -> list[Part]:
    """Identifiers repeat across countries, so only a file that names no country serves them all."""
    if own.country == ALL:
        return parts
    matching = []
    for kind in dict.fromkeys(part.kind for part in parts):
        of_kind = [part for part in parts if part.kind == kind]
        same = [part for part in of_kind if part.country.upper() == own.country.upper()]
        # A file's name and its codes can spell one country in two ways, such as ROM and 642.
        same = same or [part for part in of_kind if part.code == own.code != ALL and part.named != own.named]
        matching += same or [part for part in of_kind if part.country == ALL]
    return matching
