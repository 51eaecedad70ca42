"""The figures for planning a sample: where the variance lies, and how the error falls as schools are added."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from deffcube.exhibits.crosstabs import RowLabel
from deffcube.exhibits.digits import number
from deffcube.exhibits.figures import lettering, marks
from deffcube.exhibits.figures.drawing import LINE, MARGIN, Drawing, drawn
from deffcube.exhibits.figures.marks import BLUE, INK, ORANGE, VERMILION, WHITE, Axis, Chart, Series, Text
from deffcube.exhibits.figures.rows import row_figure
from deffcube.exhibits.names import capitalised, varying
from deffcube.exhibits.plans import design_name
from deffcube.exhibits.results import Results
from deffcube.exhibits.sample_standards import clusters_noun
from deffcube.exhibits.sample_variances import NOTE, PARTS
from deffcube.exhibits.suppression import HIDDEN, footnote
from deffcube.language import say

_WIDTH, _HEIGHT, _LEFT, _BAR = 680, 250, 56, 14  # pixels
_ROOM_FOR_DIGITS = 18
_STROKES = [(BLUE, "none"), (VERMILION, "7 3"), (INK, "2 2"), (ORANGE, "9 3 2 3")]  # told apart in grey print too
MOST_LINES = len(_STROKES)


class Curve(NamedTuple):
    label: str
    path: str
    plan: str  # the mark where it meets the target
    colour: str
    dashes: str


def variance_figure(rows: pd.DataFrame, results: Results) -> Drawing:
    """Stacked shares of the three variances, from `variance_rows`."""
    labels = [RowLabel(" · ".join(filter(None, names)), "plain") for names in rows[varying(rows)].to_numpy()]
    shares = rows[[f"{part}_share" for part in PARTS]].to_numpy(float)
    ends, values = shares.cumsum(axis=1), [HIDDEN if hidden else "" for hidden in rows["hidden"]]

    def chart(ys: list[int], width: float) -> Chart:
        x, series, texts = Axis(0, 100, 20, lettering.room_beside(values, width)), [], []
        for column, (name, (shade, ink)) in enumerate(zip(PARTS.values(), marks.shades(3, 0.9, 0), strict=True)):
            segments = zip(shares[:, column].tolist(), ends[:, column].tolist(), ys, strict=True)
            spans = [(share, x(end - share), x(end), y) for share, end, y in segments if share > 0]
            bars = [marks.bar(start, end, y, _BAR) for _, start, end, y in spans]
            series.append(Series(say(name), marks.bar(-5, 5, 0, 11), bars, shade, WHITE))
            texts += [
                Text(round((start + end) / 2, 1), y, number(share, 0), ink)
                for share, start, end, y in spans
                if end - start >= _ROOM_FOR_DIGITS
            ]
        return Chart(say("Percent of the variance"), x.ticks(), None, series, values, [], texts)

    return row_figure([("", labels)], [chart], [say(NOTE), *([footnote(results.provenance)] if any(values) else [])])


def error_figure(plans: pd.DataFrame, results: Results) -> Drawing:
    """The standard error against the number of schools, with a line for each of one estimate's `plan_rows`.

    A plan's variance is inversely proportional to its schools, so each line follows from where it meets the target.
    """
    first, schools = plans.iloc[0], clusters_noun(results.provenance)
    target, least, now = first["target_se"], first["least_schools"], first["clusters_now"]
    x = Axis.from_zero(1.4 * np.nanmax([*plans["clusters"], least, now]), _WIDTH - _LEFT - 2 * MARGIN)
    y = Axis.from_zero(1.6 * max(target, first["se_now"]), _HEIGHT)

    def height(error: float) -> float:
        return round(_HEIGHT - y(error), 1)

    curves = []
    for (_, plan), (colour, dashes) in zip(plans.iterrows(), _STROKES, strict=False):
        counts = np.geomspace(plan["clusters"] * (target / y.high) ** 2, x.high, 40)
        points = " ".join(f"{x(count):g} {height(target * (plan['clusters'] / count) ** 0.5):g}" for count in counts)
        label = say("{design}: {count}", design=capitalised(design_name(plan, results)), count=int(plan["clusters"]))
        curves.append(Curve(label, f"M{points}", marks.dot(x(plan["clusters"]), height(target)), colour, dashes))
    notes = [say("The level line is the target, and the key gives the {clusters} that reach it.", clusters=schools)]
    if least:
        notes.append(
            say("The shaded part is below the study's {least} {clusters}.", least=int(least), clusters=schools)
        )
    present = say("This sample")
    key_width = max(lettering.width(label, 11) for label in [present, *(curve.label for curve in curves)]) + 44
    return drawn(
        "errors.svg.j2",
        notes,
        name=say("Standard error by the number of {clusters}", clusters=schools),
        width=_WIDTH,
        above=2 * LINE + 8,
        below=_HEIGHT + 2 * LINE + 12,
        left=_LEFT,
        x=x,
        height=_HEIGHT,
        y_ticks=[(_HEIGHT - place, text) for place, text in y.ticks()],
        headings=(say("Standard error"), capitalised(schools)),
        curves=curves,
        target=height(target),
        shaded=x(least),
        present=(present, marks.diamond(x(now), height(first["se_now"])), marks.diamond(12, 0)) if now > 0 else None,
        key_width=round(key_width),
    )
