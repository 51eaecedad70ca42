"""Whether plans in classes and allocations keep their promises. Every sample makes its own, and each is carried out."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from deffcube.api.cubes import tabulate
from deffcube.api.workbench import Workbench
from deffcube.arrays import Floats, Indices
from deffcube.synthetic.checks import UNBIASED, Check
from deffcube.synthetic.class_sampling import SCORES, draw_classes
from deffcube.synthetic.population import Population, make_population
from deffcube.synthetic.sampling import schools_by_stratum
from deffcube.synthetic.trial import Trial

# The spread of the classes' effects, and the loadings on it of the school and of the class within it.
_POPULATIONS = {"Not streamed": (30, (0.96, 0.28)), "Streamed": (45, (0.6, 0.8))}
_DESIGN = {"method": "jk2_full", "zone": "ZONE", "half": "HALF", "weight": "WEIGHT", "country": "SAMPLE"}
_CLASSES = {"cluster": "SCHOOL", "class": "CLASS", "stages": {"class": {"base": "CLASS_FACTOR", "adjustment": "ONE"}}}
_PLAN = {"se": 3, "classes": [1, 2]}
_CHANGE, _LINK_ERROR, _POWER = 16, 2, 0.8
_DETECT = {"detect": _CHANGE, "link_error": _LINK_ERROR, "power": _POWER, "classes": [1]}
_ALLOCATE = {"se": 3, "group_se": 8}
_PRESENT_CLASSES, _REPEATS, _AT_ONCE = 2, 2, 50


def class_plans(trial: Trial) -> Iterator[Check]:
    for name, (class_sd, loadings) in _POPULATIONS.items():
        population = make_population(trial.rng, 100 * trial.schools, class_sd=class_sd, loadings=loadings)
        cycles = _Cycles(population, trial)
        counts = [min(_AT_ONCE, trial.samples - start) for start in range(0, trial.samples, _AT_ONCE)]
        found = pd.concat([cycles.outcomes(count) for count in counts]).groupby("quantity", sort=False)["value"]
        ratios = found.apply(lambda errors: np.sqrt(np.mean(errors**2)))
        for classes, words in ((1, "one class"), (2, "two classes")):
            yield Check(name, f"Plan of {words}: achieved / promised error", ratios[f"plan {classes}"], UNBIASED)
        schools = found.get_group("schools")
        yield Check(name, "Plan of one class: relative spread of the schools", schools.std() / schools.mean())
        power = found.get_group("detected").mean()
        yield Check(name, "Plan to detect a change: power", power, (_POWER - 0.05, _POWER + 0.05))
        yield Check(name, "Allocation: achieved / promised national error", ratios["all"], UNBIASED)
        strata = ratios.filter(like="STRATUM")
        yield Check(name, "Allocation: the same in a stratum, least", strata.min(), UNBIASED)
        yield Check(name, "Allocation: the same in a stratum, greatest", strata.max(), UNBIASED)


class _Cycles:
    """Samples of one population, and the next cycles that they plan."""

    def __init__(self, population: Population, trial: Trial) -> None:
        self._population, self._rng, self._schools = population, trial.rng, trial.schools
        strata = np.repeat(population.stratum, population.enrolment)
        self._truth = np.r_[np.bincount(strata, population.score) / np.bincount(strata), population.score.mean()]

    def outcomes(self, count: int) -> pd.DataFrame:
        """What came of the plans of so many samples. An error is in units of the promised one."""
        present = self._stacked(dict.fromkeys(range(count), self._schools), _PRESENT_CLASSES)
        with closing(Workbench({"data": present, "design": _DESIGN | _CLASSES})) as workbench:
            plans = _table(workbench, "plan", plan=_PLAN)
            to_detect = _table(workbench, "plan", plan=_DETECT)
            allocations = _table(workbench, "allocation", by="STRATUM", allocate=_ALLOCATE)
        found = [("schools", count) for count in plans.loc[plans["classes_per_school"] == 1, "clusters"]]
        for _ in range(_REPEATS):
            for schools, classes, se in plans[["clusters", "classes_per_school", "target_se"]].to_numpy(float):
                errors = self._errors(schools_by_stratum(int(schools)), int(classes))
                found.append((f"plan {classes:g}", errors[-1] / se))
            for _, rows in allocations.groupby("country"):
                errors = self._errors(rows["clusters"].to_numpy(np.intp)[:-1], _PRESENT_CLASSES)
                found += zip(rows["group"], errors / rows["se"].to_numpy(float), strict=True)
        found += [("detected", is_detected) for is_detected in self._detections(present, to_detect)]
        return pd.DataFrame(found, columns=["quantity", "value"]).astype({"value": float})

    def _errors(self, schools: Indices, classes: int) -> Floats:
        """A new sample's errors in each stratum's mean, and last in the country's."""
        sample = draw_classes(self._population, self._rng, schools, classes)
        weights, strata = sample["WEIGHT"].to_numpy(), sample["STRATUM"].to_numpy()
        sums = np.bincount(strata, weights * sample[SCORES].to_numpy().mean(axis=1))
        return np.asarray(np.r_[sums / np.bincount(strata, weights), sums.sum() / weights.sum()] - self._truth)

    def _detections(self, present: pd.DataFrame, plans: pd.DataFrame) -> list[bool]:
        """Whether each next cycle's trend finds the change. A plan that was flagged as unreachable is not tried."""
        plans = plans.dropna(subset="clusters")
        schools = dict(zip(plans["country"].astype(int) - 10_000, plans["clusters"].astype(int), strict=True))
        following = self._stacked(schools, 1)
        shifts = self._rng.normal(_CHANGE, _LINK_ERROR, max(schools) + 1)
        following[SCORES] += shifts[following["SAMPLE"].to_numpy() - 10_000, None]
        earlier = {"data": present, "link_error": {"SCORE": _LINK_ERROR}}
        with closing(Workbench({"data": following, "design": _DESIGN | {"cluster": "SCHOOL"}})) as workbench:
            return list(_table(workbench, "trends", earlier=earlier)["significant"] > 0)

    def _stacked(self, schools: dict[int, int], classes: int) -> pd.DataFrame:
        """Samples of so many schools by their numbers, each as a country."""
        samples = [
            draw_classes(self._population, self._rng, schools_by_stratum(count), classes).assign(SAMPLE=10_000 + number)
            for number, count in schools.items()
        ]
        rows = pd.concat(samples, ignore_index=True)
        return rows.assign(ZONE=rows["SCHOOL"] // 2, HALF=rows["SCHOOL"] % 2, ONE=1)


def _table(workbench: Workbench, name: str, **keys: Any) -> pd.DataFrame:
    table = tabulate(workbench.estimate({"variables": "SCORE", **keys}, "analysis"))[name]
    return table[table["country"] != "average"]
