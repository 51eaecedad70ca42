"""Warnings that need all of a table's files, or the recipe, beside what ingesting found in each file."""

import re
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from deffcube.errors import listing
from deffcube.ingest.manifest import Manifest
from deffcube.ingest.stray_codes import codes_of_whole_files
from deffcube.recipe.model import Recipe, SourceTable
from deffcube.studies.countries import country_name, regions_among


def with_cautions(recipe: Recipe, table: SourceTable, manifests: Sequence[Manifest]) -> list[Manifest]:
    """The table's manifests, with these warnings among those of the first."""
    warnings = {name: list(own) for name, own in manifests[0].warnings.items()}
    for name in table.supplies:
        own = [*_stray_codes(name, recipe, manifests), *_near_twins(name, manifests), *_renumbered(name, manifests)]
        warnings.setdefault(name, []).extend(own)
    if table is recipe.tables[0] and recipe.design.country and recipe.design.country not in table.supplies:
        warnings.setdefault("", []).extend(_near_twins(recipe.design.country, manifests))
    if table is recipe.tables[0] and not recipe.link:
        warnings.setdefault("", []).extend(_regions(recipe, manifests))
    return [replace(manifests[0], warnings=warnings), *manifests[1:]]


def _stray_codes(name: str, recipe: Recipe, manifests: Sequence[Manifest]) -> Iterator[str]:
    design = recipe.design
    if name in (design.half, design.cluster, design.variance_unit, design.country, *recipe.identity):
        return
    labelled = {code for manifest in manifests for code in manifest.value_labels.get(name, {})}
    found = {code for manifest in manifests for code in manifest.stray_codes.get(name, [])}
    found.update(codes_of_whole_files([manifest.ends.get(name, []) for manifest in manifests], labelled))
    if name in (design.zone, design.stratum, design.variance_stratum):  # whose numbers may have gaps
        for code in sorted(code for code in found if re.fullmatch(r"999+", code)):
            yield f"{name} has {code}, which counts as one more stratum. If it stands for none, mend those rows."
        return
    stem = next((stem for stem, members in recipe.plausible_values.items() if name in members), name)
    if not (codes := [code for code in sorted(found, key=float) if not _is_seen_to({name, stem}, code, recipe)]):
        return
    old = codes[0] if len(codes) == 1 else f"[{', '.join(codes)}]"
    recoded = f'recode({stem}, {{{old}: ""}}, {stem})'
    yield (
        f"{stem} has {' and '.join(codes)}, far from its other values, and neither declared missing nor labelled. "
        f"If that stands for no answer, use {stem}_VALID: `derive: {{{stem}_VALID: '{recoded}'}}`."
    )


def _is_seen_to(names: set[str], code: str, recipe: Recipe) -> bool:
    """Whether an expression names the code, and no analysis takes the variable as it is."""

    def names_both(expression: str | None) -> bool:
        words = set(re.findall(r"[\w.]+", (expression or "").upper()))
        return code.lstrip("-") in words and not names.isdisjoint(words)

    direct = [one for one in recipe.analyses if names & {*one.named, *one.by, *one.predictors}]
    if names_both(recipe.where) or (direct and all(names_both(analysis.where) for analysis in direct)):
        return True
    return any(names_both(text) and (not direct or made in names) for made, text in recipe.derive.items())


def _near_twins(name: str, manifests: Sequence[Manifest]) -> Iterator[str]:
    alike: dict[str, list[str]] = {}
    for text in sorted({text for manifest in manifests for text in manifest.texts.get(name, [])}):
        # A sign or a point between digits is part of a number.
        alike.setdefault(re.sub(r"(-?\d[\d.]*\d|-\d)|[\W_]", r"\1", text.casefold()) or text, []).append(text)
    if twins := [" and ".join(f'"{text}"' for text in texts) for texts in alike.values() if len(texts) > 1]:
        yield (
            f"{name} has codes that differ only in letter case, spaces or punctuation, and are kept apart: "
            f"{listing(twins, 5)}. If they mean the same, merge them with recode()."
        )


def _renumbered(name: str, manifests: Sequence[Manifest]) -> Iterator[str]:
    """R numbers only the levels that a file has, so a code can mean one thing here and another there."""
    if not any(name in manifest.factors for manifest in manifests):
        return
    meanings: dict[str, str] = {}
    for manifest in manifests:
        for code, label in manifest.value_labels.get(name, {}).items():
            if (first := meanings.setdefault(code, label)).casefold() != label.casefold():
                yield (
                    f'{name} is a factor whose code {code} is "{first}" in one file and "{label}" in another, so '
                    "its results cannot be compared or averaged across them. Give it the same levels in all."
                )
                return


def _regions(recipe: Recipe, manifests: Sequence[Manifest]) -> Iterator[str]:
    found = {part.country.upper() for manifest in manifests for part in manifest.partitions if part.country}
    averaged = found.intersection(recipe.countries or found) - set(recipe.exclude)
    if (regions := regions_among(sorted(averaged))) and len(regions) < len(averaged):
        yield (
            f"The average counts regions or benchmarking participants as countries: "
            f"{listing((f'{code} ({country_name(code)})' for code in regions), 20)}. "
            f"To leave them out, add them to `average.exclude`: `average: {{exclude: [{', '.join(regions)}]}}`."
        )
