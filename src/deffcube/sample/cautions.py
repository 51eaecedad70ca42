"""Warnings that need all of a table's files, or the recipe, beside what ingesting found in each file."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from msgspec.structs import replace

from deffcube.codes import as_number, folded, is_blank, missing_key
from deffcube.config.expressions import Expression
from deffcube.ingest.levels import answers_of
from deffcube.ingest.manifest import ColumnType, Manifest
from deffcube.ingest.missing import omitted_codes
from deffcube.ingest.stray_codes import codes_of_whole_files
from deffcube.notes import Note, noted, noted_plural
from deffcube.recipe.model import Recipe, SourceTable
from deffcube.sample.coding_cautions import coding_cautions, near_twins, taken_as_numbers
from deffcube.sample.item_columns import only_scored
from deffcube.statistics.registry import statistic_of
from deffcube.studies.countries import country_name, regions_among
from deffcube.studies.preset import presets


def with_cautions(recipe: Recipe, files_by_table: Sequence[Sequence[Manifest]]) -> Iterator[Manifest]:
    """The first manifest of each table that has any, with these warnings among its own."""
    tables = [(table, files) for table, files in zip(recipe.tables, files_by_table, strict=True) if files]
    numbers, items = taken_as_numbers(recipe), only_scored(recipe)
    for table, manifests in tables:
        warnings = {name: list(found) for name, found in manifests[0].warnings.items()}
        for name in (name for name in table.supplies if name not in items):
            suppliers = [(other, files) for other, files in tables if name in other.supplies]
            holders = [manifest for _, files in suppliers for manifest in files]
            found = warnings.setdefault(name, [])
            found += _stray_codes(name, recipe, manifests)
            found += coding_cautions(name, recipe, holders, is_number=name in numbers)
            found += _unmatched_missing(name, recipe, suppliers)
        warnings.setdefault("", []).extend(_lost_omissions(table, manifests))
        if table is recipe.tables[0] and recipe.design.country and recipe.design.country not in table.supplies:
            warnings.setdefault("", []).extend(near_twins(recipe.design.country, manifests))
        if table is recipe.tables[0] and not recipe.link:
            warnings[""] += [*_regions(recipe, manifests), *_schools_by_size(recipe)]
        yield replace(manifests[0], warnings=warnings)


def _unmatched_missing(
    name: str, recipe: Recipe, tables: Sequence[tuple[SourceTable, Sequence[Manifest]]]
) -> Iterator[Note]:
    """Warnings of what `missing` lists for a column, and no row or label has.

    Under a pattern that is usual, so there only a word that is nearly one of the answers gets a warning.
    """
    stem = _stem_of(name, recipe)
    listed = {entry for table, _ in tables for source in table.sources for entry in source.missing.get(name, [])}
    if not listed:
        return
    named = {*recipe.named_missing.get(name, ()), *recipe.named_missing.get(stem, ())}
    columns = [
        (column, file) for _, files in tables for file in files for column in recipe.plausible_values.get(stem, [name])
    ]
    answers = {text for column, file in columns for text in answers_of(column, file).values()}
    known = {text for column, file in columns for pair in file.value_labels.get(column, {}).items() for text in pair}
    known |= {gap.code for column, file in columns for tally in file.tallies(column) for gap in tally.missing_codes}
    matched = set(map(folded, known | answers))
    for entry in sorted(entry for entry in listed if folded(entry) not in matched and not is_blank(entry)):
        if as_number(entry) is None and (
            close := get_close_matches(entry.upper(), spellings := {text.upper(): text for text in sorted(answers)})
        ):
            yield noted(
                'missing: {name} has no answer "{entry}", so that entry changes nothing. Did you mean {answer}?',
                name=stem,
                entry=entry,
                answer=spellings[close[0]],
            )
        elif entry in named:
            yield noted(
                'missing: {name} has no code or answer "{entry}" in {files:3}, so that entry changes nothing there.',
                name=stem,
                entry=entry,
                files=dict.fromkeys(source.file.name for table, _ in tables for source in table.sources),
            )


def _stem_of(name: str, recipe: Recipe) -> str:
    return next((stem for stem, members in recipe.plausible_values.items() if name in members), name)


def _lost_omissions(table: SourceTable, manifests: Sequence[Manifest]) -> Iterator[Note]:
    """A warning of files whose items have labels for omitted, and empty cells, but no such code."""
    files = []
    for source, manifest in zip(table.sources, manifests, strict=True):
        items = {name: omitted_codes(manifest.value_labels.get(name, {})) for name in table.supplies}
        tallies = [
            (part.rows, part.tallies[name], codes)
            for name, codes in items.items()
            for part in manifest.partitions
            if codes and name in part.tallies
        ]
        has_codes = any(gap.code in codes for _, tally, codes in tallies for gap in tally.missing_codes)
        has_gaps = any(
            0 < tally.present < rows - sum(gap.rows for gap in tally.missing_codes) for rows, tally, _ in tallies
        )
        if has_gaps and not has_codes:
            files.append(source.file.name)
    if files:
        yield noted(
            "In {files:3}, the items in use have labels for omitted answers, but no row has such a code. "
            "If another tool emptied those cells, they cannot be told from items that were not administered. "
            "Use the study's own files.",
            files=files,
        )


def _stray_codes(name: str, recipe: Recipe, manifests: Sequence[Manifest]) -> Iterator[Note]:
    design = recipe.design
    if name in (design.half, design.cluster, design.variance_unit, design.country, design.nested_in, *recipe.identity):
        return
    if recipe.suppress:  # among a few answers, a stray code is one person's value
        fewest = recipe.suppress.cases
        manifests = [file for file in manifests if any(tally.present >= fewest for tally in file.tallies(name))]
    found = {code for manifest in manifests for code in manifest.stray_codes.get(name, [])}
    found.update(codes_of_whole_files([_ends(name, manifest) for manifest in manifests]))
    if name in (design.zone, design.stratum, design.variance_stratum):  # whose numbers may have gaps
        for code in sorted(code for code in found if re.fullmatch(r"999+", code)):
            yield noted(
                "{name} has {code}, which counts as one more stratum. If it stands for a missing one, mend those rows.",
                name=name,
                code=code,
            )
        return
    if not found:
        return
    stem = _stem_of(name, recipe)
    labels = {code: label for manifest in manifests for code, label in manifest.value_labels.get(name, {}).items()}
    spellings = {code: [code, labels.get(code, code)] for code in sorted(found, key=float)}
    if not (codes := [code for code in spellings if not _is_seen_to({name, stem}, spellings[code], recipe)]):
        return
    old = codes[0] if len(codes) == 1 else f"[{', '.join(codes)}]"
    yield noted_plural(
        "{name} has {codes}, far from its other values, and not declared missing. "
        "If that stands for no answer, add {missing}, or use {name}_VALID: {derive}.",
        "{name} has {codes:100}, far from its other values, and not declared missing. "
        "If they stand for no answer, add {missing}, or use {name}_VALID: {derive}.",
        len(codes),
        name=stem,
        codes=[f'{code} ("{labels[code]}")' if code in labels else code for code in codes],
        missing=missing_key(stem, codes),
        derive=f"""`derive: {{{stem}_VALID: 'recode({stem}, {{{old}: ""}}, {stem})'}}`""",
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


def _regions(recipe: Recipe, manifests: Sequence[Manifest]) -> Iterator[Note]:
    found = {part.country.upper() for manifest in manifests for part in manifest.partitions if part.country}
    averaged = found.intersection(recipe.countries or found) - set(recipe.exclude)
    as_countries = presets()[recipe.study].averaged_regions if recipe.study else []
    regions = [region for region in regions_among(sorted(averaged)) if region not in as_countries]
    if 0 < len(regions) < len(averaged):
        yield noted(
            "The average counts regions or benchmarking participants as countries: {regions:20}. "
            "To leave them out, add them to `average.exclude`: `average: {{exclude: [{codes:2000}]}}`.",
            regions=[f"{code} ({country_name(code)})" for code in regions],
            codes=regions,
        )


def _schools_by_size(recipe: Recipe) -> Iterator[Note]:
    """Warnings of models of schools without any weight, in which a school still weighs as much as its rows."""
    for analysis in recipe.analyses if not recipe.design.weight else ():
        if statistic_of(analysis).needs_clusters and not analysis.cluster_weight:
            yield noted(
                "{analysis} weights each school by its number of rows, even under `weight: none`. For the ordinary, "
                "unweighted mixed model, add `derive: {{ONE: '1'}}`, and `cluster_weight: ONE` to the analysis.",
                analysis=analysis.name,
            )
