"""Warnings that a variable's codes may not mean what they are taken for, or not the same in all files."""

import re
from collections.abc import Iterator, Sequence

from deffcube.codes import as_number, code, code_order, folded, missing_key
from deffcube.config.expressions import Expression
from deffcube.errors import listing
from deffcube.ingest.levels import answers_of
from deffcube.ingest.manifest import ColumnType, Manifest
from deffcube.ingest.missing import missing_codes
from deffcube.recipe.model import Recipe
from deffcube.statistics.registry import statistic_of


def coding_cautions(name: str, recipe: Recipe, manifests: Sequence[Manifest], *, is_number: bool) -> Iterator[str]:
    """`manifests` are of all files that supply the variable."""
    yield from near_twins(name, manifests)
    yield from _renumbered(name, recipe, manifests)
    if is_number:
        yield from _saved_factor(name, manifests)
        yield from _numbers_among_labels(name, manifests)
    yield from _missing_in_some(name, manifests)


def near_twins(name: str, manifests: Sequence[Manifest]) -> Iterator[str]:
    texts = {word for manifest in manifests for word in manifest.words(name)}
    for manifest in manifests:
        if manifest.types.get(name) == ColumnType.FACTOR:
            texts.update(manifest.value_labels.get(name, {}).values())
    alike: dict[str, list[str]] = {}
    for text in sorted(texts):
        # A sign or a point between digits is part of a number.
        alike.setdefault(re.sub(r"(-?\d[\d.]*\d|-\d)|[\W_]", r"\1", folded(text)) or text, []).append(text)
    if twins := [" and ".join(f'"{text}"' for text in texts) for texts in alike.values() if len(texts) > 1]:
        yield (
            f"{name} has codes that differ only in letter case, width, spaces or punctuation, and are kept apart: "
            f"{listing(twins, 5)}. If they mean the same, merge them with recode()."
        )


def _renumbered(name: str, recipe: Recipe, manifests: Sequence[Manifest]) -> Iterator[str]:
    """Of files whose codes mean different things, and that could not be given the same."""
    if name in recipe.identifiers:
        return
    distinct = [dict(pairs) for pairs in dict.fromkeys(tuple(m.value_labels.get(name, {}).items()) for m in manifests)]
    types = {manifest.types.get(name) for manifest in manifests if name not in manifest.recodings}
    if ColumnType.TEXT in types and not types.isdisjoint([ColumnType.LABELLED, ColumnType.FACTOR]):
        yield (
            f"{name} has words in one file and other codes in another, so its results cannot be compared or averaged "
            "across them. Give it common codes with recode(), which takes labels."
        )
    if len(distinct) < 2:
        return
    meanings: dict[str, str] = {}
    for labels in distinct:
        texts = set(map(folded, labels.values()))
        for value in sorted(labels.keys() - set(missing_codes(labels)), key=code_order):
            first = meanings.setdefault(value, labels[value])
            # Studies reword and translate their labels, so between codes only one that has moved shows a fault.
            if folded(first) != folded(labels[value]) and (ColumnType.FACTOR in types or folded(first) in texts):
                yield (
                    f'{name} is a factor whose code {value} is "{first}" in one file and "{labels[value]}" in another, '
                    "so its results cannot be compared or averaged across them. "
                    "Give it common codes with recode(), which takes labels."
                )
                return


def _saved_factor(name: str, manifests: Sequence[Manifest]) -> Iterator[str]:
    if not any(manifest.types.get(name) == ColumnType.SAVED_FACTOR for manifest in manifests):
        return
    yield (
        f"{name} has the codes 1, 2, … with other numbers as their labels, as a factor gets when it is saved from R. "
        f"Its codes are used. If the labels are its values, {_by_labels(name, manifests)}"
    )


def _numbers_among_labels(name: str, manifests: Sequence[Manifest]) -> Iterator[str]:
    """Such as a factor of ages, of which one level is "Refused"."""
    coded = [manifest for manifest in manifests if manifest.types.get(name) in (ColumnType.FACTOR, ColumnType.LABELLED)]
    numbers = {
        (value, label.strip())
        for manifest in coded
        for value, label in answers_of(name, manifest).items()
        if as_number(label.strip()) not in (None, as_number(value))
    }
    is_said = any(
        "levels are numbers" in str(warning) for manifest in coded for warning in manifest.warnings.get(name, [])
    )
    if len(numbers) > 1 and not is_said:
        value, label = min(numbers, key=lambda pair: code_order(pair[0]))
        yield (
            f'{name} has other numbers among the labels of its codes, such as "{label}" for {value}. Its codes are '
            f"used. If those numbers are its values, and the rest no answers, {_by_labels(name, manifests)}"
        )


def _by_labels(name: str, manifests: Sequence[Manifest]) -> str:
    """In quotes a number is a label, whatever its code in a country."""
    labels = {code(label) for manifest in manifests for label in answers_of(name, manifest).values()}
    numbers = sorted((label for label in labels if as_number(label) is not None), key=float)
    recoding = ", ".join(f'"{number}": {number}' for number in numbers)
    return f"use {name}_VALUE: `derive: {{{name}_VALUE: 'recode({name}, {{{recoding}}})'}}`."


def _missing_in_some(name: str, manifests: Sequence[Manifest]) -> Iterator[str]:
    """Whether "Not applicable" is an answer depends on what else a file has, and on what it declares."""
    taken = {folded(text) for manifest in manifests for text in missing_answers(name, manifest)}
    if not taken or len(manifests) < 2:
        return
    given: set[str] = set()
    for manifest in manifests:
        labels = manifest.value_labels.get(name, {})
        for tally in manifest.tallies(name):
            given.update(tally.words, (labels.get(code(number), "") for number in tally.numbers))
    if both := sorted(text for text in given if folded(text) in taken):
        yield (
            f"{name} has {listing(f'“{text}”' for text in both)} as a missing answer in one file, and as an answer in "
            f"another. To make it missing in all, add {missing_key(name, both)}."
        )


def missing_answers(name: str, manifest: Manifest) -> set[str]:
    """The words and labels that count as missing in a file."""
    labels = manifest.value_labels.get(name, {}) if name not in manifest.recodings else {}
    codes = {missing.code for tally in manifest.tallies(name) for missing in tally.missing_codes}
    return {text for value in codes if as_number(text := labels.get(value, value)) is None}


def taken_as_numbers(recipe: Recipe) -> set[str]:
    """The variables whose codes an analysis or an expression calculates with."""
    texts = [*recipe.derive.values(), recipe.where, *(analysis.where for analysis in recipe.analyses)]
    names = {name for text in texts if text for name in Expression(text).as_numbers}
    for analysis in recipe.analyses:
        groupings = {*analysis.by, *analysis.by_each} - set(analysis.variables)
        is_categorical = statistic_of(analysis).is_categorical
        names.update(name for name in analysis.named if name not in groupings and not is_categorical(name))
    return names
