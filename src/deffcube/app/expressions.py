"""Writing the expressions of filters and recodes from what the user has ticked and typed."""

import json
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from deffcube.app.forms import number_or_text
from deffcube.errors import InputError


def condition(variable: str, codes: Sequence[str], lowest: str, highest: str, *, leave_out: bool = False) -> str:
    """The condition that a variable has one of these codes and lies in this range. With neither, that it is there."""
    listed = ", ".join(map(_constant, codes))
    parts = [f"{variable} == {listed}" if len(codes) == 1 else f"{variable} in [{listed}]"] if codes else []
    parts += [f"{variable} {sign} {_number(end)}" for sign, end in ((">=", lowest), ("<=", highest)) if end.strip()]
    if not parts:
        return f"missing({variable})" if leave_out else f"not missing({variable})"
    return f"not ({' and '.join(parts)})" if leave_out else " and ".join(parts)


def combined(before: str, word: str, further: str) -> str:
    """Two conditions joined by `and` or `or`."""
    if not before.strip():
        return further
    has_or = re.search(r"\bor\b", before, re.IGNORECASE)
    return f"({before}) and {further}" if word == "and" and has_or else f"{before} {word} {further}"


def recoding(variable: str, new_codes: Mapping[str, str]) -> str:
    """The expression that gives a variable's answers new codes. Those without one become missing."""
    pairs = [f"{_constant(old)}: {_number(new)}" for old, new in new_codes.items() if new.strip()]
    if not pairs:
        raise InputError("Give at least one answer a new code.")
    return f"recode({variable}, {{{', '.join(pairs)}}})"


def banding(variable: str, typed_cuts: str) -> tuple[str, dict[int, str]]:
    """The expression that cuts a variable into bands, and the bands' labels."""
    cuts = sorted({_number(cut) for cut in re.split(r",?\s+|;", typed_cuts.strip(" ,")) if cut})
    if not cuts:
        raise InputError("Give at least one cut point.")
    labels = [f"Below {cuts[0]}", *(f"{low} to below {high}" for low, high in pairwise(cuts)), f"{cuts[-1]} or more"]
    return f"cut({variable}, {cuts})", dict(enumerate(labels))


def _number(text: str) -> float:
    number: float | str = number_or_text(text.strip())
    if isinstance(number, str):
        raise InputError(f"{number} is not a number. Write one as 12 or 0.5, and put spaces between several.")
    return number


def _constant(code: str) -> str:
    return json.dumps(code, ensure_ascii=False) if isinstance(number_or_text(code), str) else code
