"""Every country against every other."""

import numpy as np

from deffcube.arrays import Column
from deffcube.exhibits.figures import marks
from deffcube.exhibits.figures.drawing import BOLD, MARGIN, Drawing, drawn
from deffcube.exhibits.figures.lettering import width, wrapped
from deffcube.exhibits.figures.marks import BLUE, GREY, INK, VERMILION, WHITE, Series, Text
from deffcube.exhibits.marked import MarkedResults
from deffcube.exhibits.matrices import Matrix
from deffcube.exhibits.phrases import IN_BRACKETS, UNADJUSTED
from deffcube.exhibits.suppression import HIDDEN
from deffcube.language import phrase, say

_LABEL_ROOM, _NARROWEST = 190, 680
_LEGEND = phrase(
    "Read along a row: ▲ it is significantly above that column, ▼ significantly below it, ○ not significantly "
    "different. An empty cell has no test."
)


def matrix_figure(matrix: Matrix, marked: MarkedResults, footnote: str) -> Drawing:
    layout, significant, hidden = matrix
    at, count = layout.at[:, 0], len(layout.rows)
    labels = [wrapped(row.text, _LABEL_ROOM, 1)[0] for row in layout.rows]
    values = [
        f"{estimate} {se}".strip() for estimate, se in zip(marked.estimate_text[at], marked.se_text[at], strict=True)
    ]
    longest, step = round(BOLD * max(map(width, labels))), 16 if count > 16 else 24
    left = MARGIN + longest + round(max(map(width, values))) + 16
    right = left + step * count

    def places(found: Column) -> list[tuple[int, int]]:
        return [
            (left + step * column + step // 2, step * row + step // 2) for row, column in np.argwhere(found).tolist()
        ]

    line = step * sum(not row.excluded for row in layout.rows)
    parted = layout.rows[-1].excluded and line > 0
    diagonal = [marks.bar(x - step / 2, x + step / 2, y, step) for x, y in places(np.eye(count))]
    series = [
        Series("", "", diagonal, GREY),
        Series(
            "",
            "",
            [f"M{MARGIN - 4} {line}H{right}M{left + line} {-longest}V{step * count}"] if parted else [],
            stroke=INK,
        ),
        Series("", "", [marks.triangle(x, y, 1) for x, y in places(significant > 0)], BLUE),
        Series("", "", [marks.triangle(x, y, -1) for x, y in places(significant < 0)], VERMILION),
        Series("", "", [marks.dot(x, y) for x, y in places(significant == 0)], WHITE, INK),
    ]
    notes = [say(_LEGEND), say(UNADJUSTED), say(IN_BRACKETS)]
    if parted:
        notes.append(say("Those past the lines are not in the average."))
    if hidden.any():
        notes.append(footnote)
    return drawn(
        "matrix.svg.j2",
        notes,
        name=say("Comparisons between countries"),
        width=max(right + MARGIN, _NARROWEST),
        above=longest + 8,
        below=step * count + 8,
        labels=list(zip(labels, values, (row.kind != "plain" for row in layout.rows), strict=True)),
        series=series,
        texts=[Text(x, y, HIDDEN) for x, y in places(hidden)],
        left=left,
        right=right,
        step=step,
    )
