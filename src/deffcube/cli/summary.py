"""What a run says of itself at its start and end."""

import csv
import json
from collections import Counter
from collections.abc import Sequence
from itertools import islice, starmap
from operator import itemgetter
from pathlib import Path

from deffcube.errors import counted
from deffcube.pipeline.paths import PROVENANCE, REPORT, TABLES, WORKBOOK
from deffcube.recipe.model import Recipe
from deffcube.text import printable

_ROWS, _NOTES = 16, 10
_KEYS = ("analysis", "country", "variable", "term", "group")
_NUMBERS = {"n": ",.0f", "estimate": ",.3f", "se": ",.4f"} | {f"deff{number}": ".3f" for number in range(1, 6)}


def describe_run(recipes: list[Recipe]) -> str:
    """A line for each level and weight."""
    return "\n".join(map(_describe_sample, recipes))


def _describe_sample(recipe: Recipe) -> str:
    study = ("Synthetic data in the form of " if recipe.synthetic else "") + (recipe.title or "a survey")
    files, analyses = counted(len(recipe.sources), "file"), counted(len(recipe.analyses), "analysis", "analyses")
    design = f"{recipe.design.method or 'a method per country'}, weight {recipe.design.weight or 'none'}"
    return f"{study[0].upper()}{study[1:]}: {recipe.rows} in {files}; {design}; {analyses}."


def print_results(output: Path, tables_only: bool) -> None:
    with (output / TABLES["design_effects"]).open(encoding="utf-8", newline="") as file:
        header = next(rows := csv.reader(file))
        shown = [dict(zip(header, row, strict=True)) for row in islice(rows, _ROWS)]
        all_flags = [row["flags"] for row in shown] + list(map(itemgetter(header.index("flags")), rows))
    for row in shown:
        row["group"] += row["reference"] and f" - {row['reference']}"
    keys = [key for key in _KEYS if any(row[key] not in ("", "all") for row in shown)]
    cells = [[row[key] for key in keys] + _numbers(row) for row in shown]
    marks = ["", *(row["flags"] for row in shown)]
    print()
    for line, mark in zip(aligned([[*keys, *_NUMBERS], *cells], left=len(keys)), marks, strict=True):
        print(f"{line}  {mark}".rstrip())
    if len(all_flags) > _ROWS:
        print(f"... and {counted(len(all_flags) - _ROWS, 'more row')}")
    if flags := Counter(flag for joined in all_flags if joined for flag in joined.split(";")):
        print("\nFlagged rows:", ", ".join(f"{count:,} {flag}" for flag, count in flags.most_common()))
    if notes := json.loads((output / PROVENANCE).read_bytes())["notes"]:
        more = [f"... and {len(notes) - _NOTES} more, in {PROVENANCE}"] if len(notes) > _NOTES else []
        print("", *(f"Warning: {printable(note)}" for note in notes[:_NOTES]), *more, sep="\n")
    print(f"\nTables: {output / 'tables'}")
    if not tables_only:
        print(f"Excel:  {output / WORKBOOK}\nReport: {output / REPORT}")


def _numbers(row: dict[str, str]) -> list[str]:
    return [format(float(row[name]), style) if row[name] else "" for name, style in _NUMBERS.items()]


def aligned(rows: Sequence[Sequence[str]], left: int) -> list[str]:
    """A table's lines, with the first `left` columns flush left and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, cell: str) -> str:
        return cell.ljust(widths[column]) if column < left else cell.rjust(widths[column])

    return [printable("  ".join(starmap(padded, enumerate(row)))) for row in rows]
