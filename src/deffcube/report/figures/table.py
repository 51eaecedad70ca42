"""A standard table as a picture, for slides."""

from deffcube.export.crosstabs import Row
from deffcube.export.standard import BELOW_THE_LINE, StandardTable
from deffcube.report.figures.canvas import BOLD, LINE, MARGIN, Caption, canvas
from deffcube.report.figures.lettering import width, wrapped
from deffcube.report.figures.marks import Text

_STEP, _LABEL_ROOM, _NARROWEST = 20, 240, 560


def table_figure(table: StandardTable, caption: Caption) -> str:
    layout, texts = table.layout, table.texts()
    lines: list[tuple[int, str, Row | None, list[tuple[str, str, str]]]] = []
    for row, cells in zip(layout.rows, texts, strict=True):
        if row.excluded and all(line[2] for line in lines):
            lines.append((_STEP * len(lines), BELOW_THE_LINE, None, []))
        lines.append((_STEP * len(lines), wrapped(row.label, _LABEL_ROOM, 1)[0], row, cells))
    left, count = MARGIN + round(BOLD * max(width(line[1]) for line in lines)) + 8, len(layout.headings)
    half = max(max(width(estimate), width(f"{se} {marks}")) for cells in texts for estimate, se, marks in cells)
    share = max(round(2 * BOLD * half) + 8, (_NARROWEST - MARGIN - left) // count)
    xs = [left + share * column + share // 2 for column in range(count)]
    own = [wrapped(heading, share / BOLD, 10) for _, heading in layout.headings]
    headings = [
        Text(x, -7 - LINE * up, text) for x, words in zip(xs, own, strict=True) for up, text in enumerate(words[::-1])
    ]
    height, start = LINE * max(map(len, own)), left
    for heading, columns in table.spans():
        headings.append(Text(start + share * columns // 2, -9 - height, wrapped(heading, share * columns / BOLD, 1)[0]))
        start += share * columns
    return canvas(
        "table.svg.j2",
        caption,
        table.notes,
        name=f"Table: {caption.title}",
        width=left + share * count + MARGIN,
        above=height + 20 + (LINE + 2) * bool(table.spans()),
        below=_STEP * len(lines) + 4,
        body=_STEP * len(lines),
        side=layout.side,
        headings=headings,
        lines=lines,
        xs=xs,
        step=_STEP,
    )
