"""Many samples of one known population, each of which goes through deffcube as a country."""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from deffcube.api.cubes import tabulate
from deffcube.api.workbench import Workbench
from deffcube.synthetic.measurement import plausible_values
from deffcube.synthetic.population import make_population
from deffcube.synthetic.sampling import draw_sample, fay_weights

DESIGNS: dict[str, dict[str, Any]] = {
    "Paired jackknife": {"method": "jk2_full", "zone": "ZONE", "half": "HALF"},
    "Fay's method": {"method": "fay", "fay": 0.5, "replicate_weights": "FAY#", "stratum": "ZONE"},
    "Taylor": {"method": "taylor", "stratum": "ZONE"},
}
_AT_ONCE = 50


class Samples:
    """Some samples under one design."""

    def __init__(self, frame: pd.DataFrame, design: str) -> None:
        self.method = DESIGNS[design]["method"]
        self.frame = frame if self.method == "fay" else frame.filter(regex="^(?!FAY)")
        roles = DESIGNS[design] | {"weight": "WEIGHT", "cluster": "SCHOOL", "country": "SAMPLE"}
        self.workbench = Workbench({"data": self.frame, "design": roles})

    def tables(self, variable: str, **keys: object) -> dict[str, pd.DataFrame]:
        """Without the average over the samples. design_effects has the variance components too."""
        found = tabulate(self.workbench.estimate({"variables": variable, **keys}, "analysis"))
        found["design_effects"] = found["design_effects"].join(found["variance_components"].filter(like="var_"))
        return {name: table[table["country"] != "average"] for name, table in found.items() if "country" in table}


class Trial:
    def __init__(self, samples: int, seed: int, schools: int, designs: tuple[str, ...] = tuple(DESIGNS)) -> None:
        self.samples, self.schools, self.designs, self.rng = samples, schools, designs, np.random.default_rng(seed)
        # So many schools that sampling without replacement hardly matters.
        self.population = make_population(self.rng, 100 * schools)

    def collect(self, results: Callable[[Samples], pd.DataFrame], per_school: int = 0) -> dict[str, pd.DataFrame]:
        """By design, the rows that `results` makes of all samples, some at a time."""
        parts: dict[str, list[pd.DataFrame]] = {design: [] for design in self.designs}
        for frame in self._frames(per_school):
            for design in self.designs:
                samples = Samples(frame, design)
                with closing(samples.workbench):
                    parts[design].append(results(samples))
        return {design: pd.concat(rows) for design, rows in parts.items()}

    def planned_mean(self, schools: int, per_school: int) -> float:
        draw = draw_sample(self.population, self.rng, schools, per_school)
        values = plausible_values(self.population.score[draw.student], self.population, draw, self.rng, 5)
        return float(np.average(values.mean(axis=0), weights=draw.weight))

    def _frames(self, per_school: int) -> Iterator[pd.DataFrame]:
        for start in range(0, self.samples, _AT_ONCE):
            numbers = range(start, min(start + _AT_ONCE, self.samples))
            yield pd.concat([self._sample(number, per_school) for number in numbers], ignore_index=True)

    def _sample(self, number: int, per_school: int) -> pd.DataFrame:
        """TRUE is a student's score, SCORE its plausible values, and TURN the schools in a random order."""
        draw = draw_sample(self.population, self.rng, self.schools, per_school)
        true = self.population.score[draw.student]
        values = plausible_values(true, self.population, draw, self.rng, 5)
        columns: dict[str, Any] = {
            "SAMPLE": 10_000 + number,
            "SCHOOL": draw.school,
            "WEIGHT": draw.weight,
            "TRUE": true,
            "STUDENT": draw.student,
            "BOOKS": self.population.books[draw.student],
            "CLASS_WEIGHT": draw.factors[0] * draw.factors[1],
        }
        columns |= {"ZONE": draw.school // 2, "HALF": draw.school % 2}
        columns |= {"TURN": self.rng.permutation(draw.school.max() + 1)[draw.school]}
        columns |= {f"SCORE{pv:02}": y for pv, y in enumerate(values, 1)}
        if "Fay's method" in self.designs:
            columns |= {f"FAY{replicate}": w for replicate, w in enumerate(fay_weights(draw), 1)}
        return pd.DataFrame(columns)
