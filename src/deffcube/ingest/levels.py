"""Giving a variable the same codes in all files. R numbers only the levels that a file has, and text has no codes."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from msgspec.structs import replace

from deffcube import limits
from deffcube.codes import as_number, code, code_order, folded, is_blank, is_one_to_one
from deffcube.config.coding import FileCoding, matched
from deffcube.ingest.manifest import ColumnType, Manifest
from deffcube.ingest.meaning import labels_as_values
from deffcube.ingest.missing import missing_codes
from deffcube.notes import Note, noted

_FACTORS = (ColumnType.FACTOR, ColumnType.SAVED_FACTOR)
OWN_CODES = (*_FACTORS, ColumnType.TEXT)  # which another file need not share


def with_common_codes(name: str, tables: Sequence[Sequence[Manifest]], *, of_design: bool) -> list[Manifest]:
    """The manifests of the tables that supply a column, in one list, and with common codes for it where they can be.

    Later tables only fill the first one's gaps.
    """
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
    factors = [[answers_of(name, file) for file in table if file.types.get(name) in _FACTORS] for table in tables]
    levels = [sorted(table, key=lambda answers: list(answers.values())) for table in factors]  # in no file's order
    if not (labels := _common_levels(levels)):
        return manifests
    warning = noted(
        "{variable} is a factor whose levels differ between the files. They are numbered alike: {levels:20}.",
        variable=name,
        levels=(f'{position} "{label}"' for position, label in labels.items()),
    )
    return [
        _recoded(name, manifest, labels, [warning]) if manifest.types.get(name) in _FACTORS else manifest
        for manifest in manifests
    ]


def _as_saved_factor(name: str, manifest: Manifest) -> Manifest:
    """The manifest with the column as a saved factor, if its labels are its codes. Only other files show that it is."""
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
    """The manifests, with other factors and words in the codes of the files of these kinds, where those fit."""
    labels = _labels_among(name, [manifest for manifest in manifests if manifest.types.get(name) in kinds])
    takers = set(OWN_CODES).difference(kinds)
    return [_recoded(name, file, labels) if file.types.get(name) in takers else file for file in manifests]


def _filling_in_its_codes(name: str, manifests: Sequence[Manifest], main_files: int) -> list[Manifest]:
    """The manifests, with the joined files in the main files' codes, since both end in one column.

    An answer that only a joined file has gets a new code.
    """
    main, labels = manifests[:main_files], _labels_among(name, manifests[:main_files])
    if any(manifest.value_labels.get(name, {}).items() - labels.items() for manifest in main):
        return list(manifests)

    in_use = {value for coding in codings_of(name, main) for value in (*coding.used, *coding.missing)}
    joined = []
    for file in manifests[main_files:]:
        (coding,) = codings_of(name, [file]) or [FileCoding([])]
        found = matched(coding.answers, labels)
        has_moved = any(old != new for old, new in found.items())
        if has_moved and name not in file.recodings and coding.answers.keys() >= set(coding.used):
            further = [label for value, label in coding.answers.items() if value not in found]
            last = max(as_number(value) or 0 for value in (*labels, *in_use))
            labels = labels | {code(last + step): label for step, label in enumerate(further, 1)}
            file = _recoded(name, file, labels)
        joined.append(file)
    return [*main, *joined]


def _labels_among(name: str, manifests: Sequence[Manifest]) -> dict[str, str]:
    """The labels of all these files. Where they disagree, which gets a warning, the files' order does not decide."""
    return dict(sorted({pair for file in manifests for pair in file.value_labels.get(name, {}).items()}, key=_by_code))


def _by_code(pair: tuple[str, str]) -> tuple[object, ...]:
    return *code_order(pair[0]), pair[1]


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
    """Whether the different sets of levels have none in common, as with national lists or translations."""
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


def _recoded(name: str, manifest: Manifest, labels: Mapping[str, str], warnings: Collection[Note] = ()) -> Manifest:
    """The manifest with the codes that its answers have among these labels; unchanged if one is not there."""
    answers = answers_of(name, manifest)
    recoding = matched(answers, labels)
    return manifest.recoded(name, recoding, labels, warnings) if answers and len(recoding) == len(answers) else manifest


def codings_of(name: str, manifests: Iterable[Manifest]) -> list[FileCoding]:
    """What a column's codes mean in the files that have it. Files that agree share one coding."""
    alike: dict[object, list[Manifest]] = {}
    for file in (manifest for manifest in manifests if name in manifest.types):
        missing = frozenset(missing.code for tally in file.tallies(name) for missing in tally.missing_codes)
        labels, recoding = file.value_labels.get(name, {}), file.recodings.get(name, {})
        alike.setdefault((file.types[name], missing, *labels.items(), None, *recoding.items()), []).append(file)
    return [_coding(name, files) for files in alike.values()]


def _coding(name: str, files: Sequence[Manifest]) -> FileCoding:
    first, tallies = files[0], [tally for file in files for tally in file.tallies(name)]
    kind, labels, recoding = first.types[name], first.value_labels.get(name, {}), first.recodings.get(name)
    words = {word for tally in tallies for word in tally.words}
    numbers = {number for tally in tallies for number in tally.numbers if number.is_integer()}
    used = {*words, *map(code, numbers.union(*(tally.ends or () for tally in tallies)))}

    taken = {missing.code for tally in tallies for missing in tally.missing_codes if not is_blank(missing.code)}
    if kind == ColumnType.FACTOR or (recoding and kind == ColumnType.TEXT):  # their tallies have the labels
        missing = {text: text for text in taken}
    else:
        missing = {value: labels.get(value, "" if as_number(value) is not None else value) for value in taken}
        missing = (
            {value: labels[recoding[value]] if value in recoding else "" for value in taken} if recoding else missing
        )
    unused = {
        value: labels[value] for value in missing_codes(labels, coded=kind != ColumnType.FACTOR) if value not in used
    }
    if not recoding:
        missing |= {label if kind == ColumnType.FACTOR else value: label for value, label in unused.items()}

    gone = {*unused, *(value for value, label in labels.items() if missing.get(value, missing.get(label)) == label)}
    answers = {word: word for word in words if as_number(word) is None}
    answers |= {value: label for value, label in labels.items() if value in used or value not in gone}
    if any(tally.present and not (tally.numbers or tally.words) for tally in tallies):  # too many to have been listed
        used.update(answers)
    return FileCoding(
        files=sorted(file.file for file in files),
        answers=dict(sorted(answers.items(), key=_by_code)),
        missing=dict(sorted(missing.items(), key=_by_code)),
        used=sorted(used, key=code_order),
        is_positional=kind in _FACTORS or (kind == ColumnType.TEXT and (bool(recoding) or words.isdisjoint(labels))),
    )
