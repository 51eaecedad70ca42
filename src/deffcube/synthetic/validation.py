"""The whole chain against known truth: python -m deffcube.synthetic.validation [SAMPLES [SEED [SCHOOLS]]]."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from deffcube.api import estimate, tabulate
from deffcube.synthetic.measurement import plausible_values
from deffcube.synthetic.population import Population, make_population
from deffcube.synthetic.sampling import draw_sample, fay_weights

_TARGET_SE, _PLANNED_SIZE = 2.0, 12
_AT_ONCE = 50  # samples that go through together, each as a country
_DESIGNS: dict[str, dict[str, Any]] = {
    "Paired jackknife": {"method": "jk2_full", "zone": "ZONE", "half": "HALF"},
    "Fay's method": {"method": "fay", "fay": 0.5, "replicate_weights": "FAY#"},
}


@dataclass(frozen=True)
class Check:
    design: str
    quantity: str
    measured: float
    low: float
    high: float

    @property
    def met(self) -> bool:
        return self.low <= self.measured <= self.high


def validate(samples: int = 2000, seed: int = 1, schools: int = 150) -> list[Check]:
    rng = np.random.default_rng(seed)
    population = make_population(rng, 100 * schools)  # so that sampling without replacement hardly matters
    rows: dict[str, list[pd.DataFrame]] = {name: [] for name in _DESIGNS}
    exact = []
    for start in range(0, samples, _AT_ONCE):
        frames = [_sample(population, rng, number, schools) for number in range(start, min(start + _AT_ONCE, samples))]
        exact += [np.average(frame["TRUE"], weights=frame["WEIGHT"]) for frame in frames]
        for name, design in _DESIGNS.items():
            rows[name].append(_results(pd.concat(frames), design))
    results = {name: pd.concat(tables) for name, tables in rows.items()}
    sampling_variance = float(np.var(exact, ddof=1))
    checks: list[Check] = []
    for name, table in results.items():
        checks += _checks(name, table, population, sampling_variance)
        # Each sample makes a plan. The median one is carried out.
        planned = int(table["clusters"].median())
        achieved = [_planned_mean(population, rng, planned) for _ in range(samples)]
        checks.append(
            Check(name, "Achieved / promised error of the plan", np.std(achieved, ddof=1) / _TARGET_SE, 0.9, 1.1)
        )
    return checks


def _sample(population: Population, rng: np.random.Generator, number: int, schools: int) -> pd.DataFrame:
    draw = draw_sample(population, rng, schools)
    true = population.score[draw.student]
    columns: dict[str, Any] = {"SAMPLE": f"S{number}", "SCHOOL": draw.school, "WEIGHT": draw.weight, "TRUE": true}
    columns |= {"ZONE": draw.school // 2, "HALF": draw.school % 2}
    columns |= {f"SCORE{pv:02}": y for pv, y in enumerate(plausible_values(true, population, draw, rng, 5), 1)}
    return pd.DataFrame(columns | {f"FAY{replicate}": w for replicate, w in enumerate(fay_weights(draw), 1)})


def _results(frame: pd.DataFrame, design: dict[str, Any]) -> pd.DataFrame:
    design = design | {"weight": "WEIGHT", "cluster": "SCHOOL", "country": "SAMPLE"}
    tables = tabulate(estimate(frame, "SCORE", design=design, plan={"se": _TARGET_SE, "cluster_sizes": _PLANNED_SIZE}))
    effects, components, plan = (
        tables[n].set_index("country") for n in ("design_effects", "variance_components", "plan")
    )
    return plan[["clusters"]].join([effects, components[["var_rep", "var_total"]]])


def _checks(design: str, rows: pd.DataFrame, population: Population, sampling_variance: float) -> Iterator[Check]:
    mean = population.score.mean()
    deff3 = sampling_variance / (population.score.var() / rows["n"]).mean()
    yield Check(design, "Estimated / true sampling variance", rows["var_rep"].mean() / sampling_variance, 0.9, 1.1)
    yield Check(design, "Estimated / true total variance", rows["var_total"].mean() / rows["estimate"].var(), 0.9, 1.1)
    yield Check(design, "Mean / true Deff3", rows["deff3"].mean() / deff3, 0.9, 1.1)
    yield Check(
        design, "Coverage of the estimate's interval", _coverage(rows["ci_low"], rows["ci_high"], mean), 0.93, 0.97
    )
    yield Check(design, "Coverage of Deff3's interval", _coverage(rows["deff3_low"], rows["deff3_high"], deff3), 0.9, 1)


def _coverage(low: pd.Series, high: pd.Series, truth: float) -> float:
    return float(((low <= truth) & (truth <= high)).mean())


def _planned_mean(population: Population, rng: np.random.Generator, schools: int) -> float:
    draw = draw_sample(population, rng, schools, _PLANNED_SIZE)
    values = plausible_values(population.score[draw.student], population, draw, rng, 5)
    return float(np.average(values.mean(axis=0), weights=draw.weight))


def markdown(checks: list[Check]) -> str:
    lines = [f"| Quantity | Expected | {' | '.join(_DESIGNS)} |", "|---|---|" + "---|" * len(_DESIGNS)]
    for quantity in dict.fromkeys(check.quantity for check in checks):
        own = [check for check in checks if check.quantity == quantity]
        cells = [f"{check.measured:.3f}{'' if check.met else ' (missed)'}" for check in own]
        lines.append(f"| {quantity} | {own[0].low:.2f}–{own[0].high:.2f} | {' | '.join(cells)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    found = validate(*map(int, sys.argv[1:]))
    print(markdown(found))
    sys.exit(not all(check.met for check in found))
