"""Variances, intervals, plans and comparisons of simple statistics, against known truth."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from deffcube.arrays import Floats
from deffcube.synthetic.checks import AT_LEAST_90, FIVE_PERCENT, NOMINAL, UNBIASED, Check, coverage
from deffcube.synthetic.trial import Samples, Trial

IN_AVERAGE = 5  # samples
_GROUP_SCHOOLS = (5, 10, 40)
_PRESENT_SIZE, _TARGET_SE, _LINK_ERROR = 8, 2.5, 3.0


def means(trial: Trial, sizes: Iterable[int] = _GROUP_SCHOOLS) -> Iterator[Check]:
    """Of all schools, and of groups that lie in a few, drawn at random from the sample's."""
    schools = {"ALL": 10**6} | {f"IN{size}": size for size in sizes}
    derive = {group: f"TURN < {count}" for group, count in schools.items()}

    def results(samples: Samples) -> pd.DataFrame:
        frame = samples.frame
        table = samples.tables("SCORE", by_each=list(schools), derive=derive)["design_effects"]
        return pd.concat(
            table[table["group"] == f"{group}=1"].assign(exact=_true_means(frame[frame["TURN"] < count]))
            for group, count in schools.items()
        )

    score = trial.population.score
    for design, table in trial.collect(results).items():
        for group, count in schools.items():
            rows = table[table["group"] == f"{group}=1"]
            true_variance = rows["exact"].var()
            true_deff3 = true_variance / (score.var() / rows["n"]).mean()
            mean_covered, deff3_covered = coverage(rows, "ci", score.mean()), coverage(rows, "deff3", true_deff3)
            if group != "ALL":
                yield Check(design, f"Group in {count} schools: coverage of the mean", mean_covered)
                yield Check(design, f"Group in {count} schools: coverage of Deff3", deff3_covered)
                continue
            ratios = {
                "sampling variance": rows["var_rep"].mean() / true_variance,
                "total variance": rows["var_total"].mean() / rows["estimate"].var(),
                "Deff3": rows["deff3"].mean() / true_deff3,
            }
            for quantity, ratio in ratios.items():
                yield Check(design, f"Mean: estimated / true {quantity}", ratio, UNBIASED)
            yield Check(design, "Mean: coverage", mean_covered, NOMINAL)
            yield Check(design, "Mean: coverage of Deff3", deff3_covered, AT_LEAST_90)


def _true_means(frame: pd.DataFrame) -> Floats:
    """Each sample's weighted mean of the true scores."""
    totals = (frame["TRUE"] * frame["WEIGHT"]).groupby(frame["SAMPLE"]).sum()
    return np.asarray(totals / frame.groupby("SAMPLE")["WEIGHT"].sum())


def tails(trial: Trial) -> Iterator[Check]:
    """A share of 2%, and the 75th percentile with both kinds of variance."""
    cut, quartile = np.quantile(trial.population.score, [0.98, 0.75])
    percentile = {"statistic": "percentile", "percentiles": 75}
    analyses: dict[str, dict[str, object]] = {
        "Share of 2%": {"statistic": "benchmark", "cuts": cut},
        "Replicated percentile": percentile,
        "Woodruff's percentile": percentile | {"percentile_variance": "woodruff"},
    }

    def results(samples: Samples) -> pd.DataFrame:
        by_analysis = {name: samples.tables("TRUE", **keys)["design_effects"] for name, keys in analyses.items()}
        return pd.concat([rows.assign(analysis=name) for name, rows in by_analysis.items()])

    for design, table in trial.collect(results).items():
        for name, rows in table.groupby("analysis", sort=False):
            expected = None if name == "Replicated percentile" else NOMINAL
            yield Check(design, f"{name}: coverage", coverage(rows, "ci", 2 if "%" in name else quartile), expected)
            yield Check(design, f"{name}: relative spread of Deff3", rows["deff3"].std() / rows["deff3"].mean())


def plans(trial: Trial) -> Iterator[Check]:
    """Each sample makes a plan for half and twice its cluster size. The median one is carried out."""
    sizes = {"half": _PRESENT_SIZE // 2, "twice": 2 * _PRESENT_SIZE}
    plan = {"se": _TARGET_SE, "cluster_sizes": list(sizes.values())}
    found = trial.collect(lambda samples: samples.tables("SCORE", plan=plan)["plan"], _PRESENT_SIZE)
    achieved: dict[tuple[int, int], float] = {}
    for design, table in found.items():
        for word, size in sizes.items():
            schools = int(table.loc[table["cluster_size"] == size, "clusters"].median())
            if (schools, size) not in achieved:
                estimates = [trial.planned_mean(schools, size) for _ in range(trial.samples)]
                achieved[schools, size] = float(np.std(estimates, ddof=1))
            quantity = f"Plan at {word} the cluster size: achieved / promised error"
            yield Check(design, quantity, achieved[schools, size] / _TARGET_SE, UNBIASED)


def true_nulls(trial: Trial) -> Iterator[Check]:
    """All samples are of one population, so none differs from its average of five, nor from an earlier one."""

    def results(samples: Samples) -> pd.DataFrame:
        frame = samples.frame
        codes, position = np.unique(frame["SAMPLE"], return_inverse=True)
        groups = {f"A{number}": members.tolist() for number, members in enumerate(codes.reshape(-1, IN_AVERAGE))}
        # The next sample stands for the earlier cycle, on a scale that is off by a link error.
        shifted = frame.filter(like="SCORE") + trial.rng.normal(0, _LINK_ERROR, len(codes))[position, None]
        earlier = {
            "data": frame.assign(SAMPLE=np.roll(codes, 1)[position], **shifted),
            "link_error": {"SCORE": _LINK_ERROR},
        }
        found = samples.tables("SCORE", compare="average", average={"groups": groups}, earlier=earlier)
        average_of = {str(code): name for name, members in groups.items() for code in members}
        rows = {
            "Test against the average": found["comparisons"][
                lambda rows: rows["country"].map(average_of) == rows["other"]
            ],
            "Test of a trend": found["trends"][lambda rows: rows["country"].isin(average_of)],
        }
        return pd.concat([table.assign(analysis=name) for name, table in rows.items()])

    for design, table in trial.collect(results).items():
        for name, rows in table.groupby("analysis", sort=False):
            yield Check(design, f"{name}: true nulls rejected", (rows["significant"] != 0).mean(), FIVE_PERCENT)
