"""The two-level model's intraclass correlation and the joint tests, against known truth."""

from collections.abc import Iterator, Sequence

import pandas as pd

from deffcube.synthetic.checks import FIVE_PERCENT, NOMINAL, UNBIASED, Check, coverage
from deffcube.synthetic.trial import Samples, Trial

# Chance alone forms these groups, so they do not differ in the population. Rows that recode leaves out are in none.
_CHANCE = {
    "ACROSS": "STUDENT % 3",
    "THIRDS": "TURN % 3",
    "TENTHS": "TURN % 10",
    "FIVES": "recode(TURN // 5, {0: 0, 1: 1, 2: 2})",
    "FIVES_AND_REST": "(TURN >= 5) + (TURN >= 10)",
}
_CASES = {
    "ACROSS": "3 groups across schools",
    "THIRDS": "3 groups of a third of the schools",
    "TENTHS": "10 groups of a tenth of the schools",
    "FIVES": "3 groups of 5 schools",
    "FIVES_AND_REST": "2 groups of 5 schools, and the rest",
}
_GROUPINGS = ["ACROSS", "THIRDS", "TENTHS", "FIVES"]
_PREDICTORS = ["ACROSS", "THIRDS", "TENTHS", "FIVES_AND_REST"]  # in one model, so none may leave rows out
_MODEL = {"statistic": "regression", "predictors": ["BOOKS", *_PREDICTORS], "categorical": _PREDICTORS}
_TESTS: dict[str, tuple[str, dict[str, object]]] = {
    "Wald on true scores": ("TRUE", {"by": "ACROSS", "tests": "groups"}),
    "Wald on groups": ("SCORE", {"by_each": _GROUPINGS, "tests": "groups"}),
    "Wald on a predictor": ("SCORE", {**_MODEL, "tests": "predictors"}),
    "Rao–Scott": ("BOOKS", {"statistic": "percentage", "by_each": _GROUPINGS, "tests": "groups"}),
}


def models(trial: Trial) -> Iterator[Check]:
    """Both on the same samples, whose reading takes as long as a question."""

    def results(samples: Samples) -> pd.DataFrame:
        return pd.concat([*_icc_rows(samples, few_schools=(40, 10)), *_test_rows(samples)])

    for design, table in trial.collect(results).items():
        is_test = table["test"].notna()
        yield from _icc_checks(design, table[~is_test], trial.population.icc)
        yield from _test_checks(design, table[is_test])


def _icc_rows(samples: Samples, few_schools: Sequence[int]) -> Iterator[pd.DataFrame]:
    """With either kind of school weight, and in groups of few schools."""
    if samples.method == "taylor":  # which a two-level model refuses
        return

    def icc(**keys: object) -> pd.DataFrame:
        table = samples.tables("SCORE", statistic="two_level", **keys)["design_effects"]
        return table[table["term"] == "icc"]

    yield icc().assign(case="ICC")
    if samples.method == "fay":  # the estimates below would be the jackknife's, and they take long
        return
    yield icc(cluster_weight="CLASS_WEIGHT").assign(case="ICC with `cluster_weight`")
    derive = {f"IN{count}": f"recode(TURN < {count}, {{1: 1}})" for count in few_schools}
    cases = {f"IN{count}=1": f"ICC in {count} schools" for count in few_schools}
    yield icc(by_each=list(derive), derive=derive).assign(case=lambda rows: rows["group"].map(cases))


def _icc_checks(design: str, table: pd.DataFrame, truth: float) -> Iterator[Check]:
    for case, rows in table.groupby("case", sort=False):
        of_all_schools = (rows["group"] == "all").all()
        ratio = rows["estimate"].mean() / truth
        yield Check(design, f"{case}: estimated / true", ratio, UNBIASED if of_all_schools else None)
        yield Check(design, f"{case}: coverage", coverage(rows, "ci", truth), NOMINAL if of_all_schools else None)


def _test_rows(samples: Samples) -> Iterator[pd.DataFrame]:
    for name, (variable, keys) in _TESTS.items():
        tests = samples.tables(variable, derive=_CHANCE, **keys)["tests"]
        yield tests[tests["test"].isin(_CASES)].assign(case=name)


def _test_checks(design: str, table: pd.DataFrame) -> Iterator[Check]:
    """How often each test rejects a true null at 5%, of the samples in which there is a test."""
    for (name, variable), rows in table.groupby(["case", "test"], sort=False):
        p, quantity = rows["p"].dropna(), f"{name}, {_CASES[variable]}"
        # Plausible values that were drawn without regard to a grouping shrink its differences, but not their errors.
        has_plausible_values = (rows["variable"] == "SCORE").any()
        expected = FIVE_PERCENT if variable == "ACROSS" and not has_plausible_values else None
        yield Check(design, f"{quantity}: true nulls rejected", (p < 0.05).mean(), expected)
        if len(p) < len(rows):
            yield Check(design, f"{quantity}: samples without a test", 1 - len(p) / len(rows))
