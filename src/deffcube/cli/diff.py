"""deffcube diff."""

from pathlib import Path

from deffcube.provenance.diff import diff
from deffcube.text import printable


def show_differences(old: Path, new: Path) -> bool:
    """Print what differs between two runs, and return whether their tables agree."""
    found = diff(old, new)
    lines = [*(found.causes or ["The inputs, keys and versions are the same."]), ""]
    for analysis, changes in found.results.items():
        lines += [analysis, *(f"  {change}" for change in changes), ""]
    lines += [*found.remarks, "The tables differ." if found.results else "The tables agree."]
    print(*map(printable, lines), sep="\n")
    return not found.results
