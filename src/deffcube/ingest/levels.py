"""Giving a variable the same codes in all files. R numbers only the levels that a file has, and text has no codes."""

from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from msgspec.structs import replace

from deffcube import limits
from deffcube.codes import as_number, code, codes_by_label, folded, is_one_to_one
from deffcube.errors import listing
from deffcube.ingest.manifest import ColumnType, Manifest
from deffcube.ingest.meaning import labels_as_values
from deffcube.ingest.missing import missing_codes

_FACTORS = (ColumnType.FACTOR, ColumnType.SAVED_FACTOR)
OWN_CODES = (*_FACTORS, ColumnType.TEXT)  # which another file need not share


def with_common_codes(name: str, tables: Sequence[Sequence[Manifest]], *, of_design: bool) -> list[Manifest]:
    """The manifests of the tables that supply a column, in one list. Later tables only fill the first one's gaps."""
    manifests = [manifest for table in tables for manifest in table]
    types = {manifest.types.get(name) for manifest in manifests}
    if ColumnType.SAVED_FACTOR in types and (of_design or ColumnType.LEVEL_NUMBERS in types):
        return [_with_labels_as_values(name, manifest) for manifest in manifests]
    if len(manifests) == 1 or (len(tables) == 1 and (of_design or types.isdisjoint(OWN_CODES))):
        return manifests
    if ColumnType.SAVED_FACTOR in types:
        tables = [[_as_saved_factor(name, manifest) for manifest in table] for table in tables]
        manifests = [manifest for table in tables for manifest in table]
    if any(manifest.types.get(name) == ColumnType.LABELLED for manifest in manifests):
        return _filling_in_its_codes(name, _coded_as(name, manifests, [ColumnType.LABELLED]), len(tables[0]))
    return _coded_as(name, _numbered_alike(name, tables), _FACTORS)


def _numbered_alike(name: str, tables: Sequence[Sequence[Manifest]]) -> list[Manifest]:
    manifests = [manifest for table in tables for manifest in table]
    levels = [
        [answers_of(name, manifest) for manifest in table if manifest.types.get(name) in _FACTORS] for table in tables
    ]
    if not (labels := _common_levels(levels)):
        return manifests
    numbered = listing((f'{position} "{label}"' for position, label in labels.items()), 20)
    warning = f"{name} is a factor whose levels differ between the files. They are numbered alike: {numbered}."
    return [
        _recoded(name, manifest, labels, [warning]) if manifest.types.get(name) in _FACTORS else manifest
        for manifest in manifests
    ]


def _as_saved_factor(name: str, manifest: Manifest) -> Manifest:
    """One whose levels are 1, 2, … shows for what it is only beside the other files."""
    is_labelled = manifest.types.get(name) == ColumnType.LABELLED
    if is_labelled and all(code(label) == value for value, label in answers_of(name, manifest).items()):
        return replace(manifest, types=manifest.types | {name: ColumnType.SAVED_FACTOR})
    return manifest


def answers_of(name: str, manifest: Manifest) -> dict[str, str]:
    """The text of each answer's code. That of a word is the word."""
    if manifest.types.get(name) == ColumnType.TEXT and name not in manifest.recodings:
        return {word: word for word in manifest.words(name)}
    labels = manifest.value_labels.get(name, {})
    missing = missing_codes(labels, coded=manifest.types.get(name) == ColumnType.LABELLED)
    return {position: label for position, label in labels.items() if position not in missing}


def _with_labels_as_values(name: str, manifest: Manifest) -> Manifest:
    if manifest.types.get(name) != ColumnType.SAVED_FACTOR:
        return manifest
    values = {position: code(label) for position, label in answers_of(name, manifest).items()}
    recoded = manifest.recoded(name, values, {}, [labels_as_values(name)])
    return replace(recoded, types=manifest.types | {name: ColumnType.LEVEL_NUMBERS})


def _coded_as(name: str, manifests: Sequence[Manifest], kinds: Collection[ColumnType]) -> list[Manifest]:
    """Other factors and text take the codes of the files of these kinds, if all their answers are labels there."""
    labels = _labels_among(name, [manifest for manifest in manifests if manifest.types.get(name) in kinds])
    takers = set(OWN_CODES).difference(kinds)
    return [
        _recoded(name, manifest, labels, [])
        if manifest.types.get(name) in takers and _fits(answers_of(name, manifest), labels)
        else manifest
        for manifest in manifests
    ]


def _filling_in_its_codes(name: str, manifests: Sequence[Manifest], main_files: int) -> list[Manifest]:
    """A joined file that has the main files' labels on other codes takes theirs, since both end in one column."""
    main, labels = manifests[:main_files], _labels_among(name, manifests[:main_files])
    if any(manifest.value_labels.get(name, {}).items() - labels.items() for manifest in main):
        return list(manifests)

    def has_moved_labels(manifest: Manifest) -> bool:
        answers = answers_of(name, manifest) if name not in manifest.recodings else {}
        moved = any(folded(labels.get(value, "")) != folded(label) for value, label in answers.items())
        return moved and _fits(answers, labels)

    joined = manifests[main_files:]
    return [*main, *(_recoded(name, other, labels, []) if has_moved_labels(other) else other for other in joined)]


def _labels_among(name: str, manifests: Sequence[Manifest]) -> dict[str, str]:
    """Where they differ, the first file's."""
    return {value: label for file in reversed(manifests) for value, label in file.value_labels.get(name, {}).items()}


def _fits(answers: Mapping[str, str], labels: Mapping[str, str]) -> bool:
    return bool(answers) and set(map(folded, labels.values())).issuperset(map(folded, answers.values()))


def _common_levels(tables: Sequence[Sequence[Mapping[str, str]]]) -> dict[str, str]:
    """One numbering for the files' levels, in an order that keeps each file's. Empty where they need none."""
    files = [levels for table in tables for levels in table]
    pairs = {(position, folded(level)) for levels in files for position, level in levels.items()}
    texts = {text for _, text in pairs}
    if is_one_to_one(pairs) or len(texts) > limits.GROUPS:
        return {}
    are_numbers = all(as_number(text) is not None for text in texts)
    if sum(map(bool, tables)) == 1 and not are_numbers and _are_unrelated(files):
        return {}
    spellings = {folded(level): level for levels in reversed(files) for level in levels.values()}
    order = dict.fromkeys(text for table in tables for text in _merged_order(table))
    labels = [spellings[text] for text in (sorted(order, key=float) if are_numbers else order)]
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
    by_text = codes_by_label(labels)
    recoding = {old: by_text.get(level) or by_text[folded(level)] for old, level in answers_of(name, manifest).items()}
    return manifest.recoded(name, recoding, labels, warnings)
