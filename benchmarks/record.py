"""The figures on record: recorded.json, which later runs are held against, and the manual's table."""

import json
from pathlib import Path

from benchmarks.scores import HEADER

FIGURES = Path(__file__).with_name("recorded.json")
MANUAL = Path(__file__).parents[1] / "docs" / "performance.md"


def read():
    return json.loads(FIGURES.read_text("utf-8"))


def enter(letter, scores):
    """Replace one benchmark's figures in recorded.json and in the manual. Those of the others stay."""
    figures = {what: figure for what, figure in read().items() if not what.startswith(f"{letter}.")}
    figures |= {score.what: float(f"{score.value:.3g}") for score in scores if score.is_recorded}
    by_letter = dict(sorted(figures.items(), key=lambda item: item[0][0]))
    FIGURES.write_text(json.dumps(by_letter, indent=2) + "\n", "utf-8")

    before, table_and_rest = MANUAL.read_text("utf-8").split(f"{HEADER}\n")
    table, rest = table_and_rest.split("\n\n", 1)
    rows = [row for row in table.splitlines() if not row.startswith(f"| {letter}.")]
    rows = sorted([*rows, *(score.row() for score in scores)], key=lambda row: row.partition(".")[0])
    MANUAL.write_text(before + "\n".join([HEADER, *rows]) + "\n\n" + rest, "utf-8")
