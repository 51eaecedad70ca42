"""Rules of the code's shape that import-linter cannot hold."""

import ast
import re
from collections import Counter

from kit import ROOT

SOURCE = ROOT / "src/deffcube"


def test_no_two_classes_share_a_name():
    nodes = (node for path in SOURCE.rglob("*.py") for node in ast.parse(path.read_text("utf-8")).body)
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert len(names) > 50
    assert [name for name, count in names.items() if count > 1] == []


def test_the_architecture_page_follows_a_mean_through_functions_that_exist():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    steps = re.findall(r"(?m)^\| `(\w+/\w+\.py)` \| `(\w+)` \|", page)
    assert len(steps) > 10
    assert [name for path, name in steps if f"def {name}(" not in (SOURCE / path).read_text("utf-8")] == []
