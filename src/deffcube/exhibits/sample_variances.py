"""The variance between schools, between the classes of a school, and between the students of a class."""

import pandas as pd

from deffcube.effects.columns import KEYS
from deffcube.exhibits.digits import decimals_for
from deffcube.exhibits.grid import Grid
from deffcube.exhibits.listings import hidden_note, named, number_column
from deffcube.exhibits.results import Results
from deffcube.language import phrase, say

PARTS = {
    "var_school": phrase("Between schools"),
    "var_class": phrase("Between classes"),
    "var_student": phrase("Between students"),
}
TITLE = phrase("variance between schools, classes and students")
NOTE = phrase(
    "Classes are compared within their school, and students within their class, without weights. "
    "The more that lies between classes, the more a second class adds."
)


def variance_rows(results: Results) -> pd.DataFrame:
    """The effects that have the three variances, with each one's percentage as `<part>_share`."""
    parts = results.rows_of("decomposition").reindex(columns=[*KEYS, *PARTS]).astype(dict.fromkeys(PARTS, float))
    if results.almanac or parts["var_class"].isna().all():
        return pd.DataFrame()
    rows = results.effects.merge(parts, on=list(KEYS))
    rows = rows[rows["var_class"].notna() | (rows["hidden"] & (rows["reference"] == "") & (rows["kind"] == "plain"))]
    total = rows[list(PARTS)].sum(axis=1, skipna=False)
    return rows.assign(total=total, **{f"{part}_share": 100 * rows[part] / total for part in PARTS})


def variance_grid(rows: pd.DataFrame, results: Results) -> Grid:
    decimals = decimals_for(rows["total"].groupby(rows["variable"]).transform("median"), 4)
    columns = [
        number_column(say(heading), rows, part + suffix, digits)._replace(over=over)
        for over, suffix, digits in ((say("Variance"), "", decimals), (say("Percent"), "_share", 1))
        for part, heading in PARTS.items()
    ]
    return Grid(named(rows, columns).columns, notes=[say(NOTE), *hidden_note(rows, results)])
