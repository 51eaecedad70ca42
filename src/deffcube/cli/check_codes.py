"""Trying the codes and labels that a configuration names, as a run would, but without computing."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from deffcube.codes import as_number, folded, is_blank
from deffcube.config.codebook import Constant
from deffcube.config.expressions import Expression
from deffcube.errors import Faults, at
from deffcube.formats.datafile import ColumnFacts
from deffcube.formats.reader import read_value_labels
from deffcube.ingest.split import ingest
from deffcube.ingest.store import Store
from deffcube.notes import Note
from deffcube.recipe.analysis import EACH
from deffcube.recipe.model import Recipe, Source
from deffcube.recipe.weighting import RespondStep
from deffcube.sample.chosen_codes import with_codes
from deffcube.sample.coding_cautions import expressions_of, original_of
from deffcube.sample.parts import Country, countries_of, manifests_of, with_country_keys
from deffcube.sample.rows import Rows
from deffcube.sample.variables import Variables


def check_codes(recipe: Recipe, store: Store) -> list[Note]:
    """Refuse what a run would refuse in one cycle's `where`, `derive`, `reference` and `categorical`.

    Rows are read only where the files' labels leave a doubt, and not if `store` has them. Returns the warnings.
    """
    texts = dict.fromkeys(text for analysis in recipe.analyses for text in expressions_of(analysis, recipe))
    expressions = list(map(Expression, texts))
    chosen = [
        (name, Constant(text))
        for analysis in recipe.analyses
        for name, text in [*analysis.reference.items(), *analysis.bases.items()]
        if text != EACH and name not in analysis.quantiles
    ]
    if not (expressions or chosen) or not any(_doubts(recipe, expressions, chosen)):
        return []
    if all(map(store.has, recipe.sources)):
        return _try(recipe, store)
    names = {*(name for expression in expressions for name in expression.names), *(name for name, _ in chosen)}
    recipe = _reading_only(recipe, names)
    with tempfile.TemporaryDirectory() as folder:
        ingest(recipe.sources, store := Store(Path(folder)))
        return _try(recipe, store)


def _doubts(recipe: Recipe, expressions: Sequence[Expression], chosen: list[tuple[str, Constant]]) -> Iterator[bool]:
    """For each use of a column, whether the files' metadata fails to show that it is sound."""
    facts: dict[str, list[ColumnFacts]] = {}
    for source in recipe.sources:
        for name, column in read_value_labels(source.file).items():
            if name in source.metadata.names:
                facts.setdefault(name, []).append(column)

    def facts_of(name: str) -> list[ColumnFacts]:
        column = original_of(name, recipe.derive)
        return facts.get(recipe.plausible_values.get(column, [column])[0], [])

    has_words = any(expression.words for expression in expressions)
    for name, constant in [*chosen, *(pair for expression in expressions for pair in expression.compared)]:
        if found := facts_of(name):
            yield not _is_known(constant, found)
        else:  # it is calculated, and can be a word only if an expression has one
            yield constant.is_word or has_words
    for name in (name for expression in expressions for name in expression.as_numbers):
        yield any(column.is_text is not False for column in facts_of(name))


def _is_known(constant: Constant, files: Sequence[ColumnFacts]) -> bool:
    """Whether a number meets a column of numbers, or a word stands for one and the same code in the files."""
    if is_blank(constant.code):
        return True
    if as_number(constant.code) is not None:
        return any(facts.is_text is False for facts in files)
    wanted = folded(constant.code)
    labels = (pair for facts in files for pair in facts.labels.items())
    return len({value for value, label in labels if wanted == folded(label) or constant.code == value}) == 1


def _reading_only(recipe: Recipe, names: set[str]) -> Recipe:
    """The recipe with just these variables to read, and those that tell where a row belongs."""
    columns = {recipe.plausible_values.get(name, [name])[0] for name in names}
    keys = {name for table in recipe.tables for name in table.key}

    def narrowed(source: Source) -> Source:
        wanted = {*columns, *keys, source.country_variable, source.population and source.population[0]}
        kept = [name for name in source.columns if name in wanted] or source.columns[:1]
        return replace(source, metadata=source.metadata.only(kept))

    tables = [
        replace(
            table, sources=list(map(narrowed, table.sources)), supplies=sorted(columns.intersection(table.supplies))
        )
        for table in recipe.tables
    ]
    return replace(recipe, tables=tables)


def _try(recipe: Recipe, store: Store) -> list[Note]:
    manifests = manifests_of(recipe, store)
    recipe = with_country_keys(recipe, store, manifests)
    countries, faults, notes = countries_of(recipe, store, manifests), Faults(), list[Note]()
    for country in countries:
        variables = Variables(_one_row(country), recipe)
        for name in recipe.derive:
            with faults.collect():
                variables.operand(name)
        with faults.collect():
            variables.selection(recipe.where)
        for step in recipe.steps:
            if isinstance(step, RespondStep):
                with faults.collect(), at("weightings"):
                    variables.selection(step.who, "respond: who")
        for analysis in recipe.analyses:
            with faults.collect(), at(f"analyses.{analysis.name}"):
                variables.selection(analysis.where)
        notes += variables.notes
    for analysis in recipe.analyses:
        with faults.collect():
            with_codes(replace(recipe, analyses=[analysis]), countries)
    faults.raise_any()
    return notes


def _one_row(country: Country) -> Rows:
    """A row that is empty, but for a word in each column that has only words."""
    words = {name: book.words[:1] for name, book in country.codebooks.items() if book.only_words and book.words}
    return Rows(1, {name: np.array(word, dtype=object) for name, word in words.items()}, codebooks=country.codebooks)
