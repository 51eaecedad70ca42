"""The whole chain against known truth: python -m deffcube.synthetic.validation [SAMPLES [SEED [SCHOOLS]]]."""

import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from deffcube.synthetic.trial import DESIGNS, Trial, tables

_GROUP_SCHOOLS = (5, 10, 40)
_PRESENT_SIZE, _TARGET_SE, _LINK_ERROR, _IN_AVERAGE = 8, 2.5, 3.0, 5
_UNBIASED, _NOMINAL, _AT_LEAST_90, _FIVE_PERCENT = (0.9, 1.1), (0.93, 0.97), (0.9, 1.0), (0.035, 0.065)


@dataclass(frozen=True)
class Check:
    design: str
    quantity: str
    measured: float
    expected: tuple[float, float] | None = None  # None where theory promises nothing

    @property
    def met(self) -> bool:
        return self.expected is None or self.expected[0] <= self.measured <= self.expected[1]


def means(trial: Trial, sizes: Iterable[int] = _GROUP_SCHOOLS) -> Iterator[Check]:
    """Of all schools, and of groups that lie in a few, drawn at random from the sample's."""
    limits = {"ALL": np.inf} | {f"IN{size}": size for size in sizes}
    derive = {name: f"TURN < {min(size, 10**6)}" for name, size in limits.items()}
    exact: dict[str, list[pd.Series]] = {name: [] for name in limits}

    def results(frame: pd.DataFrame, design: str) -> pd.DataFrame:
        for name, size in limits.items() if design == trial.designs[0] else ():
            own = frame.loc[frame["TURN"] < size, ["SAMPLE", "TRUE", "WEIGHT"]]
            sums = own.assign(TRUE=own["TRUE"] * own["WEIGHT"]).groupby("SAMPLE").sum()
            exact[name].append(sums["TRUE"] / sums["WEIGHT"])
        return tables(frame, design, "SCORE", by_each=list(limits), derive=derive)["design_effects"]

    score = trial.population.score
    for design, table in _collected(trial, results).items():
        for name, size in limits.items():
            rows, variance = table[table["group"] == f"{name}=1"], pd.concat(exact[name]).var()
            deff3 = variance / (score.var() / rows["n"]).mean()
            covered = _coverage(rows, "ci", score.mean()), _coverage(rows, "deff3", deff3)
            if name != "ALL":
                yield Check(design, f"Group in {size} schools: coverage of the mean", covered[0])
                yield Check(design, f"Group in {size} schools: coverage of Deff3", covered[1])
                continue
            total = rows["var_total"].mean() / rows["estimate"].var()
            yield Check(
                design, "Mean: estimated / true sampling variance", rows["var_rep"].mean() / variance, _UNBIASED
            )
            yield Check(design, "Mean: estimated / true total variance", total, _UNBIASED)
            yield Check(design, "Mean: estimated / true Deff3", rows["deff3"].mean() / deff3, _UNBIASED)
            yield Check(design, "Mean: coverage", covered[0], _NOMINAL)
            yield Check(design, "Mean: coverage of Deff3", covered[1], _AT_LEAST_90)


def tails(trial: Trial) -> Iterator[Check]:
    """A share of 2%, and the 75th percentile with both kinds of variance."""
    cut, quartile = np.quantile(trial.population.score, [0.98, 0.75])
    percentile = {"statistic": "percentile", "percentiles": 75}
    analyses: dict[str, dict[str, object]] = {
        "Share of 2%": {"statistic": "benchmark", "cuts": cut},
        "Replicated percentile": percentile,
        "Woodruff's percentile": percentile | {"percentile_variance": "woodruff"},
    }

    def results(frame: pd.DataFrame, design: str) -> pd.DataFrame:
        each = {name: tables(frame, design, "TRUE", **keys)["design_effects"] for name, keys in analyses.items()}
        return pd.concat([rows.assign(analysis=name) for name, rows in each.items()])

    for design, table in _collected(trial, results).items():
        for name, rows in table.groupby("analysis", sort=False):
            expected = None if name == "Replicated percentile" else _NOMINAL
            yield Check(design, f"{name}: coverage", _coverage(rows, "ci", 2 if "%" in name else quartile), expected)
            yield Check(design, f"{name}: relative spread of Deff3", rows["deff3"].std() / rows["deff3"].mean())


def plans(trial: Trial) -> Iterator[Check]:
    """Each sample makes a plan for half and twice its cluster size. The median one is carried out."""
    sizes = {"half": _PRESENT_SIZE // 2, "twice": 2 * _PRESENT_SIZE}
    plan = {"se": _TARGET_SE, "cluster_sizes": list(sizes.values())}
    found = _collected(trial, lambda frame, design: tables(frame, design, "SCORE", plan=plan)["plan"], _PRESENT_SIZE)
    achieved: dict[tuple[int, int], float] = {}
    for design, table in found.items():
        for word, size in sizes.items():
            schools = int(table.loc[table["cluster_size"] == size, "clusters"].median())
            if (schools, size) not in achieved:
                estimates = [trial.planned_mean(schools, size) for _ in range(trial.samples)]
                achieved[schools, size] = float(np.std(estimates, ddof=1))
            quantity = f"Plan at {word} the cluster size: achieved / promised error"
            yield Check(design, quantity, achieved[schools, size] / _TARGET_SE, _UNBIASED)


def true_nulls(trial: Trial) -> Iterator[Check]:
    """All samples are of one population, so none differs from its average of five, nor from an earlier one."""

    def results(frame: pd.DataFrame, design: str) -> pd.DataFrame:
        codes, position = np.unique(frame["SAMPLE"], return_inverse=True)
        groups = {f"A{n}": own.tolist() for n, own in enumerate(codes.reshape(-1, _IN_AVERAGE))}
        # The next sample stands for the earlier cycle, on a scale that is off by a link error.
        shifted = frame.filter(like="SCORE") + trial.rng.normal(0, _LINK_ERROR, len(codes))[position, None]
        earlier = {
            "data": frame.assign(SAMPLE=np.roll(codes, 1)[position], **shifted),
            "link_error": {"SCORE": _LINK_ERROR},
        }
        found = tables(frame, design, "SCORE", compare="average", average={"groups": groups}, earlier=earlier)
        own = {str(code): name for name, members in groups.items() for code in members}
        rows = {
            "Test against the average": found["comparisons"][lambda rows: rows["country"].map(own) == rows["other"]],
            "Test of a trend": found["trends"][lambda rows: rows["country"].isin(own)],
        }
        return pd.concat([table.assign(analysis=name) for name, table in rows.items()])

    for design, table in _collected(trial, results).items():
        for name, rows in table.groupby("analysis", sort=False):
            yield Check(design, f"{name}: true nulls rejected", (rows["significant"] != 0).mean(), _FIVE_PERCENT)


def _collected(
    trial: Trial, results: Callable[[pd.DataFrame, str], pd.DataFrame], per_school: int = 0
) -> dict[str, pd.DataFrame]:
    each = [[results(frame, design) for design, frame in frames.items()] for frames in trial.frames(per_school)]
    return {design: pd.concat(own) for design, own in zip(trial.designs, zip(*each, strict=True), strict=True)}


def _coverage(rows: pd.DataFrame, interval: str, truth: float) -> float:
    """A sample without an interval counts as a miss."""
    return float(((rows[f"{interval}_low"] <= truth) & (truth <= rows[f"{interval}_high"])).mean())


def markdown(checks: list[Check]) -> str:
    designs = list(dict.fromkeys(check.design for check in checks))
    lines = [f"| Quantity | Expected | {' | '.join(designs)} |", "|---|---|" + "---|" * len(designs)]
    for quantity in dict.fromkeys(check.quantity for check in checks):
        own = [check for check in checks if check.quantity == quantity]
        cells = [f"{check.measured:.3f}{'' if check.met else ' (missed)'}" for check in own]
        expected = "–".join(f"{end:g}" for end in own[0].expected or ())
        lines.append(f"| {quantity} | {expected} | {' | '.join(cells)} |")
    return "\n".join(lines)


def validate(samples: int = 2000, seed: int = 1, schools: int = 150) -> list[Check]:
    """`samples` is rounded up to whole averages."""
    trial = Trial(-(-samples // _IN_AVERAGE) * _IN_AVERAGE, seed, schools, tuple(DESIGNS))
    return [*means(trial), *tails(trial), *plans(trial), *true_nulls(trial)]


if __name__ == "__main__":
    found = validate(*map(int, sys.argv[1:]))
    print(markdown(found))
    sys.exit(not all(check.met for check in found))
