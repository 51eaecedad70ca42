"""The tables of one analysis. Each is a property of its name, and is derived only when it is wanted."""

from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from deffcube.cube.cube import Cube
from deffcube.cube.layout import Flag
from deffcube.effects import explain
from deffcube.effects.allocation import allocation_rows
from deffcube.effects.average import average, is_pooled, memberships
from deffcube.effects.cells import cell_rows
from deffcube.effects.columns import COLUMNS
from deffcube.effects.comparisons import CountryAverage, comparisons
from deffcube.effects.design_effects import with_design_effects
from deffcube.effects.frames import for_each, terms_where
from deffcube.effects.inference import with_inference
from deffcube.effects.joint_tests import joint_test_rows
from deffcube.effects.plans import plan_rows
from deffcube.effects.pooled_trends import of_other_countries
from deffcube.effects.traits import traits_of
from deffcube.effects.trends import trends
from deffcube.effects.weighting import weighting_rows


class CubeTables:
    def __init__(self, cube: Cube, earlier: Sequence[Cube]) -> None:
        self._cube, self._earlier, self._about = cube, earlier, cube.about
        self._statistic = traits_of(cube.about.analysis)
        self._samples = explain.with_decomposition(with_design_effects(cell_rows(cube)))  # the pooled one too

    def table(self, name: str) -> pd.DataFrame | None:
        """The table of this name with its documented columns, or None if it has no rows."""
        rows = getattr(self, name)
        if rows is None or not len(rows):
            return None
        analysis = self._about.analysis
        table = self._without_country_terms(rows).reindex(columns=list(COLUMNS[name]))
        texts = {"flags": _flag_names(table["flags"])} if "flags" in table else {}
        texts |= {"analysis": analysis.name, "statistic": analysis.statistic}
        return table.assign(**texts, synthetic=int(self._about.synthetic))

    @cached_property
    def design_effects(self) -> pd.DataFrame:
        parts = [self._samples, *(mean.rows for mean in self._averages if len(mean.rows))]
        keys, intervals = self._about.keys, self._about.design.intervals
        return pd.concat([with_inference(part, self._statistic, keys, intervals) for part in parts], ignore_index=True)

    @property
    def variance_components(self) -> pd.DataFrame:
        return self.design_effects

    @cached_property
    def decomposition(self) -> pd.DataFrame:
        """The groups, without their differences."""
        return self._samples[self._samples["reference"] == ""]

    @property
    def strata(self) -> pd.DataFrame | None:
        return explain.strata(self._cube, self.decomposition) if "stratum_n" in self._cube.arrays else None

    @property
    def summary(self) -> pd.DataFrame:
        return explain.summary(self._averages[0].members)

    @property
    def typical(self) -> pd.DataFrame:
        return explain.typical(self.decomposition)

    @property
    def plan(self) -> pd.DataFrame | None:
        target = self._about.analysis.plan
        return self._of_countries(plan_rows(self._cube, self._samples, target)) if target else None

    @property
    def allocation(self) -> pd.DataFrame | None:
        target = self._about.analysis.allocate
        return allocation_rows(self._cube, self._of_countries(self.decomposition), target) if target else None

    @property
    def weighting(self) -> pd.DataFrame | None:
        return weighting_rows(self._cube, self._samples) if "shift" in self._cube.arrays else None

    @property
    def comparisons(self) -> pd.DataFrame | None:
        return comparisons(self._countries, self._averages, self._about) if self._about.analysis.compare else None

    @property
    def trends(self) -> pd.DataFrame | None:
        return pd.concat(map(self._trend, self._earlier), ignore_index=True) if self._earlier else None

    @property
    def tests(self) -> pd.DataFrame | None:
        return joint_test_rows(self._cube, self.decomposition) if "test_f" in self._cube.arrays else None

    @cached_property
    def _countries(self) -> pd.DataFrame:
        return self._of_countries(self._samples)

    @cached_property
    def _averages(self) -> list[CountryAverage]:
        """The averages with their members, that of all countries first."""
        return [CountryAverage(rows, average(name, rows)) for name, rows in memberships(self._countries, self._about)]

    def _of_countries(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[~is_pooled(rows, self._about)].reset_index(drop=True) if self._about.pooled else rows

    def _trend(self, then: Cube) -> pd.DataFrame:
        now, earlier = self._samples, with_design_effects(cell_rows(then))
        if self._about.pooled:
            now = now[~of_other_countries(now, earlier, self._about, then.about)]
        return trends(now, earlier, self._about, then.about)

    def _without_country_terms(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows without single countries' coefficients and tests of the country variable, which only a pool has."""
        about, variable = self._about, self._about.design.country or ""
        if not about.pooled or variable not in about.analysis.categorical or "term" not in rows:
            return rows
        involved = terms_where(rows, about.keys, lambda term: variable in term.variables)
        if "test" in rows:
            is_of_predictor = (rows["term"] == "").to_numpy()
            involved |= is_of_predictor & for_each(rows["test"], lambda test: variable in about.keys.tested[test])
        return rows[~involved | is_pooled(rows, about)]


def _flag_names(flags: pd.Series) -> pd.Index:
    positions, masks = flags.factorize()
    return pd.Index([Flag(mask).text for mask in masks.tolist()], dtype=str).take(positions)
