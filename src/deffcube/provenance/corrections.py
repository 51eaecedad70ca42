"""The results of older formats that have been corrected since. docs/upgrading.md explains them."""

from deffcube.cube.layout import Flag
from deffcube.provenance.record import Provenance

_INTERVALS = ("df_rep", "df", "ci_low", "ci_high", "deff3_low", "deff3_high")
_WITHOUT_N = ("estimate", "se", "var_rep", "var_imp", "var_total", "deff4", "clusters", "countries")
_LABELS = ("variable_label", "term_label", "group_label", "reference_label")


def correction(table: str, column: str, old: str, new: str, then: Provenance, now: Provenance) -> str | None:
    """The correction that accounts for a cell's change, if one does."""
    why = _since_format_2(column, old, new) if then.format_version <= 2 else None
    if not why and then.format_version == 1:
        return _since_format_1(table, column, old, new, counts_students=bool(now.design.person))
    return why


def _since_format_2(column: str, old: str, new: str) -> str | None:
    if column in ("country_name", "other_name"):
        return "participants now have the names that their study prints"
    if column in _LABELS:
        return "some labels are now worded otherwise"
    if column == "flags" and _only_adds(old, new, Flag.population_changed):
        return "a trend between different grades is now flagged"
    return None


def _since_format_1(table: str, column: str, old: str, new: str, *, counts_students: bool) -> str | None:
    if column in _INTERVALS:
        return "intervals now keep within a group's own degrees of freedom and a percentage's range"
    if column == "flags" and _only_adds(old, new, Flag.rough_percentile | Flag.many_missing):
        return "replicated percentiles and results with many missing values are now flagged"
    if table == "plan" and column in ("deff3", "n", "clusters"):
        return "a plan no longer asks for too many small schools"
    if counts_students and column not in _WITHOUT_N:
        return "at the teacher level, n now counts students and not their links to teachers"
    return None


def _only_adds(old: str, new: str, flags: Flag) -> bool:
    return set(new.split(";")) - {flag.name for flag in flags} - {""} == set(old.split(";")) - {""}
