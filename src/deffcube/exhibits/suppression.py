"""Taking the results that `suppress` hides out of every table, before any document is made of them."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from deffcube.arrays import Mask
from deffcube.config.settings import Suppress
from deffcube.cube.layout import Flag
from deffcube.effects.columns import KEYS, TEXTS
from deffcube.exhibits.flags import flagged
from deffcube.exhibits.phrases import rows_noun
from deffcube.language import say
from deffcube.provenance.record import Provenance

HIDDEN = "‡"
_TELL_NOTHING = {"countries", "synthetic", "cluster_size", "classes_per_school", "clusters_now", "link_error"}
_PLANNED = ("plan", "allocation")
_SINGLE_CASES = ["least", "greatest", "missing_codes"]  # of a variable, each of which may be one person's answer
_CELL = [key for key in KEYS if key != "country"]


def withheld(tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> dict[str, pd.DataFrame]:
    """Each table with a column `hidden`, and no numbers in the rows that it marks."""
    effects = tables["design_effects"]
    secret = effects[_flagged(effects)]
    pooled = secret[secret["deff3"].notna() & ~secret["country"].str.upper().isin(provenance.exclude)]
    found = {}
    for name, table in tables.items():
        if "flags" in table:
            hidden = _flagged(table)
        elif name == "variables":
            has_unknown_rule = not (provenance.suppress or secret.empty)  # as the cubes of older runs have
            hidden = _few_present(table, provenance) | has_unknown_rule
        elif name == "typical":  # which leaves out flagged results
            hidden = np.zeros(len(table), bool)
        elif name == "summary":  # whose lowest, median or highest may be the hidden value itself
            hidden = _among(table, pooled, _CELL)
        else:
            hidden = _among(table, secret, list(KEYS))
        blanks = {column: _blanked(table[column], hidden) for column in hidden_columns(name, table) if hidden.any()}
        found[name] = table.assign(**blanks, hidden=hidden)
    return found


def hidden_columns(name: str, table: pd.DataFrame) -> list[str]:
    """The columns that are emptied in a hidden row.

    A sample's size stays, since it is the reason. A planned one would give the design effect away.
    """
    if name == "variables":
        return _SINGLE_CASES
    kept = TEXTS | _TELL_NOTHING | {"hidden"} | (set() if name in _PLANNED else {"n", "clusters", "classes"})
    return [column for column in table if column not in kept]


def reporting_rule(provenance: Provenance) -> str:
    """The rule of suppression in words, such as 'fewer than 30 students or 5 clusters'."""
    rule = provenance.suppress or Suppress()
    limits = {"cases": rule.cases, "rows": rows_noun(provenance), "clusters": rule.clusters}
    if rule.cases and rule.clusters:
        return say("fewer than {cases} {rows} or {clusters} clusters", **limits)
    if rule.cases:
        return say("fewer than {cases} {rows}", **limits)
    return say("fewer than {clusters} clusters", **limits) if rule.clusters else say("too few cases")


def reporting_rules(provenances: Iterable[Provenance]) -> str:
    """The rules of several samples in words, each once."""
    return " / ".join(dict.fromkeys(map(reporting_rule, provenances)))


def footnote(*provenances: Provenance) -> str:
    return say("‡ Not shown: it rests on a result from {too_few}.", too_few=reporting_rules(provenances))


def _flagged(table: pd.DataFrame) -> Mask:
    """Which rows are to be hidden by their own flag. A group without cases has nothing to hide."""
    suppressed = flagged(table, Flag.suppressed)
    return suppressed & (table["n"].to_numpy() != 0) if "n" in table else suppressed


def _few_present(variables: pd.DataFrame, provenance: Provenance) -> Mask:
    fewest = max(sample.suppress.cases if sample.suppress else 0 for sample in provenance.by_sample())
    present = variables["rows_present"].to_numpy(float)
    return np.asarray((present > 0) & (present < fewest))


def _blanked(column: pd.Series, hidden: Mask) -> pd.Series:
    return column.mask(hidden) if pd.api.types.is_numeric_dtype(column) else column.mask(hidden, HIDDEN)


def _among(table: pd.DataFrame, rows: pd.DataFrame, keys: list[str]) -> Mask:
    if rows.empty or table.empty:
        return np.zeros(len(table), bool)
    return np.asarray(
        pd.MultiIndex.from_frame(rows[keys]).unique().get_indexer(pd.MultiIndex.from_frame(table[keys])) >= 0
    )
