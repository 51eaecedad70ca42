"""Warnings that need all of a table's files, or the recipe, beside what ingesting found in each file."""

import re
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from deffcube.codes import as_number, folded, missing_key
from deffcube.config.expressions import Expression
from deffcube.errors import listing, nearest
from deffcube.ingest.levels import answers_of
from deffcube.ingest.manifest import ColumnType, Manifest
from deffcube.ingest.stray_codes import codes_of_whole_files
from deffcube.recipe.model import Recipe, SourceTable
from deffcube.sample.coding_cautions import coding_cautions, missing_answers, near_twins, taken_as_numbers
from deffcube.studies.countries import country_name, regions_among


def with_cautions(recipe: Recipe, files_by_table: Sequence[Sequence[Manifest]]) -> Iterator[Manifest]:
    """The first manifest of each table that has any, with these warnings among its own."""
    tables = [(table, files) for table, files in zip(recipe.tables, files_by_table, strict=True) if files]
    numbers = taken_as_numbers(recipe)
    for table, manifests in tables:
        warnings = {name: list(found) for name, found in manifests[0].warnings.items()}
        for name in table.supplies:
            holders = [manifest for other, files in tables if name in other.supplies for manifest in files]
            found = warnings.setdefault(name, [])
            found += _stray_codes(name, recipe, manifests)
            found += coding_cautions(name, recipe, holders, is_number=name in numbers)
            found += _misspelt_missing(name, table, holders)
        if table is recipe.tables[0] and recipe.design.country and recipe.design.country not in table.supplies:
            warnings.setdefault("", []).extend(near_twins(recipe.design.country, manifests))
        if table is recipe.tables[0] and not recipe.link:
            warnings.setdefault("", []).extend(_regions(recipe, manifests))
        yield replace(manifests[0], warnings=warnings)


def _misspelt_missing(name: str, table: SourceTable, manifests: Sequence[Manifest]) -> Iterator[str]:
    """A word that is nothing like the variable's answers may well be meant for another that a pattern matches."""
    words = {word for source in table.sources for word in source.missing.get(name, []) if as_number(word) is None}
    if not words:
        return
    answers = {text for manifest in manifests for text in answers_of(name, manifest).values()}
    taken = {text for manifest in manifests for text in missing_answers(name, manifest)}
    for word in sorted(words):
        if folded(word) not in map(folded, answers | taken) and (hint := nearest(word, sorted(answers))):
            yield f'missing: {name} has no answer "{word}", so that entry changes nothing.{hint}'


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


def _regions(recipe: Recipe, manifests: Sequence[Manifest]) -> Iterator[str]:
    found = {part.country.upper() for manifest in manifests for part in manifest.partitions if part.country}
    averaged = found.intersection(recipe.countries or found) - set(recipe.exclude)
    if (regions := regions_among(sorted(averaged))) and len(regions) < len(averaged):
        yield (
            f"The average counts regions or benchmarking participants as countries: "
            f"{listing((f'{code} ({country_name(code)})' for code in regions), 20)}. "
            f"To leave them out, add them to `average.exclude`: `average: {{exclude: [{', '.join(regions)}]}}`."
        )
