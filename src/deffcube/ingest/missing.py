"""The words by which studies mark an answer as missing, in a code's label or in the place of the answer."""

import re
from collections.abc import Mapping
from functools import lru_cache

_ALWAYS = re.compile(
    r"omitted( or invalid|/invalid)?|not (admin|administered|reached)|logically not applicable|valid skip"
    r"|not stated or inferred|presented but not answered(/invalid| or invalid)?|(system )?missing"
    r"|(not administered or )?missing by design|not administered/not scored.*"
    r"|n/a|(question )?not asked( in (this |the )?(survey|country|wave|questionnaire))?"
    r"|missing[;,:/] ?(unknown|not (asked|administered|applicable|available|answered|stated|specified|reached))"
)
# These can be answers: TIMSS counts "Not applicable" among the levels of parents' education, even under code 9.
_NOT_APPLICABLE = ("not applicable", "n/a", "not asked")  # the last two are always missing, and so start a block
_NO_ANSWER = (
    *("invalid", "invalid response", "no response", "no answer", "not answered", "not stated"),
    *("miss", "mis", "m/r", "missing data", "missing value"),
)
_DECLINED = ("don't know", "refused")
_OFF_THE_SCALE = (*_DECLINED, "does not apply", "doesn't apply", "inapplicable", "not applicable", "no opinion")
_APART = re.compile(r"9*[5-9]|9+4|-\d+")  # the codes that studies set apart for missing answers


def missing_codes(labels: Mapping[str, str], *, coded: bool = True) -> list[str]:
    """The codes whose labels mark a missing answer.

    Without `coded`, the codes tell nothing: they are a factor's positions, or the words themselves.
    """
    plain = {value: plain_label(label) for value, label in labels.items()}
    # "Valid skip" marks the OECD's coding, in which an answer declined is missing too.
    is_oecd = "valid skip" in plain.values()
    words = {*_NOT_APPLICABLE, *_NO_ANSWER, *(_DECLINED if is_oecd else ())}
    if not coded and "valid" in plain.values():
        words.remove("invalid")
    doubtful = [value for value, label in plain.items() if label in words and (not coded or _APART.fullmatch(value))]
    # Several together are a block of missing codes, which in a short scale are single digits.
    is_block = len(doubtful) > 1 or (is_oecd and not coded)
    likely = [value for value in doubtful if is_block or _is_missing_alone(value if coded else None, plain[value])]
    return [value for value, label in plain.items() if value in likely or _ALWAYS.fullmatch(label)]


def declined_codes(labels: Mapping[str, str]) -> list[str]:
    """Negative codes such as −1 "Refused", which are answers in a table of shares, but on no scale."""
    return [
        value
        for value, label in labels.items()
        if re.fullmatch(r"-\d+", value) and plain_label(label) in _OFF_THE_SCALE
    ]


def omitted_codes(labels: Mapping[str, str]) -> list[str]:
    """An item's codes and labels for omitted; none unless a label for not reached shows it to be a test item."""
    omitted = [pair for pair in labels.items() if plain_label(pair[1]).startswith(("omitted", "no response"))]
    is_item = "not reached" in map(plain_label, labels.values())
    return [text for pair in omitted for text in pair] if is_item else []


def _is_missing_alone(code: str | None, label: str) -> bool:
    if code is None:
        return label in _NO_ANSWER and label not in ("miss", "mis")  # a form of address, or an abbreviation
    return len(code) > 1 or (code == "9" and label in _NO_ANSWER)


@lru_cache(4096)  # most variables share their labels
def plain_label(label: str) -> str:
    """A label in lower case, without the code that haven's as_factor() may put before it, as in "[9] Omitted"."""
    words = " ".join(label.lower().replace("\u2019", "'").replace("_", " ").split())
    return re.sub(r"^\[-?[\d.]+\] | ?(/) ?", r"\1", words).strip(" .<>")
