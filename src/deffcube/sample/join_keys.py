"""How a join's key is matched between a country's files: by its labels where they number it differently."""

from collections.abc import Mapping, Sequence

from deffcube.config.coding import FileCoding, Kind, differences, matched, warning
from deffcube.notes import Note


def key_spellings(
    name: str, main: FileCoding, joined: Sequence[FileCoding]
) -> tuple[list[Mapping[str, str]], list[Note]]:
    """The text that stands for each code of a key, in the main file and then in each joined one, and the warnings.

    A file whose codes are matched as they are has no texts. A factor always has: its codes are only positions.
    """
    codings = [main, *joined]
    matches = [matched(other.answers, main.answers) for other in joined]
    has_moved = any(code != partner for found in matches for code, partner in found.items())
    by_label = any(matches) and (has_moved or any(coding.is_positional for coding in codings))
    by_label = by_label and all(coding.is_positional or _is_all_labelled(coding) for coding in codings)
    spellings: list[Mapping[str, str]] = [main.answers if by_label or main.is_positional else {}]
    notes = []
    for other, found in zip(joined, matches, strict=True):
        as_in_main = {code: main.answers[partner] for code, partner in found.items()} if by_label else {}
        spellings.append(other.answers | as_in_main if by_label or other.is_positional else {})
        by_code = not (by_label or main.is_positional or other.is_positional)
        remaining = [one for one in differences([main, other]) if by_code or one.kind == Kind.MISSING]
        notes += [warning(name, difference) for difference in remaining]
    return spellings, notes


def _is_all_labelled(coding: FileCoding) -> bool:
    """Whether every code in use has a label of its own."""
    return coding.answers.keys() >= set(coding.used) and len(set(coding.answers.values())) == len(coding.answers)
