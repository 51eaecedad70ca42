"""Labels that run from right to left, such as Arabic ones, among our words and numbers."""

import re

_LETTER = "\u0590-\u065f\u066a-\u06ef\u06fa-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_JOINS = ":;,·−×"  # with which we join labels. Arabic has its own comma and semicolon
_WITHIN = rf"[^A-Za-z{_JOINS}()\"<>&|\n]*"
# A label from its first such letter to its last, with the brackets that hold some.
STRETCH = re.compile(rf"([{_LETTER}](?:{_WITHIN}(?:\({_WITHIN}[{_LETTER}]{_WITHIN}\)|[{_LETTER}]))*)")
_BEFORE_NUMBER = re.compile(rf"{STRETCH.pattern}([ ({_JOINS}]+(?=\d))?")
_LEFT_TO_RIGHT = "\u200e"


def in_order(text: str) -> str:
    """The text with an invisible mark before each number that follows such a label, or 26–100 would show as 100–26."""
    return _BEFORE_NUMBER.sub(lambda found: found[0] + _LEFT_TO_RIGHT if found[2] else found[0], text)
