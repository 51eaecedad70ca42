"""The two-level model's intraclass correlation and the joint tests, against known truth."""

from collections.abc import Iterator, Mapping

import pandas as pd

from deffcube.synthetic.checks import FIVE_PERCENT, NOMINAL, UNBIASED, Check, coverage
from deffcube.synthetic.trial import DESIGNS, Trial, tables

# Chance alone forms these groups, so they do not differ in the population. Rows that recode leaves out are in none.
ACROSS_SCHOOLS = "3 groups across schools"
GROUPINGS = {
    ACROSS_SCHOOLS: "STUDENT % 3",
    "3 groups of a third of the schools": "TURN % 3",
    "10 groups of a tenth of the schools": "TURN % 10",
    "3 groups of 5 schools": "recode(TURN // 5, {0: 0, 1: 1, 2: 2})",
}
_FEW_SCHOOLS = (40, 10)


def intraclass_correlation(trial: Trial) -> Iterator[Check]:
    """With either kind of school weight, and in groups of few schools."""
    few = {f"IN{count}": f"recode(TURN < {count}, {{1: 1}})" for count in _FEW_SCHOOLS}
    names = {f"IN{count}=1": f"ICC in {count} schools" for count in _FEW_SCHOOLS}

    def results(frame: pd.DataFrame, design: str) -> pd.DataFrame:
        def icc(**keys: object) -> pd.DataFrame:
            table = tables(frame, design, "SCORE", statistic="two_level", **keys)["design_effects"]
            return table[table["term"] == "icc"]

        if DESIGNS[design]["method"] == "taylor":  # which a two-level model refuses
            return pd.DataFrame(columns=["case"])
        return pd.concat(
            [
                icc().assign(case="ICC"),
                icc(cluster_weight="CLASS_WEIGHT").assign(case="ICC with `cluster_weight`"),
                icc(by_each=list(few), derive=few).assign(case=lambda rows: rows["group"].map(names)),
            ]
        )

    truth = trial.population.icc
    for design, table in trial.collect(results).items():
        for case, rows in table.groupby("case", sort=False):
            is_large = case not in names.values()
            ratio = rows["estimate"].mean() / truth
            yield Check(design, f"{case}: estimated / true", ratio, UNBIASED if is_large else None)
            yield Check(design, f"{case}: coverage", coverage(rows, "ci", truth), NOMINAL if is_large else None)


def joint_tests(trial: Trial, groupings: Mapping[str, str] = GROUPINGS) -> Iterator[Check]:
    """How often each test rejects a true null at 5%, of the samples in which there is a test."""
    cases = {f"G{number}": case for number, case in enumerate(groupings)}
    derive = {variable: groupings[case] for variable, case in cases.items()}

    def results(frame: pd.DataFrame, design: str) -> pd.DataFrame:
        def tests(variable: str, **keys: object) -> pd.DataFrame:
            return tables(frame, design, variable, derive=derive, **keys)["tests"]

        model = {"statistic": "regression", "tests": "predictors"}
        by_test = {
            "Wald on groups": tests("SCORE", by_each=list(cases), tests="groups"),
            "Wald on predictors": pd.concat(tests("SCORE", predictors=g, categorical=g, **model) for g in cases),
            "Rao–Scott": tests("BOOKS", statistic="percentage", by_each=list(cases), tests="groups"),
        }
        return pd.concat(table.assign(analysis=name) for name, table in by_test.items())

    for design, table in trial.collect(results).items():
        for (name, variable), rows in table[table["test"].isin(cases)].groupby(["analysis", "test"], sort=False):
            p, case = rows["p"].dropna(), cases[variable]
            expected = FIVE_PERCENT if case == ACROSS_SCHOOLS else None
            yield Check(design, f"{name}, {case}: true nulls rejected", (p < 0.05).mean(), expected)
            if len(p) < len(rows):
                yield Check(design, f"{name}, {case}: samples without a test", 1 - len(p) / len(rows))
