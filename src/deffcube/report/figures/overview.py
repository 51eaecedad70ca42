"""An almanac's deft over all its questions, for each country."""

import numpy as np

from deffcube.export.digits import numbers
from deffcube.export.results import Results
from deffcube.report.figures import marks
from deffcube.report.figures.canvas import Caption
from deffcube.report.figures.charts import DASHED
from deffcube.report.figures.lettering import room_beside
from deffcube.report.figures.marks import BLUE, INK, Axis, Chart, Series
from deffcube.report.figures.rows import Label, row_figure

_NOTES = [
    DASHED,
    "deft, the root of Deff3, is the factor by which the design widens a sampling error.",
    "Differences and flagged results are left out.",
]


def overview_figure(results: Results, caption: Caption) -> str:
    """The means are those of typical.csv, and the spreads are over the same results."""
    typical, effects = results.typical, results.effects
    sound = effects[(effects["flags"] == "") & (effects["reference"] == "")].groupby("country")["deft"]
    spreads = np.array([sound.quantile(share).reindex(typical["country"]) for share in (0.05, 0.25, 0.75, 0.95)]).T
    means, values = typical["deft_mean"].to_numpy(), numbers(typical["deft_mean"])

    def chart(ys: list[int], width: float) -> Chart:
        x = Axis.covering(0, max(np.nanmax(spreads), np.nanmax(means)), room_beside(values, width))
        rows = [(x(mean), [*map(x, own)], y) for mean, own, y in zip(means, spreads, ys, strict=True) if mean >= 0]
        series = [
            Series(
                "90% of the results",
                marks.line(-6, 6, 0),
                [marks.line(own[0], own[3], y) for _, own, y in rows],
                stroke=BLUE,
            ),
            Series(
                "The middle half",
                marks.bar(-5, 5, 0),
                [marks.bar(own[1], own[2], y) for _, own, y in rows],
                marks.shades(1, 0.2)[0][0],
            ),
            Series("Mean", marks.dot(0, 0), [marks.dot(mean, y) for mean, _, y in rows], INK),
        ]
        return Chart("deft", x.ticks(), x(1), series, values, _NOTES)

    return row_figure(caption, [("", [Label(name or "All") for name in typical["Country"]])], [chart])
