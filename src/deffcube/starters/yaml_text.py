"""Words as values in the configuration that `init` writes."""

import json
import re

from deffcube.config.document import parse_document

_PLAIN = re.compile(r"\w[\w .'-]*")


def as_yaml(text: str) -> str:
    """A text as YAML that also holds between braces, in quotes only where it needs them."""
    return text if _PLAIN.fullmatch(text) and parse_document(text) == text else json.dumps(text, ensure_ascii=False)


def as_code(code: str) -> str:
    """A code as a constant of an expression."""
    return code if code.isdigit() else json.dumps(code, ensure_ascii=False)
