"""The tables cut into analyses, with names for their rows."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from deffcube.arrays import Indices, Mask
from deffcube.effects.columns import KEYS
from deffcube.effects.frames import for_each, terms_where
from deffcube.effects.traits import traits_of
from deffcube.exhibits.characters import one_line
from deffcube.exhibits.digits import decimals_for, typical_error
from deffcube.exhibits.expressions import in_words
from deffcube.exhibits.names import NAMES, average_name, category_name, of_countries, sorted_as, with_names
from deffcube.exhibits.phrases import SYNTHETIC, analysis_title, describe, study_name
from deffcube.exhibits.suppression import withheld
from deffcube.keys import Keys, Term
from deffcube.language import headed, say
from deffcube.provenance.record import Provenance
from deffcube.recipe.analysis import POOLED, Analysis
from deffcube.statistics.base import Statistic
from deffcube.statistics.item import ALL_ITEMS

MOST_QUESTIONS = 10  # of an analysis that is no almanac
CELL = ["variable", "group", "reference", "term"]
_PARTS = ["deff_weights", "deff_clustering", "b_mean", "roh", "icc"]


@dataclass(frozen=True)
class Results:
    """One analysis's rows of each table, named and in the order in which a reader sees them."""

    number: int  # of the analysis in the report, from 1
    analysis: Analysis
    provenance: Provenance  # as it holds for this analysis's level and weight
    tables: Mapping[str, pd.DataFrame]  # of all analyses, as `withheld` leaves them

    @cached_property
    def statistic(self) -> Statistic:
        return traits_of(self.analysis)

    @property
    def keys(self) -> Keys:
        return self.provenance.keys[self.analysis.name]

    def has_terms(self, trait: Callable[[Term], bool]) -> Mask:
        """Which of the effects have a term with this trait."""
        return terms_where(self.effects, self.keys, trait)

    @cached_property
    def title(self) -> str:
        title = analysis_title(self.analysis, self.provenance)
        if self.analysis.weighting and not self.analysis.title:
            return say("{title}, under the weighting “{name}”", title=title, name=self.analysis.weighting)
        return title

    @cached_property
    def description(self) -> str:
        """What was computed, unless the title says it all."""
        description = describe(self.analysis, self.provenance)
        return "" if description == f"{self.title}." else description

    @cached_property
    def closing_notes(self) -> list[str]:
        """What each of its tables and figures must say of itself once it is taken out of the report."""
        weighting = self.analysis.weighting and say("Under the weighting “{name}”.", name=self.analysis.weighting)
        notes = [
            self.analysis.note,
            self.description,
            weighting,
            *source_notes(self.provenance, self.effects["Country"].unique()),
        ]
        return [one_line(note) for note in notes if note]

    def title_of(self, subject: Mapping[str, str], *details: str) -> str:
        """The title of a table or figure: the analysis's, and then what tells it from the others."""
        telling = [text for name, text in subject.items() if name in self._varying]
        return headed(self.title, " · ".join(filter(None, [*telling, *details])))

    @cached_property
    def effects(self) -> pd.DataFrame:
        """The rows of design_effects, with Deff3's factors. `cell` numbers the results within a country."""
        rows, keys = _differences_last(_by_name(self.rows_of("design_effects"))), list(KEYS)
        parts = self.rows_of("decomposition")[[*keys, *_PARTS]].astype(dict.fromkeys(_PARTS, float))
        rows = rows.merge(parts.drop_duplicates(keys), on=keys, how="left")
        rows["cell"] = rows.groupby(CELL, sort=False).ngroup()
        return _in_blocks(self.named(_with_kinds(rows, self.provenance)))

    @cached_property
    def country_names(self) -> dict[str, str]:
        """The countries' names by code, without the averages and the pooled sample."""
        rows = of_countries(self.effects[["country", "Country", "kind"]]).drop_duplicates("country")
        return dict(zip(rows["country"].tolist(), rows["Country"].tolist(), strict=True))

    @cached_property
    def decimals(self) -> Indices:
        """The decimals of each effect in a listing. A variable's percentages share theirs, and other terms do not."""
        scale = ["variable"] if self.statistic.is_percentage else ["variable", "term"]
        return decimals_for(typical_error(self.effects, scale))

    def base_names(self, key: str) -> list[str]:
        """The categories from which a coefficient is measured, each in words."""
        return [category_name(category, self.keys, self.provenance) for category in self.keys.base(key)]

    @cached_property
    def bases(self) -> pd.Series:
        """Each of the effects' base categories, as a table's cell lists them."""
        return pd.Series(for_each(self.effects["base"], lambda key: ", ".join(self.base_names(key)), object))

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The rows of summary, if it is over several countries."""
        rows = self.rows_of("summary")
        return self.named(_differences_last(rows)) if (rows["countries"] > 1).any() else rows.iloc[:0]

    @cached_property
    def typical(self) -> pd.DataFrame:
        """The countries' rows of typical, the highest deft first."""
        names = pd.Series(self.country_names, name="Country", dtype=str)
        rows = self.rows_of("typical").join(names, on="country", how="inner")
        return rows.sort_values("deft_mean", ascending=False, kind="stable")

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """The rows of comparisons. `position` and `against` are those of their two sides in `effects`."""
        rows = self.rows_of("comparisons")
        position, against = self._positions(rows), self._positions(rows.assign(country=rows["other"]))
        return rows[["other", "estimate", "se", "significant", "hidden"]].assign(position=position, against=against)

    @cached_property
    def tests(self) -> pd.DataFrame:
        if (rows := self.rows_of("tests")).empty:
            return pd.DataFrame()
        question = rows["test"].where(rows["test"].isin(self.analysis.by_each), "")
        return self.named(_with_kinds(_by_name(rows.assign(countries=np.nan, question=question)), self.provenance))

    @cached_property
    def trends(self) -> pd.DataFrame:
        """The rows of trends with this cycle's side, where an average is over the countries in both."""
        if (rows := self.rows_of("trends")).empty:
            return rows.assign(position=0)
        positions = self._positions(rows)
        now = self.effects.iloc[positions].reset_index(drop=True)
        is_average = rows["countries"].notna()
        of_averages = {
            "estimate": rows["estimate_then"] + rows["estimate"],
            "se": (rows["se"] ** 2 - rows["se_then"] ** 2 - rows["link_error"] ** 2).clip(lower=0) ** 0.5,
            "deff3": rows["deff3_then"] * rows["deff3_ratio"],
        }
        rows = rows.assign(
            **{f"{name}_now": values.where(is_average, now[name]) for name, values in of_averages.items()},
            hidden_now=rows["hidden"].where(is_average, now["hidden"]),
            cell=now["cell"],
            position=positions,
        )
        return self.named(_with_kinds(rows, self.provenance)).sort_values("position", kind="stable", ignore_index=True)

    @cached_property
    def almanac(self) -> str:
        """Which of NAMES has the questions, if the analysis has so many that it is an almanac."""
        counts = {"Question": len(self.analysis.by_each), "Variable": len(self.analysis.variables)}
        most = max(counts, key=lambda name: counts[name])
        return most if counts[most] > MOST_QUESTIONS and not self.statistic.is_pairwise else ""

    def named(self, rows: pd.DataFrame) -> pd.DataFrame:
        if rows.empty:
            return rows.assign(**dict.fromkeys(NAMES, ""))
        return with_names(rows, self.analysis, self.provenance, with_codes=bool(self.almanac))

    @cached_property
    def _varying(self) -> set[str]:
        return {name for name in NAMES if self.effects[name].nunique() > 1}

    def rows_of(self, name: str) -> pd.DataFrame:
        """This analysis's rows of a table. The runs of older releases lack some tables, and so have no rows."""
        if (table := self.tables.get(name, pd.DataFrame())).empty:
            return table
        own = table["analysis"] == self.analysis.name
        if self.statistic.scores_items and len(self.analysis.variables) == 1 and "variable" in table:
            own &= table["variable"] != ALL_ITEMS  # which only repeats the one item
        return table[own].reset_index(drop=True)

    def _positions(self, rows: pd.DataFrame) -> Indices:
        if rows.empty:
            return np.zeros(0, np.intp)
        keys = ["country", *CELL]
        return np.asarray(
            pd.MultiIndex.from_frame(self.effects[keys]).get_indexer(pd.MultiIndex.from_frame(rows[keys]))
        )


def results_of(tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> list[Results]:
    """Each analysis's results, without what `suppress` hides."""
    tables = withheld(tables, provenance)
    samples = {analysis.name: sample for sample in provenance.by_sample() for analysis in sample.analyses}
    return [
        Results(number, analysis, samples[analysis.name], tables)
        for number, analysis in enumerate(provenance.analyses, 1)
    ]


def by_sample(analyses: Sequence[Results]) -> list[list[Results]]:
    """The analyses, grouped by their level and weight."""
    groups: dict[object, list[Results]] = {}
    for results in analyses:
        groups.setdefault(results.provenance.sample_key, []).append(results)
    return list(groups.values())


def peers(results: Results, analyses: Sequence[Results]) -> list[Results]:
    """The analyses with the level and weight of this one, itself among them."""
    return [other for other in analyses if other.provenance.sample_key == results.provenance.sample_key]


def sample_name(provenance: Provenance) -> str:
    """The words that tell one of a report's samples from the others, such as 'schools, weighted by SCHWGT'."""
    if weight := provenance.design.weight:
        return say("{rows}, weighted by {weight}", rows=say(provenance.rows), weight=weight)
    return say("{rows}, not weighted", rows=say(provenance.rows))


def source_notes(provenance: Provenance, countries: Collection[str]) -> list[str]:
    """The notes that say which data an exhibit of these countries rests on."""
    place = next(iter(countries)) if len(countries) == 1 else ""
    source = ", ".join(filter(None, [study_name(provenance.title), place]))
    has_source = provenance.title and not provenance.synthetic
    notes = [
        say("Sample: {sample}.", sample=sample_name(provenance)) if provenance.samples else "",
        provenance.where and say("Only cases with {condition}.", condition=in_words(provenance.where, provenance)),
        say("Source: {source}.", source=source) if has_source else place and say("Country: {name}.", name=place),
        say(SYNTHETIC) if provenance.synthetic else "",
    ]
    return [one_line(note) for note in notes if note]


def country_names(analyses: Sequence[Results]) -> dict[str, str]:
    """All countries' names by their codes. In a notebook's report, each analysis may have countries of its own."""
    return {code: name for results in analyses for code, name in results.country_names.items()}


def _in_blocks(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with all texts in one array, since rows are chosen often, and each Arrow column would be cut alone."""
    texts = [name for name, dtype in rows.dtypes.items() if isinstance(dtype, pd.StringDtype)]
    block = pd.DataFrame(rows[texts].to_numpy(object), rows.index, texts, dtype=object)
    return pd.concat([rows.drop(columns=texts), block], axis=1).copy()


def _with_kinds(rows: pd.DataFrame, provenance: Provenance) -> pd.DataFrame:
    """The rows with their `kind`, a RowKind. The column `excluded` marks the countries outside the average."""
    pooled = (rows["country"] == POOLED).to_numpy()
    average = rows["countries"].notna().to_numpy() & ~pooled
    names = rows["country_name"].to_numpy(object, copy=True)
    averages = rows.loc[average, ["country", "countries"]].itertuples(index=False)
    names[average] = [average_name(code, [int(count)]) for code, count in averages]
    names[pooled & (names == "Pooled")] = say("Countries pooled")  # unless the author has named it
    excluded = rows["country"].astype(str).str.upper().isin(provenance.exclude) & ~average
    kind = np.array(["plain", "average", "pooled"], object)[average + 2 * pooled]
    return rows.assign(kind=kind, excluded=excluded, country_name=names)


def _by_name(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows in the order of the countries' names, with averages and the pooled sample last."""
    countries = rows[rows["countries"].isna() & (rows["country"] != POOLED)].drop_duplicates("country")
    names = {code: sorted_as(name or code) for code, name in countries[["country", "country_name"]].to_numpy()}
    place = {code: place for place, code in enumerate(sorted(names, key=names.__getitem__))}
    order = for_each(rows["country"], lambda code: place.get(code, len(place)), np.intp).argsort(kind="stable")
    return rows.iloc[order].reset_index(drop=True)


def _differences_last(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with the differences after the groups that they compare."""
    order = 2 * rows.groupby(["country", "variable"], sort=False).ngroup() + (rows["reference"] != "")
    return rows.iloc[order.argsort(kind="stable")].reset_index(drop=True)
