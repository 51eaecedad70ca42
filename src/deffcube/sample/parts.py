"""Which Parquet files make up each country. Only these small descriptions travel to the workers."""

import dataclasses
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from deffcube.codes import code, folded
from deffcube.config.codebook import Codebook
from deffcube.config.coding import FileCoding, is_rewording
from deffcube.errors import InputError, at
from deffcube.ingest.levels import codings_of, with_common_codes
from deffcube.ingest.manifest import Manifest, Partition
from deffcube.ingest.store import Store
from deffcube.notes import Note
from deffcube.recipe.model import Recipe, Source, SourceTable, labelled_countries
from deffcube.sample.cautions import with_cautions
from deffcube.sample.codebooks import Codebooks
from deffcube.sample.item_columns import only_scored
from deffcube.sample.item_scoring import Scoring
from deffcube.sample.join_keys import key_spellings
from deffcube.studies.countries import (
    ALL,
    AVERAGE,
    CountryCode,
    check_among,
    country_code,
    exclusions_to_find,
    is_certain,
    matched_countries,
    other_name,
)


class Part(Struct, frozen=True):
    """One country's rows of one source file."""

    source: str  # the file's name
    place: str
    kind: str
    country: str
    country_code: CountryCode
    path: str
    columns: list[str]
    rows: int
    labels: dict[str, dict[str, str]]  # of the design's variables whose codes mean nothing without them
    recodings: dict[str, dict[str, str]]  # which make its codes those of the other files
    scorings: dict[str, Scoring] = {}  # of the analysis's test items
    unreached_given: bool = True  # whether an item that was not reached counts as given

    @property
    def folder(self) -> str:
        """The name of the file's folder in the store."""
        return Path(self.path).parent.name


class Joined(Struct, frozen=True):
    """The rows that one join brings to a country."""

    key: list[str]
    supplies: list[str]
    parts: list[Part]
    spellings: dict[str, list[Mapping[str, str]]]  # of each key's codes, in the main file and then in each part
    notes: list[Note]


class Country(Struct, frozen=True):
    """Where one country's rows are, and what their codes mean."""

    main: Part
    joined: list[Joined]
    codebooks: dict[str, Codebook]
    items: list[str] = []  # the analysis's test items, whether or not its files have them

    @property
    def parts(self) -> list[Part]:
        return [self.main, *(part for joined in self.joined for part in joined.parts)]


def manifests_of(recipe: Recipe, store: Store) -> dict[str, Manifest]:
    """Each source's manifest by its folder in the store, with the codes and warnings that need all the files."""
    folders = [[store.folder(source).name for source in table.sources] for table in recipe.tables]
    manifests = {store.folder(source).name: _manifest(source, store) for source in recipe.sources}
    manifests |= _with_countries_apart(recipe.tables[0].sources, folders[0], manifests)
    identifiers = recipe.identifiers
    for name in sorted({name for table in recipe.tables for name in [*table.supplies, *table.key]}):
        holders = [held for table, held in zip(recipe.tables, folders, strict=True) if name in table.supplies]
        # A key is matched by its levels, so each table's files need agree only among themselves.
        is_key = any(name in table.key for table in recipe.tables)
        for tables in [[held] for held in folders] if is_key else [holders]:
            files = [[manifests[folder] for folder in held] for held in tables]
            common = with_common_codes(name, files, of_design=name in identifiers)
            manifests |= dict(zip((folder for held in tables for folder in held), common, strict=True))
    if items := only_scored(recipe):  # whose codes are scored, and not taken as missing
        for folder, manifest in manifests.items():
            warnings = {name: found for name, found in manifest.warnings.items() if name not in items}
            manifests[folder] = replace(manifest, warnings=warnings)
    cautioned = with_cautions(recipe, [[manifests[folder] for folder in held] for held in folders])
    return manifests | {held[0]: first for held, first in zip(filter(None, folders), cautioned, strict=True)}


def _with_countries_apart(
    sources: list[Source], folders: list[str], manifests: Mapping[str, Manifest]
) -> dict[str, Manifest]:
    """The main files' manifests, with labels as the keys of the countries that share a number but not its label."""
    files = {folder: (source, manifests[folder]) for source, folder in zip(sources, folders, strict=True)}
    labels: dict[str, list[str]] = {}
    for source, manifest in files.values():
        for part in manifest.partitions:
            if (told := _told(part, source, manifest)).label and not is_certain(part.country, told):
                labels.setdefault(part.country, []).append(told.label)
    shared = {key for key, found in labels.items() if not all(is_rewording(found[0], label) for label in found)}

    def apart(part: Partition, source: Source, manifest: Manifest) -> Partition:
        label = _told(part, source, manifest).label
        return replace(part, country=label) if part.country in shared and label else part

    return {
        folder: replace(manifest, partitions=[apart(part, source, manifest) for part in manifest.partitions])
        for folder, (source, manifest) in files.items()
    }


def _told(partition: Partition, source: Source, manifest: Manifest) -> CountryCode:
    label = manifest.value_labels.get(source.country_variable or "", {}).get(partition.code, "")
    return CountryCode(partition.code, label, partition.country == source.named_country)


def _manifest(source: Source, store: Store) -> Manifest:
    if (manifest := store.manifest(source)) is None:
        raise InputError(
            f"{store.root.absolute()} has lost the columns of {source.file.name}. Delete it, and run again."
        )
    return replace(manifest, file=source.file.name)


def with_country_keys(recipe: Recipe, store: Store, manifests: Mapping[str, Manifest]) -> Recipe:
    """The recipe with countries' keys, where it names those that go by their labels by their codes."""
    found = [part for source in recipe.tables[0].sources for part in manifests[store.folder(source).name].partitions]
    keys: dict[str, list[str]] = {}
    for part in found:
        keys.setdefault(other_name(part.country, part.code), []).append(part.country.upper())
    keys |= {part.country.upper(): [part.country.upper()] for part in found}

    def meant(names: list[str]) -> list[str]:
        return list(dict.fromkeys(key for name in names for key in keys.get(name, [name])))

    given = recipe.given_labels
    names = {key: text for name, text in given.countries.items() for key in keys.get(country_code(code(name)), [name])}
    return replace(
        recipe,
        countries=meant(recipe.countries),
        exclude=meant(recipe.exclude),
        averages={name: meant(members) for name, members in recipe.averages.items()},
        given_labels=dataclasses.replace(given, countries=names),
    )


def countries_of(recipe: Recipe, store: Store, manifests: Mapping[str, Manifest]) -> list[Country]:
    """The selected countries, in the order of their keys. Rows without a country come first, under the key ""."""
    main, *others = recipe.tables
    wanted = {*main.supplies, *(name for table in others for name in table.key)}
    main_parts = [part for source in main.sources for part in _parts(source, wanted, recipe, store, manifests)]
    _check_countries(main_parts, recipe)
    partners = []
    for table in others:
        files = [_parts(source, {*table.supplies, *table.key}, recipe, store, manifests) for source in table.sources]
        partners.append(_partners(main_parts, files))

    @cache
    def coding(name: str, folder: str) -> FileCoding:
        return next(iter(codings_of(name, [manifests[folder]])), FileCoding([]))

    def joined(part: Part, table: SourceTable, parts: list[Part]) -> Joined:
        spellings, notes = {}, []
        for name in table.key:
            codings = [coding(name, other.folder) for other in parts]
            spellings[name], warnings = key_spellings(name, coding(name, part.folder), codings)
            notes += warnings
        return Joined(table.key, table.supplies, parts, spellings, notes)

    codebooks, countries = Codebooks(recipe, manifests), []
    for part in sorted(main_parts, key=lambda part: part.country):
        if not recipe.countries or part.country.upper() in ("", *recipe.countries):
            joins = [joined(part, table, found[part.country]) for table, found in zip(others, partners, strict=True)]
            folders = [part.folder, *(other.folder for join in joins for other in join.parts)]
            countries.append(Country(part, joins, codebooks.of_country(folders)))
    return countries


def _parts(
    source: Source,
    wanted: set[str],
    recipe: Recipe,
    store: Store,
    manifests: Mapping[str, Manifest],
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
            country_code=_told(partition, source, manifest),
            path=str(folder / partition.file),
            columns=columns,
            rows=partition.rows,
            labels=labels,
            recodings=manifest.recodings,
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
    labelled: dict[str, Part] = {}
    for part in (part for part in parts if part.country_code.label):
        first = labelled.setdefault(folded(part.country_code.label), part)
        if first.place != part.place and not all(is_certain(one.country, one.country_code) for one in (first, part)):
            raise InputError(
                f"{part.country_code.label} is in both {first.place} and {part.place}, under two codes. Keep one."
            )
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


def _partners(main: list[Part], files: list[list[Part]]) -> dict[str, list[Part]]:
    """For each country's key, its parts of the files to join.

    Identifiers repeat across countries, so only a file that names no country serves them all.
    """
    countries = {part.country: part.country_code for part in main}
    own: dict[tuple[str, str], list[Part]] = {}
    for parts in files:
        keys = matched_countries({part.country: part.country_code for part in parts}, countries)
        for part in (part for part in parts if part.country in keys):
            own.setdefault((part.kind, keys[part.country]), []).append(part)
    everything = [part for parts in files for part in parts]
    partners: dict[str, list[Part]] = {key: [] for key in countries}
    for kind in dict.fromkeys(part.kind for part in everything):
        shared = [part for part in everything if part.kind == kind and part.country == ALL]
        for key, found in partners.items():
            found += own.get((kind, key), shared)
    return partners | {ALL: everything}
