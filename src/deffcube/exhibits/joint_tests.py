"""The joint tests that stand beneath a table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from deffcube.exhibits.crosstabs import Crosstab, crosstabs
from deffcube.exhibits.digits import UNDEFINED, number
from deffcube.exhibits.flags import flags_among, meaning
from deffcube.exhibits.grid import Grid, GridColumn
from deffcube.exhibits.listings import hidden_note, number_column, shown
from deffcube.exhibits.names import NAMES, label_of, told_apart
from deffcube.exhibits.results import Results
from deffcube.language import phrase, say, series

_TITLE = phrase("Joint tests")
_MOST_TESTS = 6  # side by side
_SMALLEST_P = 0.001
_METHODS = {"wald": phrase("Wald tests"), "rao_scott": phrase("Rao–Scott tests of independence")}
_HYPOTHESES = {  # by whether there are tests of groups, and of predictors
    (True, False): phrase(
        "{tests}, with the sample design: a small p speaks against the hypothesis that the groups do not differ."
    ),
    (False, True): phrase(
        "{tests}, with the sample design: a small p speaks against the hypothesis that a predictor's coefficients "
        "are all 0."
    ),
    (True, True): phrase(
        "{tests}, with the sample design: a small p speaks against the hypothesis that the groups do not differ, or "
        "that a predictor's coefficients are all 0."
    ),
}


def joint_test_grids(tests: pd.DataFrame, results: Results) -> list[Grid]:
    """The tables of some joint tests. Several in several countries go across, without their degrees of freedom."""
    tests = tests.reset_index(drop=True)
    tests["Test"] = told_apart(tests["test"], pd.Series([_hypothesis(test, results) for test in tests["test"]]))
    notes, countries = _notes(tests, results), tests["country"].nunique()
    if countries in (1, len(tests)):
        return [replace(_listed(tests), notes=notes)]
    notes.append(say("The degrees of freedom are in tables/tests.csv."))
    across = tests.assign(Term=tests["Test"].where(tests["Term"] == "", tests["Term"] + " · " + tests["Test"]))
    return [replace(_across(layout, tests), notes=notes) for layout in crosstabs(across, _MOST_TESTS)]


def _hypothesis(test: str, results: Results) -> str:
    if not (variables := results.keys.tested[test]):
        return say("All predictors")
    name = " × ".join(label_of(variable, results.provenance) for variable in variables)
    return (
        say("Groups of {variable}", variable=name)
        if test in (*results.analysis.by, *results.analysis.by_each)
        else name
    )


def _listed(tests: pd.DataFrame) -> Grid:
    names = [name for name in ("Country", *NAMES[:-1]) if tests[name].nunique() > 1]
    columns = [GridColumn(say(name), tests[name].tolist(), "name", key=name) for name in [*names, phrase("Test")]]
    whole = (tests["df1"].dropna() % 1 == 0).all()
    columns += [
        number_column("F", tests, "f", 2),
        number_column("df1", tests, "df1", 0 if whole else 1),
        number_column("df2", tests, "df2", 1),
        number_column("p", tests, "p", 3)._replace(cells=_p_values(tests)),
    ]
    if tests["deff"].notna().any():
        columns.append(number_column(say("Mean design effect"), tests, "deff", 2))
    return Grid(columns, say(_TITLE), row_kinds=tests["kind"].tolist() if "Country" in names else ())


def _across(layout: Crosstab, tests: pd.DataFrame) -> Grid:
    layout, columns = layout.with_divider(), []
    pair = [number_column("F", tests, "f", 2), number_column("p", tests, "p", 3)._replace(cells=_p_values(tests))]
    for index, over in enumerate(layout.flat_headings):
        columns += [layout.placed(column, index)._replace(over=over) for column in pair]
    subject = " · ".join([say(_TITLE), *(text for name, text in layout.subject.items() if tests[name].nunique() > 1)])
    return Grid([layout.side_column(), *columns], subject, row_kinds=[row.kind for row in layout.rows])


def _p_values(tests: pd.DataFrame) -> list[str]:
    texts = np.where(tests["p"] < _SMALLEST_P, f"< {number(_SMALLEST_P, 3)}", shown(tests, "p", 3))
    cautious = (tests["flags"] != "") & tests["p"].notna()
    return [f"{text} †" if caution else str(text) for text, caution in zip(texts, cautious, strict=True)]


def _notes(tests: pd.DataFrame, results: Results) -> list[str]:
    methods = series([say(_METHODS[method]) for method in tests["method"].unique() if method in _METHODS])
    of_groups = tests["test"].isin([*results.analysis.by, *results.analysis.by_each])
    notes = [say(_HYPOTHESES[of_groups.any(), (~of_groups).any()], tests=methods or say(_TITLE))]
    visible = tests[~tests["hidden"]]
    notes += [f"† {meaning(flag)}." for flag in flags_among(visible[visible["p"].notna()])]
    for flag in flags_among(visible[visible["p"].isna()]):
        notes.append(say("{mark} No test: {reason}.", mark=UNDEFINED, reason=meaning(flag)))
    return notes + hidden_note(tests, results)
