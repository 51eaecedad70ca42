"""What to read from which file."""

from collections.abc import Callable, Collection, Mapping
from functools import partial

from deffcube.codes import as_number, code, factorize, from_text, is_text
from deffcube.errors import Faults, InputError, at, listing
from deffcube.formats.datafile import DataFile
from deffcube.formats.reader import read_chunk
from deffcube.notes import Note, noted
from deffcube.recipe.catalogue import Catalogue, require
from deffcube.recipe.filesets import FileSet, FileSets
from deffcube.recipe.keys import source_key
from deffcube.recipe.missing import codes_by_column
from deffcube.recipe.model import Source, SourceTable
from deffcube.studies.countries import (
    COUNTRY_LETTERS,
    check_among,
    countries_by_code,
    country_code,
    country_name,
    other_name,
)
from deffcube.studies.preset import presets
from deffcube.studies.recognition import named_country
from deffcube.text import check_path

Known = Callable[[Source], list[str] | None]  # the countries of a file that has been ingested before
_QUICK_BYTES = 100 * 2**20  # a file that can be scanned for its countries without a wait


def country_codes(given: list[str]) -> list[str]:
    return [country_code(code(country)) for country in given]


def keep_countries(filesets: FileSets, countries: list[str], *, may_lack: bool) -> None:
    """Drop the files that their names show to be of other countries, before any is opened."""
    named = {named_country(file) for files in filesets.main.kinds.values() for file in files}
    if countries and (set(countries) <= named or None in named or (may_lack and named.intersection(countries))):
        for fileset in [filesets.main, *filesets.siblings]:
            fileset.kinds = {
                kind: [file for file in files if named_country(file) in (None, *countries)]
                for kind, files in fileset.kinds.items()
            }


def source_tables(
    filesets: FileSets,
    catalogue: Catalogue,
    uses: Collection[str],
    country: str | None,
    missing: Mapping[str, list[str]],
    *,
    by_name: bool,
) -> list[SourceTable]:
    """The main files and those joined to them, each with the columns to read.

    `missing` has codes by name or pattern. `by_name` lets a file's name tell its country.
    """
    faults, tables = Faults(), []
    keys: set[str] = set()
    source = partial(_source, country=country, by_name=by_name, letters=_missing_letters(filesets), missing=missing)
    for fileset in reversed(filesets.searched):  # the main fileset last, because it needs the others' keys
        supplies = sorted(name for name in uses if catalogue.supplier.get(name) is fileset)
        if fileset in filesets.joined:  # it also fills the gaps of a column that the files before it have
            also = {name for name in uses if name in catalogue.supplier and name in fileset.labels}
            supplies = sorted({*supplies, *also - {*fileset.key, country}})
        if fileset in filesets.joined or supplies:
            with faults.collect(), at("join"):
                require(fileset, fileset.key, "the key of the join")
                require(filesets.main, fileset.key, "the key of the join")
        if supplies or fileset is filesets.main:
            keys.update(fileset.key)
            wanted = [*supplies, *(keys if fileset is filesets.main else fileset.key)]
            with faults.collect():
                sources = [source(fileset, file, wanted) for file in fileset.files]
                _check_twice(sources)
                tables.append(SourceTable(fileset.name, sources, fileset.key, supplies))
    faults.raise_any()
    return tables[::-1]


def _missing_letters(filesets: FileSets) -> str:
    """The study's letters for no answer. An extract without a preset is known by its study's weight."""
    if filesets.preset:
        return filesets.preset.missing_letters
    known = (preset for preset in presets().values() if preset.design.get("weight") in filesets.main.labels)
    return max((preset.missing_letters for preset in known), default="")


def countryless_joins(tables: list[SourceTable]) -> list[Note]:
    """Warnings of joined files that name no country, where the rows may be of several."""
    main = tables[0].sources
    if len(main) == 1 and (main[0].named_country or not main[0].country_variable):
        return []
    return [
        noted(
            "{file} names no country, so it is joined to the rows of every country. "
            "That is wrong if {key} repeats across countries.",
            file=source.file.name,
            key=table.key,
        )
        for table in tables[1:]
        for source in table.sources
        if not (source.country_variable or source.named_country)
    ]


def check_countries(wanted: list[str], table: SourceTable, known: Known | None) -> None:
    """Refuse unknown countries early, unless that takes long."""
    found = {source.named_country for source in table.sources if source.named_country}
    for source in table.sources:
        if lacking := set(wanted) - {country.upper() for country in found}:
            slow = source.file.size > _QUICK_BYTES and all(map(country_name, lacking))
            ingested = known(source) if known else None
            if not ingested and (slow or source.file.member) and not source.named_country:
                return
            if (countries := ingested or _countries_in(source)) is None:
                return
            found.update(countries)
    check_among(wanted, found)


def _countries_in(source: Source) -> list[str] | None:
    """The names by which a configuration may call a file's countries; None if only ingesting can tell."""
    if not (variable := source.country_variable) or source.file.member:
        return []
    with at(source.file.name):
        chunk = read_chunk(source.file, source.metadata, [variable])
    values, labels = chunk.columns[variable], chunk.facts[variable].labels
    if any(as_number(label.strip()) is not None for label in labels.values()):  # which may be a factor's values
        return None
    codes = factorize(from_text(values) if is_text(values) else values)[1]
    countries = countries_by_code(codes, source.named_country, labels)
    return [name for value, key in countries.items() for name in (key, other_name(key, value))]


def _source(
    fileset: FileSet,
    file: DataFile,
    wanted: list[str],
    *,
    country: str | None,
    by_name: bool,
    letters: str,
    missing: Mapping[str, list[str]],
) -> Source:
    check_path(file.place + "".join(other.place for other in file.companions))
    full = fileset.describe(file)
    country = country if country in full.names else None
    named, population = named_country(file) if by_name else None, fileset.population(file)
    placing = [country, population and population[0], COUNTRY_LETTERS if named and not country_name(named) else None]
    columns = sorted(full.names.keys() & {*wanted, *placing} or list(full.names)[:1])
    for name in columns:
        if len(full.names[name]) > 1:
            raise InputError(f"{file.name} has the variable {name} twice ({listing(full.names[name])}). Rename one.")
    codes = codes_by_column(missing, full.names)  # of all columns, so that the key stays when others are wanted
    key = source_key(file, named, letters, codes, population)
    codes = {name: codes[name] for name in columns if name in codes}
    return Source(file, fileset.files[file], full.only(columns), country, named, key, letters, codes, population)


def _check_twice(sources: list[Source]) -> None:
    seen: dict[tuple[str, str], Source] = {}
    for source in sources:
        if source.named_country and (first := seen.setdefault((source.kind, source.named_country), source)) != source:
            raise InputError(f"{source.named_country} is in both {first.file.place} and {source.file.place}. Keep one.")
