"""Which Parquet files make up each country. Only these small descriptions travel to the workers."""

from collections.abc import Mapping
from pathlib import Path

from msgspec import Struct

from deffcube.config.codebook import Codebook
from deffcube.errors import InputError, at
from deffcube.ingest.levels import with_common_codes
from deffcube.ingest.manifest import Manifest
from deffcube.ingest.store import Store
from deffcube.recipe.model import Recipe, Source, SourceTable, labelled_countries
from deffcube.sample.cautions import with_cautions
from deffcube.sample.codebooks import Codebooks
from deffcube.sample.join_keys import key_levels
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
    labels: dict[str, dict[str, str]]  # of the design's variables whose codes mean nothing without them
    recodings: dict[str, dict[str, str]]  # which make its codes those of the other files
    levels: dict[str, dict[str, str]]  # of the keys that are factors, and so are joined by their labels

    @property
    def folder(self) -> str:
        """Its name in the store."""
        return Path(self.path).parent.name


class Joined(Struct, frozen=True):
    key: list[str]
    supplies: list[str]
    parts: list[Part]


class Country(Struct, frozen=True):
    main: Part
    joined: list[Joined]
    codebooks: dict[str, Codebook]


def manifests_of(recipe: Recipe, store: Store) -> dict[str, Manifest]:
    """By the source's folder in the store, with the codes and warnings that only all files together tell."""
    folders = [[store.folder(source).name for source in table.sources] for table in recipe.tables]
    manifests = {store.folder(source).name: _manifest(source, store) for source in recipe.sources}
    identifiers = recipe.identifiers
    for name in sorted({name for table in recipe.tables for name in [*table.supplies, *table.key]}):
        holders = [held for table, held in zip(recipe.tables, folders, strict=True) if name in table.supplies]
        # A key is matched by its levels, so each table's files need agree only among themselves.
        is_key = any(name in table.key for table in recipe.tables)
        for tables in [[held] for held in folders] if is_key else [holders]:
            files = [[manifests[folder] for folder in held] for held in tables]
            common = with_common_codes(name, files, of_design=name in identifiers)
            manifests |= dict(zip((folder for held in tables for folder in held), common, strict=True))
    cautioned = with_cautions(recipe, [[manifests[folder] for folder in held] for held in folders])
    return manifests | {held[0]: first for held, first in zip(filter(None, folders), cautioned, strict=True)}


def _manifest(source: Source, store: Store) -> Manifest:
    if (manifest := store.manifest(source)) is None:
        raise InputError(
            f"{store.root.absolute()} has lost the columns of {source.file.name}. Delete it, and run again."
        )
    return manifest


def countries_of(recipe: Recipe, store: Store, manifests: Mapping[str, Manifest]) -> list[Country]:
    """In the order of their codes. Rows without a country come first, under the code ""."""

    def parts(table: SourceTable, wanted: set[str]) -> list[Part]:
        return [part for source in table.sources for part in _parts(source, wanted, recipe, store, manifests, levels)]

    main, *others = recipe.tables
    keys = {name for table in others for name in table.key}
    levels = key_levels({*main.key, *keys}, manifests)
    main_parts = parts(main, {*main.supplies, *keys})
    _check_countries(main_parts, recipe)
    joinable = [(table, parts(table, {*table.supplies, *table.key})) for table in others]
    codebooks, countries = Codebooks(recipe, manifests), []
    for part in sorted(main_parts, key=lambda part: part.country):
        if not recipe.countries or part.country.upper() in ("", *recipe.countries):
            joined = [Joined(table.key, table.supplies, _matching(part, candidates)) for table, candidates in joinable]
            folders = [part.folder, *(other.folder for join in joined for other in join.parts)]
            countries.append(Country(part, joined, codebooks.of_country(folders)))
    return countries


def _parts(
    source: Source,
    wanted: set[str],
    recipe: Recipe,
    store: Store,
    manifests: Mapping[str, Manifest],
    levels: Mapping[str, dict[str, dict[str, str]]],
) -> list[Part]:
    folder, file, design = store.folder(source), source.file, recipe.design
    columns = [name for name in source.columns if name in wanted]
    manifest = manifests[folder.name]
    methods = [design.per_country.method, design.per_country.method_in_words] if design.per_country else []
    labels = {name: found for name, found in manifest.value_labels.items() if name in (design.grade, *methods)}
    return [
        Part(
            source=file.name,
            place=file.place,
            kind=source.kind,
            country=partition.country,
            code=partition.code,
            named=partition.country == source.named_country,
            path=str(folder / partition.file),
            columns=columns,
            rows=partition.rows,
            labels=labels,
            recodings=manifest.recodings,
            levels=levels[folder.name],
        )
        for partition in manifest.partitions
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
    with at("labels.countries"):
        check_among(exclusions_to_find(labelled_countries(recipe.given_labels), recipe.countries), found)


def _matching(main: Part, parts: list[Part]) -> list[Part]:
    """Identifiers repeat across countries, so only a file that names no country serves them all."""
    if main.country == ALL:
        return parts
    matching = []
    for kind in dict.fromkeys(part.kind for part in parts):
        of_kind = [part for part in parts if part.kind == kind]
        same = [part for part in of_kind if part.country.upper() == main.country.upper()]
        # A file's name and its codes can spell one country in two ways, such as ROM and 642.
        same = same or [part for part in of_kind if part.code == main.code != ALL and part.named != main.named]
        matching += same or [part for part in of_kind if part.country == ALL]
    return matching
