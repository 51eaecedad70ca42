"""Tables in LaTeX."""

import re
from collections.abc import Iterable
from functools import lru_cache

from deffcube.exhibits.characters import one_line
from deffcube.exhibits.exhibit import TableExhibit
from deffcube.exhibits.grid import EMPHASISED, Grid, GridColumn
from deffcube.language import ENGLISH, current, say

_NEEDS = (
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
        "×": r"$\times$",
        "“": "``",
        "”": "''",
        "„": r"\UseTextSymbol{T1}{\quotedblbase}",  # which LaTeX's default encoding lacks
        "«": r"\UseTextSymbol{T1}{\guillemotleft}",
        "»": r"\UseTextSymbol{T1}{\guillemotright}",
        "\u00a0": "~",
        "\u202f": r"\,",
        "\ufffd": "?",
    }
)
_UNWRAPPED, _UNWRAPPED_HEADING = 22, 12  # letters
_LIST = 120  # letters, which only a list of countries has


def latex(tables: Iterable[TableExhibit]) -> str:
    return _NEEDS + "\n".join(map(_table, tables))


def _table(table: TableExhibit) -> str:
    size, gap = (r"\scriptsize", 2) if table.grid.is_wide else (r"\footnotesize", 3)
    lines = [
        rf"\begingroup{size}\setlength{{\tabcolsep}}{{{gap}pt}}\renewcommand{{\thetable}}{{{table.number}}}",
        *([rf"\def\tablename{{{_text(say('Table'))}}}"] if current() is not ENGLISH else []),
        r"\providecommand{\blacktriangle}{\uparrow}\providecommand{\blacktriangledown}{\downarrow}",
        r"\setlength{\LTleft}{0pt plus 1fill minus 1fill}\setlength{\LTright}{\LTleft} % centred, even if wide",
        *_longtable(table.grid, rf"\caption{{{_text(table.title)}}}"),
        *(line for tests in table.tests for line in _longtable(tests, rf"\caption*{{{_text(tests.subject)}}}")),
        rf"\noindent {' '.join(map(_text, table.notes))}\par",
        r"\endgroup",
    ]
    return "\n".join(lines) + "\n"


def _longtable(grid: Grid, caption: str) -> list[str]:
    header = " ".join(_line(_heading(*heading) for heading in row) for row in grid.heading_rows())
    parts = [list(map(_text, part)) for column in grid.columns for part in column.parts]
    rows = list(map(_line, zip(*parts, strict=True)))
    for row, kind in enumerate(grid.row_kinds):
        if kind == "divider":
            rows[row] = rf"\midrule \multicolumn{{{len(parts)}}}{{l}}{{\itshape {parts[0][row]}}} \\*"
        elif kind in EMPHASISED:
            rows[row] = _line(rf"\textbf{{{part[row]}}}" for part in parts)
    return [
        rf"\begin{{longtable}}{{{''.join(map(_alignment, grid.columns))}}}",
        rf"{caption} \\",
        rf"\toprule {header} \midrule \endfirsthead",
        rf"\toprule {header} \midrule \endhead",
        r"\bottomrule \endfoot",
        *rows,
        r"\end{longtable}",
    ]


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heading(text: str, columns: list[GridColumn]) -> str:
    parts, count = sum(column.width for column in columns), len(columns)
    is_short = len(text) <= _UNWRAPPED_HEADING * count
    if parts == 1 and (is_short or columns[0].kind != "number"):
        return _text(text)
    kind = "c" if is_short else rf">{{\centering\arraybackslash}}b{{{6 * count}em}}"
    return rf"\multicolumn{{{parts}}}{{{kind}}}{{{_text(text)}}}"


def _alignment(column: GridColumn) -> str:
    if column.kind == "number":
        return r"r@{\ }l" if column.errors else "r"
    longest = max(map(len, column.cells))
    ems = 26 if column.kind == "text" and longest > _LIST else 12
    return "l" if longest <= _UNWRAPPED else rf">{{\raggedright\arraybackslash}}p{{{ems}em}}"


@lru_cache(2**16)  # most cells repeat
def _text(text: str) -> str:
    return re.sub("-(?=-)", "-{}", one_line(text).translate(_LATEX))
