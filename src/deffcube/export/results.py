"""The tables cut into analyses, with names for their rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from deffcube.arrays import Indices
from deffcube.effects.columns import KEYS
from deffcube.effects.traits import for_each
from deffcube.export.names import NAMES, average_name, sorted_as, with_names
from deffcube.export.suppression import withheld
from deffcube.provenance.record import Provenance
from deffcube.recipe.analysis import Analysis

MOST_QUESTIONS = 10  # of an analysis that is no almanac
CELL = ["variable", "group", "reference", "term"]
_PARTS = ["deff_weights", "deff_clustering", "b_mean", "roh"]


@dataclass(frozen=True)
class Results:
    analysis: Analysis
    provenance: Provenance
    tables: Mapping[str, pd.DataFrame]  # of all analyses, as `withheld` leaves them

    @cached_property
    def effects(self) -> pd.DataFrame:
        """design_effects with Deff3's factors. `cell` numbers the results within a country."""
        rows, keys = _differences_last(_by_name(self._own("design_effects"))), list(KEYS)
        parts = self._own("decomposition")[[*keys, *_PARTS]].astype(dict.fromkeys(_PARTS, float))
        rows = rows.merge(parts.drop_duplicates(keys), on=keys, how="left")
        rows["cell"] = rows.groupby(CELL, sort=False).ngroup()
        return self._named(_with_averages(rows, self.provenance))

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Empty unless it pools several countries."""
        rows = self._own("summary")
        return self._named(_differences_last(rows if (rows["countries"] > 1).any() else rows.iloc[:0]))

    @cached_property
    def plan(self) -> pd.DataFrame:
        return self._named(self._own("plan"))

    @cached_property
    def typical(self) -> pd.DataFrame:
        """The highest deft first."""
        names = self.effects.drop_duplicates("country").set_index("country")["Country"]
        rows = self._own("typical").join(names, on="country")
        return rows.sort_values("deft_mean", ascending=False, kind="stable")

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """`own` and `against` are the positions of its two sides in `effects`."""
        rows = self._own("comparisons")
        own, against = self._positions(rows), self._positions(rows.assign(country=rows["other"]))
        return rows[["other", "estimate", "se", "significant", "hidden"]].assign(own=own, against=against)

    @cached_property
    def trends(self) -> pd.DataFrame:
        """With this cycle's side as well. An average is not that of `effects`, but over the countries in both."""
        rows = self._own("trends")
        now = self.effects.iloc[self._positions(rows)].reset_index(drop=True)
        pooled = rows["countries"].notna()
        rest = (rows["se"] ** 2 - rows["se_then"] ** 2 - rows["link_error"] ** 2).clip(lower=0) ** 0.5
        sides = {"estimate": rows["estimate_then"] + rows["estimate"], "se": rest}
        sides["deff3"] = rows["deff3_then"] * rows["deff3_ratio"]
        rows = rows.assign(
            **{f"{name}_now": values.where(pooled, now[name]) for name, values in sides.items()},
            hidden_now=rows["hidden"].where(pooled, now["hidden"]),
            cell=now["cell"],
            position=self._positions(rows),
        )
        return self._named(_with_averages(rows, self.provenance)).sort_values(
            "position", kind="stable", ignore_index=True
        )

    @cached_property
    def almanac(self) -> str:
        """Of an analysis of many questions, which of NAMES they are."""
        counts = {"Question": len(self.analysis.by_each), "Variable": len(self.analysis.variables)}
        most = max(counts, key=lambda name: counts[name])
        return most if counts[most] > MOST_QUESTIONS and self.analysis.statistic != "correlation" else ""

    def _own(self, name: str) -> pd.DataFrame:
        table = self.tables[name]
        return table[table["analysis"] == self.analysis.name].reset_index(drop=True)

    def _named(self, rows: pd.DataFrame) -> pd.DataFrame:
        if rows.empty:
            return rows.assign(**dict.fromkeys(NAMES, ""))
        return with_names(rows, self.analysis, self.provenance.labels)

    def _positions(self, rows: pd.DataFrame) -> Indices:
        if rows.empty:
            return np.zeros(0, np.intp)
        keys = ["country", *CELL]
        return np.asarray(
            pd.MultiIndex.from_frame(self.effects[keys]).get_indexer(pd.MultiIndex.from_frame(rows[keys]))
        )


def results_of(tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> list[Results]:
    """Without what `suppress` hides."""
    tables = withheld(tables, provenance)
    return [Results(analysis, provenance, tables) for analysis in provenance.analyses]


def _with_averages(rows: pd.DataFrame, provenance: Provenance) -> pd.DataFrame:
    average = rows["countries"].notna()
    own = rows.loc[average, ["country", "countries"]].itertuples(index=False)
    names = rows["country_name"].to_numpy(object, copy=True)
    names[average] = [average_name(code, f"{count:.0f}") for code, count in own]
    excluded = rows["country"].astype(str).str.upper().isin(provenance.exclude) & ~average
    return rows.assign(average=average, excluded=excluded, country_name=names)


def _by_name(rows: pd.DataFrame) -> pd.DataFrame:
    """The tables go by code, which a reader does not see. Averages stay last."""
    own = rows[rows["countries"].isna()].drop_duplicates("country")
    names = {code: sorted_as(name or code) for code, name in zip(own["country"], own["country_name"], strict=True)}
    place = {code: place for place, code in enumerate(sorted(names, key=names.__getitem__))}
    return rows.iloc[
        for_each(rows["country"], lambda code: place.get(code, len(place)), np.intp).argsort(kind="stable")
    ]


def _differences_last(rows: pd.DataFrame) -> pd.DataFrame:
    """After the groups that they compare."""
    order = 2 * rows.groupby(["country", "variable"], sort=False).ngroup() + (rows["reference"] != "")
    return rows.iloc[order.argsort(kind="stable")].reset_index(drop=True)
