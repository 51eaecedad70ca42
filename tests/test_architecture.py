"""Rules of the code's shape that import-linter cannot hold."""

import ast
from collections import Counter

from kit import ROOT

SOURCE = ROOT / "src/deffcube"


def test_no_two_classes_share_a_name():
    nodes = (node for path in SOURCE.rglob("*.py") for node in ast.parse(path.read_text("utf-8")).body)
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert len(names) > 50
    assert [name for name, count in names.items() if count > 1] == []
