"""An analysis's table of design effects for a paper, in Markdown and in LaTeX."""

import re
from functools import cache

from deffcube.effects.columns import FLAGS
from deffcube.export.characters import one_line
from deffcube.export.grids import Column, Grid, effects_grid
from deffcube.export.phrases import SYNTHETIC, caption
from deffcube.export.provenance import Provenance
from deffcube.export.results import Results

# A colon, dot or at sign only where it could start a link, and an underscore only where it could start emphasis.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~#$^{}@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.", re.IGNORECASE)
_LATEX = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}  # or they would be arguments of the \\ before them
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': "{''}",
        "−": "$-$",
        "–": r"\textendash{}",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "·": r"$\cdot$",
        "²": "$^2$",
        "\ufffd": "?",
    }
)
_UNWRAPPED = 22  # letters of a LaTeX column


def paper_tables(results: Results, provenance: Provenance) -> tuple[str, str]:
    """The Markdown and the LaTeX."""
    grid = effects_grid(results.effects)
    parts = [grid.subject and f"{grid.subject}.", caption(results.analysis, provenance)]
    heading = " ".join(filter(None, [*parts, SYNTHETIC if provenance.synthetic else ""]))
    used = set(";".join(results.effects["flags"].unique()).split(";"))
    notes = " ".join(f"{flag}: {meaning}." for flag, meaning in FLAGS.items() if flag in used)
    return _markdown_table(grid, heading, notes), _latex_table(grid, heading, notes)


def _markdown_table(grid: Grid, heading: str, notes: str) -> str:
    def line(cells: list[str]) -> str:
        return f"| {' | '.join(cells)} |"

    columns, rules = [], []
    for column in grid.columns:
        numeric = column.kind == "number"
        cells = [column.heading, *(column.cells if numeric else map(_markdown, column.cells))]
        width = max(4, *map(len, cells))
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
        rules.append(":".rjust(width, "-") if numeric else ":".ljust(width, "-"))
    header, *rows = (line(list(row)) for row in zip(*columns, strict=True))
    table = "\n".join([header, line(rules), *rows])
    return "\n\n".join(filter(None, [f"Table: {_markdown(heading)}", table, _markdown(notes)])) + "\n"


def _latex_table(grid: Grid, heading: str, notes: str) -> str:
    escaped = cache(_latex)  # most cells repeat
    header = " & ".join(column.heading for column in grid.columns) + r" \\"
    lines = [
        r"% Needs \usepackage{array,booktabs,longtable}, and LuaLaTeX or XeLaTeX for labels in other scripts.",
        r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}",
        r"\setlength{\LTleft}{0pt plus 1fill minus 1fill}\setlength{\LTright}{\LTleft} % centred, even if wide",
        rf"\begin{{longtable}}{{{''.join(map(_alignment, grid.columns))}}}",
        rf"\caption{{{_latex(heading)}}} \\",
        rf"\toprule {header} \midrule \endfirsthead",
        rf"\toprule {header} \midrule \endhead",
        r"\bottomrule \endfoot",
        *(" & ".join(map(escaped, row)) + r" \\" for row in grid.rows()),
        r"\end{longtable}",
        *([rf"\noindent {_latex(notes)}\par"] if notes else []),
        r"\endgroup",
    ]
    return "\n".join(lines) + "\n"


def _alignment(column: Column) -> str:
    if column.kind == "number":
        return "r"
    return "l" if max(map(len, column.cells)) <= _UNWRAPPED else r">{\raggedright\arraybackslash}p{12em}"


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", one_line(text))


def _latex(text: str) -> str:
    return re.sub("-(?=-)", "-{}", one_line(text).translate(_LATEX))
