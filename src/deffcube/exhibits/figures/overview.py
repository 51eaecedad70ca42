"""An almanac's deft over all its questions, for each country."""

import numpy as np

from deffcube.cube.layout import Flag
from deffcube.exhibits.crosstabs import RowLabel
from deffcube.exhibits.digits import numbers
from deffcube.exhibits.figures import marks
from deffcube.exhibits.figures.charts import DASHED
from deffcube.exhibits.figures.drawing import Drawing
from deffcube.exhibits.figures.lettering import room_beside
from deffcube.exhibits.figures.marks import BLUE, INK, Axis, Chart, Series
from deffcube.exhibits.figures.rows import row_figure
from deffcube.exhibits.results import Results
from deffcube.language import phrase, say

_NOTES = [
    DASHED,
    phrase("deft, the root of Deff3, is the factor by which the design widens a sampling error."),
    phrase("Differences and flagged results are left out."),
]


def overview_figure(results: Results) -> Drawing:
    """A figure of each country's mean deft, as in typical.csv, with the spread of the same results."""
    typical, effects = results.typical, results.effects
    unflagged = effects["flags"].isin(["", Flag.many_ungrouped.text])  # which is about other rows than the result's
    sound = effects[unflagged & (effects["reference"] == "")].groupby("country")["deft"]
    spreads = np.array([sound.quantile(share).reindex(typical["country"]) for share in (0.05, 0.25, 0.75, 0.95)]).T
    means, values = typical["deft_mean"].to_numpy(), numbers(typical["deft_mean"])

    def chart(ys: list[int], width: float) -> Chart:
        x = Axis.covering(0, max(np.nanmax(spreads), np.nanmax(means)), room_beside(values, width))
        rows = [
            (x(mean), [*map(x, spread)], y) for mean, spread, y in zip(means, spreads, ys, strict=True) if mean >= 0
        ]
        whiskers = [marks.line(spread[0], spread[3], y) for _, spread, y in rows]
        boxes = [marks.bar(spread[1], spread[2], y) for _, spread, y in rows]
        series = [
            Series(say("90% of the results"), marks.line(-6, 6, 0), whiskers, stroke=BLUE),
            Series(say("The middle half"), marks.bar(-5, 5, 0), boxes, marks.shades(1, 0.2)[0][0]),
            Series(say("Mean"), marks.dot(0, 0), [marks.dot(mean, y) for mean, _, y in rows], INK),
        ]
        return Chart("deft", x.ticks(), x(1), series, values, [say(note) for note in _NOTES])

    return row_figure([("", [RowLabel(name or say("All")) for name in typical["Country"]])], [chart])
