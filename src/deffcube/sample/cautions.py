"""Warnings that need all of a table's files, or the recipe, beside what ingesting found in each file."""

import re
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from deffcube.codes import as_number, code_order, folded, missing_key
from deffcube.config.expressions import Expression
from deffcube.errors import listing
from deffcube.ingest.manifest import ColumnType, Manifest
from deffcube.ingest.missing import missing_codes
from deffcube.ingest.stray_codes import codes_of_whole_files
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.model import Recipe, SourceTable
from deffcube.statistics.registry import statistic_of
from deffcube.studies.countries import country_name, regions_among


def with_cautions(recipe: Recipe, table: SourceTable, manifests: Sequence[Manifest]) -> list[Manifest]:
    """The table's manifests, with these warnings among those of the first."""
    warnings = {name: list(found) for name, found in manifests[0].warnings.items()}
    for name in table.supplies:
        warnings.setdefault(name, []).extend(
            [
                *_stray_codes(name, recipe, manifests),
                *_near_twins(name, manifests),
                *_renumbered(name, recipe, manifests),
                *_saved_factor(name, recipe, manifests),
            ]
        )
    if table is recipe.tables[0] and recipe.design.country and recipe.design.country not in table.supplies:
        warnings.setdefault("", []).extend(_near_twins(recipe.design.country, manifests))
    if table is recipe.tables[0] and not recipe.link:
        warnings.setdefault("", []).extend(_regions(recipe, manifests))
    return [replace(manifests[0], warnings=warnings), *manifests[1:]]


def _stray_codes(name: str, recipe: Recipe, manifests: Sequence[Manifest]) -> Iterator[str]:
    design = recipe.design
    if name in (design.half, design.cluster, design.variance_unit, design.country, design.nested_in, *recipe.identity):
        return
    found = {code for manifest in manifests for code in manifest.stray_codes.get(name, [])}
    found.update(codes_of_whole_files([_ends(name, manifest) for manifest in manifests]))
    if name in (design.zone, design.stratum, design.variance_stratum):  # whose numbers may have gaps
        for code in sorted(code for code in found if re.fullmatch(r"999+", code)):
            yield f"{name} has {code}, which counts as one more stratum. If it stands for none, mend those rows."
        return
    if not found:
        return
    stem = next((stem for stem, members in recipe.plausible_values.items() if name in members), name)
    labels = {code: label for manifest in manifests for code, label in manifest.value_labels.get(name, {}).items()}
    spellings = {code: [code, labels.get(code, code)] for code in sorted(found, key=float)}
    if not (codes := [code for code in spellings if not _is_seen_to({name, stem}, spellings[code], recipe)]):
        return
    shown = " and ".join(f'{code} ("{labels[code]}")' if code in labels else code for code in codes)
    old = codes[0] if len(codes) == 1 else f"[{', '.join(codes)}]"
    recoded = f'recode({stem}, {{{old}: ""}}, {stem})'
    yield (
        f"{stem} has {shown}, far from its other values, and not declared missing. If that stands for no answer, "
        f"add {missing_key(stem, codes)}, or use {stem}_VALID: `derive: {{{stem}_VALID: '{recoded}'}}`."
    )


def _ends(name: str, manifest: Manifest) -> list[float]:
    """The least and greatest value in a file, unless they are a factor's positions."""
    ends = [end for tally in manifest.tallies(name) for end in tally.ends or ()]
    return [min(ends), max(ends)] if ends and manifest.types[name] != ColumnType.FACTOR else []


def _is_seen_to(names: set[str], spellings: Sequence[str], recipe: Recipe) -> bool:
    """Whether an expression names the code or its label, and no analysis takes the variable as it is."""

    def names_both(text: str | None) -> bool:
        if not text or names.isdisjoint((expression := Expression(text)).names):
            return False
        mentioned = {*re.findall(r"[\w.]+", text), *map(folded, expression.words)}
        return any(folded(spelling).lstrip("-") in mentioned for spelling in spellings)

    direct = [analysis for analysis in recipe.analyses if not names.isdisjoint(analysis.named)]
    if names_both(recipe.where) or (direct and all(names_both(analysis.where) for analysis in direct)):
        return True
    return any(names_both(text) and (not direct or made in names) for made, text in recipe.derive.items())


def _near_twins(name: str, manifests: Sequence[Manifest]) -> Iterator[str]:
    texts = {word for manifest in manifests for word in manifest.words(name) if name not in manifest.recodings}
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
        for code in sorted(labels.keys() - set(missing_codes(labels)), key=code_order):
            first = meanings.setdefault(code, labels[code])
            # Studies reword and translate their labels, so between codes only one that has moved shows a fault.
            if folded(first) != folded(labels[code]) and (ColumnType.FACTOR in types or folded(first) in texts):
                yield (
                    f'{name} is a factor whose code {code} is "{first}" in one file and "{labels[code]}" in another, '
                    "so its results cannot be compared or averaged across them. "
                    "Give it common codes with recode(), which takes labels."
                )
                return


def _saved_factor(name: str, recipe: Recipe, manifests: Sequence[Manifest]) -> Iterator[str]:
    saved = [manifest for manifest in manifests if manifest.types.get(name) == ColumnType.SAVED_FACTOR]
    if not saved or not _is_taken_as_number(name, recipe):
        return
    labels = saved[0].value_labels[name]
    values = {code: labels[code] for code in sorted(labels.keys() - set(missing_codes(labels, coded=False)), key=float)}
    recoding = ", ".join(
        f"{code}: {label.strip()}" for code, label in values.items() if as_number(label.strip()) is not None
    )
    yield (
        f"{name} has the codes 1, 2, … with other numbers as their labels, as a factor gets when it is saved from R. "
        f"Its codes are used. If the labels are its values, use {name}_VALUE: "
        f"`derive: {{{name}_VALUE: 'recode({name}, {{{recoding}}})'}}`."
    )


def _is_taken_as_number(name: str, recipe: Recipe) -> bool:
    def in_analysis(analysis: Analysis) -> bool:
        is_grouping = name in (*analysis.by, *analysis.by_each) and name not in analysis.variables
        return name in analysis.named and not is_grouping and not statistic_of(analysis).is_categorical(name)

    texts = [*recipe.derive.values(), recipe.where, *(analysis.where for analysis in recipe.analyses)]
    return any(map(in_analysis, recipe.analyses)) or any(name in Expression(text).as_numbers for text in texts if text)


def _regions(recipe: Recipe, manifests: Sequence[Manifest]) -> Iterator[str]:
    found = {part.country.upper() for manifest in manifests for part in manifest.partitions if part.country}
    averaged = found.intersection(recipe.countries or found) - set(recipe.exclude)
    if (regions := regions_among(sorted(averaged))) and len(regions) < len(averaged):
        yield (
            f"The average counts regions or benchmarking participants as countries: "
            f"{listing((f'{code} ({country_name(code)})' for code in regions), 20)}. "
            f"To leave them out, add them to `average.exclude`: `average: {{exclude: [{', '.join(regions)}]}}`."
        )
