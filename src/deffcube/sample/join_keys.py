"""Which keys of a join are matched by their labels, because each file numbers them in its own way."""

from collections.abc import Collection, Mapping

from deffcube.codes import folded
from deffcube.ingest.levels import answers_of
from deffcube.ingest.manifest import ColumnType, Manifest


def key_levels(keys: Collection[str], manifests: Mapping[str, Manifest]) -> dict[str, dict[str, dict[str, str]]]:
    """By folder and key, the text of each code. Without the keys whose codes themselves are matched."""
    levels: dict[str, dict[str, dict[str, str]]] = {folder: {} for folder in manifests}
    for name in keys:
        kinds = [ColumnType.FACTOR, *([ColumnType.LABELLED] if _is_saved_factor(name, manifests.values()) else [])]
        for folder, manifest in manifests.items():
            if manifest.types.get(name) in kinds and (labels := manifest.value_labels.get(name)):
                levels[folder][name] = labels
    return levels


def _is_saved_factor(name: str, manifests: Collection[Manifest]) -> bool:
    """All files have words for it, and some word is not under the same code in all."""
    codes_by_word: dict[str, set[str]] = {}
    for manifest in (manifest for manifest in manifests if name in manifest.types):
        answers = answers_of(name, manifest)
        if not answers or any(tally.distinct > len(answers) for tally in manifest.tallies(name)):
            return False
        words = set(map(folded, answers.values()))
        if len(words) < len(answers):
            return False
        is_labelled = manifest.types[name] == ColumnType.LABELLED
        for value, word in answers.items():
            codes_by_word.setdefault(folded(word), set()).add(value if is_labelled else word)
    return any(len(codes) > 1 for codes in codes_by_word.values())
