"""Tables in LaTeX."""

import re
from collections.abc import Iterable
from functools import lru_cache

from deffcube.export.characters import one_line
from deffcube.export.grids import Grid
from deffcube.export.standard import BELOW_THE_LINE, StandardTable

NEEDS = (
    r"% Needs \usepackage{array,booktabs,longtable}, and LuaLaTeX or XeLaTeX for labels in other scripts."
    "\n% With amssymb the marks of significance are filled triangles, and without it arrows.\n"
)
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
        "▲": r"$\blacktriangle$",
        "▼": r"$\blacktriangledown$",
        "△": r"$\bigtriangleup$",
        "▽": r"$\bigtriangledown$",
        "†": r"\dag{}",
        "‡": r"\ddag{}",
        "²": "$^2$",
        "\ufffd": "?",
    }
)
_UNWRAPPED, _UNWRAPPED_HEADING = 22, 12  # letters
_LIST = 120  # letters, which only a list of countries has


def grid_table(grid: Grid, heading: str, notes: str) -> str:
    columns = "".join("r" if one.kind == "number" else _text_column(one.cells, one.kind) for one in grid.columns)
    rows = zip(*(map(_text, column.cells) for column in grid.columns), strict=True)
    return _table(columns, _line(column.heading for column in grid.columns), map(_line, rows), heading, notes)


def standard_table(table: StandardTable, heading: str, notes: str) -> str:
    """An estimate and its error have a column each, so that both line up."""
    layout, lines, below = table.layout, [], False
    for row, cells in zip(layout.rows, table.texts(), strict=True):
        if row.excluded and not below:
            lines.append(rf"\midrule \multicolumn{{{1 + 2 * len(cells)}}}{{l}}{{\itshape {BELOW_THE_LINE}}} \\*")
            below = True
        texts = [row.label, *(text for estimate, se, marks in cells for text in (estimate, f"{se} {marks}"))]
        lines.append(_line(rf"\textbf{{{_text(text)}}}" if row.average else _text(text) for text in texts))
    header = _line([layout.side, *(_heading(own, 1) for _, own in layout.headings)])
    if spans := table.spans():
        header = f"{_line(['', *(_heading(*span) for span in spans)])} {header}"
    columns = _text_column([row.label for row in layout.rows]) + r"r@{\ }l" * len(layout.headings)
    return _table(columns, header, lines, heading, notes)


def _table(columns: str, header: str, rows: Iterable[str], heading: str, notes: str) -> str:
    lines = [
        r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}",
        r"\providecommand{\blacktriangle}{\uparrow}\providecommand{\blacktriangledown}{\downarrow}",
        r"\setlength{\LTleft}{0pt plus 1fill minus 1fill}\setlength{\LTright}{\LTleft} % centred, even if wide",
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\caption{{{_text(heading)}}} \\",
        rf"\toprule {header} \midrule \endfirsthead",
        rf"\toprule {header} \midrule \endhead",
        r"\bottomrule \endfoot",
        *rows,
        r"\end{longtable}",
        *([rf"\noindent {_text(notes)}\par"] if notes else []),
        r"\endgroup",
    ]
    return "\n".join(lines) + "\n"


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heading(text: str, columns: int) -> str:
    kind = "c" if len(text) <= _UNWRAPPED_HEADING * columns else rf">{{\centering\arraybackslash}}b{{{6 * columns}em}}"
    return rf"\multicolumn{{{2 * columns}}}{{{kind}}}{{{_text(text)}}}"


def _text_column(cells: list[str], kind: str = "name") -> str:
    longest = max(map(len, cells))
    ems = 26 if kind == "text" and longest > _LIST else 12
    return "l" if longest <= _UNWRAPPED else rf">{{\raggedright\arraybackslash}}p{{{ems}em}}"


@lru_cache(2**16)  # most cells repeat
def _text(text: str) -> str:
    return re.sub("-(?=-)", "-{}", one_line(text).translate(_LATEX))
