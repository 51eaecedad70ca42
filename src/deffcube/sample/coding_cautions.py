"""Warnings that a variable's codes may not mean what they are taken for, or not the same in all files."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from deffcube.codes import as_number, code, code_order, folded, missing_key
from deffcube.config.coding import FileCoding, differences, warning
from deffcube.config.expressions import Expression
from deffcube.ingest.levels import answers_of
from deffcube.ingest.manifest import ColumnType, Manifest
from deffcube.ingest.meaning import FEW_LEVELS
from deffcube.notes import Note, noted
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.model import Recipe
from deffcube.recipe.settings import Settings
from deffcube.recipe.weighting import RakeStep
from deffcube.statistics.registry import statistic_of
from deffcube.studies.countries import ALL


def notes_between_files(recipe: Recipe, codings: Mapping[str, Sequence[FileCoding]]) -> Iterator[Note]:
    """A warning for each way in which one cycle's files disagree on the codes behind the recipe's one analysis."""
    (analysis,) = recipe.analyses
    # Countries that are pooled are told apart by their keys, whatever their codes.
    by_code = read_by_code(analysis, recipe, codings, besides=recipe.design.country)
    # A joined file fills the gaps of a column with its own codes, which the main file's labels are then taken for.
    suppliers = Counter(name for table in recipe.tables for name in table.supplies)
    by_code |= {name for name, count in suppliers.items() if count > 1}
    for name, found in codings.items():
        if original_of(name, recipe.derive) in (name, ""):  # else it is a copy, whose original is compared
            yield from (warning(name, difference) for difference in differences(found, by_code=name in by_code))


def read_by_code(
    analysis: Analysis, settings: Settings, codings: Mapping[str, Sequence[FileCoding]], besides: str | None = None
) -> set[str]:
    """The columns whose numbering can change an analysis's results. `besides` counts only in expressions.

    That of the others cannot: they are named by their labels alone, or only tell a country's rows apart.
    """
    design = settings.design
    names = {*analysis.reads, design.half, design.zone if analysis.pool else None} - {besides}
    for step in settings.steps:  # one margin for all countries, by code, assumes that they number alike
        shared = step.margins.get(ALL, {}) if isinstance(step, RakeStep) else {}
        names |= {name for name, shares in shared.items() if any(as_number(text) is not None for text in shares)}
    copies = [text for name, text in settings.derive.items() if original_of(name, {name: text})]
    for expression in (Expression(text) for text in expressions_of(analysis, settings) if text not in copies):
        names |= expression.as_numbers
        for name, constant in expression.compared:
            found = codings.get(original_of(name, settings.derive), ())
            if not constant.is_word and not any(constant.code in map(code, one.answers.values()) for one in found):
                names.add(name)  # a number in quotes that is no label is a code
    names |= {original_of(name, settings.derive) for name in names if name}
    return {column for name in names if name for column in settings.plausible_values.get(name, [name])}


def expressions_of(analysis: Analysis, settings: Settings) -> list[str]:
    """The texts of `where`, `derive` and `who` behind an analysis."""
    return [text for text in (*settings.shared_expressions, analysis.where) if text]


def original_of(name: str, derive: Mapping[str, str]) -> str:
    """The column that a variable is, or is a plain copy of; empty if the variable is calculated."""
    while name in derive:
        source = derive[name].strip().upper()
        if source == name or not source.isidentifier():
            return name if source == name else ""
        name = source
    return name


def coding_cautions(name: str, recipe: Recipe, manifests: Sequence[Manifest], *, is_number: bool) -> Iterator[Note]:
    """The warnings that a variable's codes may be mistaken. `manifests` are of all files that supply it."""
    yield from near_twins(name, manifests)
    if is_number:
        yield from _numbers_among_labels(name, manifests)


def near_twins(name: str, manifests: Sequence[Manifest]) -> Iterator[Note]:
    """The warning that some of a variable's words or levels are nearly the same."""
    texts = {word for manifest in manifests for word in manifest.words(name)}
    for manifest in manifests:
        if manifest.types.get(name) == ColumnType.FACTOR:
            texts.update(manifest.value_labels.get(name, {}).values())
    alike: dict[str, list[str]] = {}
    for text in sorted(texts):
        # A sign or a point between digits is part of a number.
        alike.setdefault(re.sub(r"(-?\d[\d.]*\d|-\d)|[\W_]", r"\1", folded(text)) or text, []).append(text)
    if twins := [" and ".join(f'"{text}"' for text in texts) for texts in alike.values() if len(texts) > 1]:
        yield noted(
            "{variable} has codes that differ only in letter case, width, spaces or punctuation, and are kept apart: "
            "{twins:5}. If they mean the same, merge them with recode().",
            variable=name,
            twins=twins,
        )


def _numbers_among_labels(name: str, manifests: Sequence[Manifest]) -> Iterator[Note]:
    """The one warning that a variable's codes are taken as numbers, while its labels are other numbers."""
    kinds = (ColumnType.FACTOR, ColumnType.SAVED_FACTOR, ColumnType.LABELLED)
    coded = [manifest for manifest in manifests if manifest.types.get(name) in kinds]
    types = {manifest.types[name] for manifest in coded}
    answers = sorted(
        {(value, code(label)) for manifest in coded for value, label in answers_of(name, manifest).items()},
        key=lambda pair: (code_order(pair[0]), pair[1]),
    )
    numbers = sorted({label for _, label in answers if as_number(label) is not None}, key=float)
    words = sorted({label for _, label in answers}.difference(numbers))
    # In a factor even a level "1" on code 1 counts, since the word beside it is taken for the next number.
    examples = [(value, label) for value, label in answers if label in numbers and label != value]
    if not (examples or (numbers and ColumnType.FACTOR in types)):
        return
    # In quotes a number is a label, whatever its code in a country.
    recoding = ", ".join(f'"{number}": {number}' for number in numbers)
    key = f"`derive: {{{name}_VALUE: 'recode({name}, {{{recoding}}})'}}`"
    if ColumnType.SAVED_FACTOR in types:
        yield noted(
            "{variable} has the codes 1, 2, … with other numbers as their labels, as a factor gets when it is saved "
            "from R. Its codes are used. If the labels are its values, use {variable}_VALUE: {key}.",
            variable=name,
            key=key,
        )
    elif 0 < len(words) < len(numbers) and (types == {ColumnType.FACTOR} or len(answers) > FEW_LEVELS):
        yield noted(
            '{variable} is a factor whose levels are numbers, but for "{word}". Its codes are therefore the '
            "positions 1, 2, … of the levels, and not those numbers. If that is no answer, add {key}.",
            variable=name,
            word=words[0],
            key=missing_key(name, words),
        )
    else:
        value, label = (examples or [pair for pair in answers if pair[1] in numbers])[0]
        yield noted(
            '{variable} has numbers among the labels of its codes, such as "{label}" for code {code}. Its codes are '
            "used. If those numbers are its values, and the other labels no answers, use {variable}_VALUE: {key}.",
            variable=name,
            label=label,
            code=value,
            key=key,
        )


def missing_answers(name: str, manifest: Manifest) -> set[str]:
    """The words and labels that count as missing in a file."""
    labels = manifest.value_labels.get(name, {}) if name not in manifest.recodings else {}
    codes = {missing.code for tally in manifest.tallies(name) for missing in tally.missing_codes}
    return {text for value in codes if as_number(text := labels.get(value, value)) is None}


def taken_as_numbers(recipe: Recipe) -> set[str]:
    """The variables whose codes an analysis or an expression calculates with."""
    names = {name for text in recipe.expressions for name in Expression(text).as_numbers}
    for analysis in recipe.analyses:
        groupings = {*analysis.by, *analysis.by_each} - {*analysis.variables, *analysis.quantiles}
        is_categorical = statistic_of(analysis).is_categorical
        names.update(name for name in analysis.named if name not in groupings and not is_categorical(name))
    return names
