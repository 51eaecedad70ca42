"""Giving a variable the same codes in all files. R numbers only the levels that a file has, and text has no codes."""

from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from msgspec.structs import replace

from deffcube import limits
from deffcube.codes import code, folded
from deffcube.errors import listing
from deffcube.ingest.manifest import ColumnType, Manifest
from deffcube.ingest.meaning import labels_as_values
from deffcube.ingest.missing import missing_codes

_FACTORS = (ColumnType.FACTOR, ColumnType.SAVED_FACTOR)


def with_common_codes(name: str, tables: Sequence[Sequence[Manifest]], *, of_design: bool) -> list[Manifest]:
    """The manifests of the tables that supply a column, in one list. Later tables only fill the first one's gaps."""
    manifests = [manifest for table in tables for manifest in table]
    types = {manifest.types.get(name) for manifest in manifests}
    if ColumnType.SAVED_FACTOR in types and (of_design or ColumnType.LEVEL_NUMBERS in types):
        return [_with_labels_as_values(name, manifest) for manifest in manifests]
    if len(manifests) == 1 or types.isdisjoint([*_FACTORS, ColumnType.TEXT]) or (of_design and len(tables) == 1):
        return manifests
    if ColumnType.LABELLED in types:
        return _coded_as_labelled(name, manifests)
    levels = [
        [_levels(name, manifest) for manifest in table if manifest.types.get(name) in _FACTORS] for table in tables
    ]
    if not (labels := _common_levels(levels)):
        return manifests
    numbered = listing((f'{position} "{label}"' for position, label in labels.items()), 20)
    warning = f"{name} is a factor whose levels differ between the files. They are numbered alike: {numbered}."
    return [
        _recoded(name, manifest, labels, [warning]) if manifest.types.get(name) in _FACTORS else manifest
        for manifest in manifests
    ]


def _levels(name: str, manifest: Manifest) -> dict[str, str]:
    """The text of each answer's code. That of a word is the word."""
    if manifest.types.get(name) == ColumnType.TEXT:
        return {word: word for word in manifest.words(name)}
    labels = manifest.value_labels.get(name, {})
    missing = missing_codes(labels, coded=False)
    return {position: label for position, label in labels.items() if position not in missing}


def _with_labels_as_values(name: str, manifest: Manifest) -> Manifest:
    if manifest.types.get(name) != ColumnType.SAVED_FACTOR:
        return manifest
    values = {position: code(label) for position, label in _levels(name, manifest).items()}
    return replace(
        manifest,
        types=manifest.types | {name: ColumnType.LEVEL_NUMBERS},
        value_labels=manifest.value_labels | {name: {}},
        recodings=manifest.recodings | {name: values},
        warnings=manifest.warnings | {name: [*manifest.warnings.get(name, []), labels_as_values(name)]},
    )


def _coded_as_labelled(name: str, manifests: Sequence[Manifest]) -> list[Manifest]:
    """Factors and text take the codes of the files that have codes, if all their answers are labels there."""
    labelled = [
        manifest.value_labels[name] for manifest in manifests if manifest.types.get(name) == ColumnType.LABELLED
    ]
    labels = {value: label for file_labels in reversed(labelled) for value, label in file_labels.items()}
    known = set(map(folded, labels.values()))

    def fits(manifest: Manifest) -> bool:
        levels = _levels(name, manifest) if manifest.types.get(name) in (*_FACTORS, ColumnType.TEXT) else {}
        return bool(levels) and known.issuperset(map(folded, levels.values()))

    return [_recoded(name, manifest, labels, []) if fits(manifest) else manifest for manifest in manifests]


def _common_levels(tables: Sequence[Sequence[Mapping[str, str]]]) -> dict[str, str]:
    """One numbering for the files' levels, in an order that keeps each file's. Empty where they need none."""
    files = [levels for table in tables for levels in table]
    pairs = {(position, folded(level)) for levels in files for position, level in levels.items()}
    texts = {text for _, text in pairs}
    if len(pairs) == len(texts) == len({position for position, _ in pairs}) or len(texts) > limits.GROUPS:
        return {}
    if sum(map(bool, tables)) == 1 and _are_unrelated(files):
        return {}
    spellings = {folded(level): level for levels in reversed(files) for level in levels.values()}
    order = dict.fromkeys(text for table in tables for text in _merged_order(table))
    labels = [spellings[text] for text in order]
    # Two levels of one file that differ only in letter case stay two.
    labels += [
        level
        for levels in files
        for level in levels.values()
        if level != spellings[folded(level)] and spellings[folded(level)] in levels.values()
    ]
    return {str(position): label for position, label in enumerate(dict.fromkeys(labels), 1)}


def _are_unrelated(files: Sequence[Mapping[str, str]]) -> bool:
    """National lists or translations: the different sets of levels have none in common."""
    sets = {tuple(map(folded, levels.values())) for levels in files}
    return min(map(len, sets)) > 1 and len({text for texts in sets for text in texts}) == sum(map(len, sets))


def _merged_order(files: Sequence[Mapping[str, str]]) -> list[str]:
    lists = [list(dict.fromkeys(map(folded, levels.values()))) for levels in sorted(files, key=len, reverse=True)]
    sorter = TopologicalSorter[str]({text: () for texts in lists for text in texts})
    for earlier, later in (pair for texts in lists for pair in pairwise(texts)):
        sorter.add(later, earlier)
    try:
        return list(sorter.static_order())
    except CycleError:  # the files disagree on the order
        return [text for texts in lists for text in texts]


def _recoded(name: str, manifest: Manifest, labels: Mapping[str, str], warnings: Collection[str]) -> Manifest:
    by_text = {folded(label): value for value, label in labels.items()} | {
        label: value for value, label in labels.items()
    }
    recoding = {old: by_text.get(level) or by_text[folded(level)] for old, level in _levels(name, manifest).items()}
    return replace(
        manifest,
        value_labels=manifest.value_labels | {name: dict(labels)},
        recodings=manifest.recodings | {name: recoding},
        warnings=manifest.warnings | {name: [*manifest.warnings.get(name, []), *warnings]},
    )
