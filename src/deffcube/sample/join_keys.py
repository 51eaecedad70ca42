"""Which keys of a join are matched by their labels, because each file numbers them in its own way."""

from collections.abc import Collection

from deffcube.codes import folded
from deffcube.ingest.levels import answers_of
from deffcube.ingest.manifest import ColumnType, Manifest


def levels_of_key(name: str, manifest: Manifest, manifests: Collection[Manifest]) -> dict[str, str]:
    """The text of each code in one of the files. Empty if the codes themselves are matched."""
    kind = manifest.types.get(name)
    if kind == ColumnType.FACTOR or (kind == ColumnType.LABELLED and _is_saved_factor(name, manifests)):
        return manifest.value_labels.get(name, {})
    return {}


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
