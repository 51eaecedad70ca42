"""Which changes between an older release's tables and today's are corrections. docs/upgrading.md explains them.

Each is kept to the rows and columns that the fault could reach, so that all others are still verified.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from deffcube.provenance.record import Provenance
from deffcube.recipe.analysis import Analysis
from deffcube.statistics.registry import built_in

_INTERVALS = ("df_rep", "df", "ci_low", "ci_high", "deff3_low", "deff3_high")
_WITHOUT_N = ("estimate", "se", "var_rep", "var_imp", "var_total", "deff4", "clusters", "countries")
_LABELS = ("variable_label", "term_label", "group_label", "reference_label")
_FROM_VAR_SRS = re.compile(r"var_srs|deff[1235].*|deft.*|roh.*|n_eff.*|deff_(clustering|ghl)")
_NEWLY_MISSING = re.compile(r"\bn/a\b|not asked|\bmissing[;,:/]", re.IGNORECASE)  # labels in a data file


class Change(NamedTuple):
    """A cell that differs, or with no `column` a row that only one version of a table has."""

    table: str
    analysis: str = ""
    cycle: str = ""  # in variables.csv
    country: str = ""
    variable: str = ""
    column: str = ""
    old: str = ""
    new: str = ""


@dataclass(frozen=True)
class Correction:
    """A reason for which results have changed, and the test of whether it accounts for a change."""

    why: str
    covers: Callable[[Change], bool]


def corrections(then: Provenance, now: Provenance, changes: list[Change], effects: pd.DataFrame) -> list[Correction]:
    """The corrections since a stored run. `effects` is the recomputed design_effects.csv, as text."""
    found = list(_of_new_flags(set(now.flags) - set(then.flags), effects))
    if then.format_version <= 3:
        found += [*_of_countries(then, now), *_of_missing_labels(now, changes), *_of_statistics(now, changes, effects)]
    if then.format_version <= 2:
        found += _since_format_2()
    if then.format_version == 1:
        found += _since_format_1(counts_students=bool(now.design.person))
    if not (then.design.class_ or then.design.stages):
        found.append(_of_stages(now))
    return found


def renamed_countries(then: Provenance, old: pd.DataFrame, new: pd.DataFrame) -> dict[str, str]:
    """Today's key for each region that an older design_effects.csv calls by its number, found by its name."""
    if then.format_version > 3 or not {"country", "country_name"} <= set(old):
        return {}
    names, keys = dict(zip(old["country"], old["country_name"], strict=True)), set(new["country"])
    by_name = {name: key for key, name in zip(new["country"], new["country_name"], strict=True) if key not in names}
    return {key: by_name[name] for key, name in names.items() if key not in keys and name in by_name}


def _of_new_flags(flags: set[str], effects: pd.DataFrame) -> Iterator[Correction]:
    """Flags that the older release did not have, whichever they are."""
    flagged = _rows_with(effects, flags)
    yield Correction(
        "some results have a flag that is new",
        lambda change: change.column == "flags" and _flags(change.new) - flags == _flags(change.old),
    )
    yield Correction(
        "typical design effects leave out the results with a new flag",
        lambda change: change.table == "typical" and (change.analysis, change.country) in flagged,
    )


def _of_stages(now: Provenance) -> Correction:
    """The class and the weight's factors, which older releases did not read."""
    designs = [now.design, *(cycle.design for cycle in now.earlier)]
    names = {name for design in designs for name in (design.class_, *design.factors)}
    return Correction(
        "the classes and the weight's factors are now read, for the tables of the sample",
        lambda change: change.table == "variables" and change.variable in names and change.column in ("", "role"),
    )


def _of_countries(then: Provenance, now: Provenance) -> Iterator[Correction]:
    def keys(run: Provenance) -> list[set[str]]:
        return [set(run.countries), *(set(cycle.countries) for cycle in run.earlier)]

    if keys(then) != keys(now) and list(map(len, keys(then))) == list(map(len, keys(now))):
        joined = {analysis.name for analysis in now.analyses if now.configuration.get("join")}
        yield Correction(
            "regions and countries are now matched by their labels, between cycles and in joins",
            lambda change: change.table == "trends" or bool(change.cycle) or change.analysis in joined,
        )


def _of_missing_labels(now: Provenance, changes: list[Change]) -> Iterator[Correction]:
    reread = {
        (change.cycle, change.country, change.variable)
        for change in changes
        if change.column == "missing_codes"
        and len(_NEWLY_MISSING.findall(change.new)) > len(_NEWLY_MISSING.findall(change.old))
    }
    results = {
        (analysis.name, country, bool(cycle))
        for cycle, country, variable in reread
        for analysis in now.analyses
        if cycle or variable in analysis.uses
    }
    current = _reach({(name, country) for name, country, is_earlier in results if not is_earlier}, now)
    earlier = _reach({(name, country) for name, country, is_earlier in results if is_earlier}, now)

    def covers(change: Change) -> bool:
        if change.table == "variables":
            return (change.cycle, change.country, change.variable) in reread
        return current(change) or (change.table == "trends" and earlier(change))

    yield Correction('answers labelled "N/A" or "not asked" now count as missing', covers)


def _of_statistics(now: Provenance, changes: list[Change], effects: pd.DataFrame) -> Iterator[Correction]:
    with_bases = {analysis.name for analysis in now.analyses if _lacks_a_margin(analysis)}
    yield Correction(
        "an interaction without its main effects now has a term for the base category too",
        lambda change: change.analysis in with_bases,
    )
    yield Correction(
        "a model now leaves out a column that repeats others", _reach(_rows_with(effects, {"aliased"}), now)
    )
    derived = {analysis.name for analysis in now.analyses if now.derive.keys() & set(analysis.named)}
    yield Correction(
        "a derived variable that is 0 but for rounding is now 0",
        _reach(_newly_flagged(changes, derived, {"not_converged", "zero_variance"}), now),
    )
    own = {analysis.name for analysis in now.analyses if analysis.statistic not in built_in()}
    yield Correction(
        "a masked value from your own function no longer counts as 0",
        _reach(_newly_flagged(changes, own, {"undefined_replicates", "not_converged"}), now),
    )
    simulated = {analysis for analysis, _ in _rows_with(effects, {"simulated_srs"})}
    yield Correction(
        "the simulated SRS variance of your own function no longer depends on the rows' order or the weights' scale",
        lambda change: (
            change.analysis in simulated
            and bool(_FROM_VAR_SRS.fullmatch(change.column) or (change.table == "plan" and change.column))
        ),
    )


def _since_format_2() -> Iterator[Correction]:
    yield Correction(
        "participants now have the names that their study prints",
        lambda change: change.column in ("country_name", "other_name"),
    )
    yield Correction("some labels are now worded otherwise", lambda change: change.column in _LABELS)


def _since_format_1(*, counts_students: bool) -> Iterator[Correction]:
    yield Correction(
        "intervals now keep within a group's own degrees of freedom and a percentage's range",
        lambda change: change.column in _INTERVALS,
    )
    yield Correction(
        "a plan no longer asks for too many small schools",
        lambda change: change.table == "plan" and change.column in ("deff3", "n", "clusters"),
    )
    if counts_students:
        yield Correction(
            "at the teacher level, n now counts students and not their links to teachers",
            lambda change: change.column not in ("", *_WITHOUT_N),
        )


def _reach(results: set[tuple[str, str]], now: Provenance) -> Callable[[Change], bool]:
    """The test for changes in these analyses and countries, and in what is derived from several countries."""
    analyses = {analysis for analysis, _ in results}
    return lambda change: (
        (change.analysis, change.country) in results
        or (change.analysis in analyses and (change.table == "comparisons" or change.country not in now.countries))
    )


def _lacks_a_margin(analysis: Analysis) -> bool:
    """Whether an interaction has a categorical factor, and the rest of it is no predictor."""
    predictors = {frozenset(factors) for factors in analysis.right_hand_side}
    return any(
        factors - {name} not in {frozenset(), *predictors}
        for factors in predictors
        for name in factors.intersection(analysis.categorical)
    )


def _rows_with(effects: pd.DataFrame, flags: set[str]) -> set[tuple[str, str]]:
    """The analyses and countries of the results that have one of these flags."""
    rows = effects[["analysis", "country", "flags"]].drop_duplicates().itertuples(index=False)
    return {(analysis, country) for analysis, country, text in rows if flags & _flags(text)}


def _newly_flagged(changes: list[Change], analyses: set[str], flags: set[str]) -> set[tuple[str, str]]:
    """The analyses among these, with their countries, in which a result has gained one of these flags."""
    return {
        (change.analysis, change.country)
        for change in changes
        if change.column == "flags" and change.analysis in analyses and flags & _flags(change.new) - _flags(change.old)
    }


def _flags(text: str) -> set[str]:
    return set(text.split(";")) - {""}
