"""Every country against every other."""

import numpy as np

from deffcube.arrays import Column
from deffcube.export.matrices import Matrix
from deffcube.export.phrases import UNADJUSTED
from deffcube.export.standard import Cells
from deffcube.export.suppression import HIDDEN
from deffcube.report.figures import marks
from deffcube.report.figures.canvas import BOLD, MARGIN, Caption, canvas
from deffcube.report.figures.lettering import width, wrapped
from deffcube.report.figures.marks import BLUE, GREY, INK, VERMILION, WHITE, Series, Text

_LABEL_ROOM, _NARROWEST = 190, 680
_LEGEND = (
    "Read along a row: ▲ it is significantly above that column, ▼ significantly below it, ○ not significantly "
    "different. An empty cell has no test."
)


def matrix_figure(matrix: Matrix, cells: Cells, caption: Caption, footnote: str) -> str:
    layout, significant, hidden = matrix
    at, count = layout.at[:, 0], len(layout.rows)
    labels = [wrapped(row.label, _LABEL_ROOM, 1)[0] for row in layout.rows]
    values = [
        f"{estimate} {se}".strip() for estimate, se in zip(cells.estimate_text[at], cells.se_text[at], strict=True)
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
        Series("", "", [f"M{MARGIN - 4} {line}H{right}M{left + line} {-longest}V{step * count}"] * parted, stroke=INK),
        Series("", "", [marks.triangle(x, y, 1) for x, y in places(significant > 0)], BLUE),
        Series("", "", [marks.triangle(x, y, -1) for x, y in places(significant < 0)], VERMILION),
        Series("", "", [marks.dot(x, y) for x, y in places(significant == 0)], WHITE, INK),
    ]
    return canvas(
        "matrix.svg.j2",
        caption,
        [
            _LEGEND,
            UNADJUSTED,
            "Standard errors are in brackets.",
            *["Those past the lines are not in the average."] * parted,
            *[footnote] * bool(hidden.any()),
        ],
        name=f"Comparisons between countries: {caption.title}",
        width=max(right + MARGIN, _NARROWEST),
        above=longest + 8,
        below=step * count + 8,
        labels=list(zip(labels, values, (row.average for row in layout.rows), strict=True)),
        series=series,
        texts=[Text(x, y, HIDDEN) for x, y in places(hidden)],
        left=left,
        right=right,
        step=step,
    )
