"""The results of provenance format 1 that have been corrected since. docs/upgrading.md explains them."""

from deffcube.cube.layout import Flag

_INTERVALS = ("df_rep", "df", "ci_low", "ci_high", "deff3_low", "deff3_high")
_WITHOUT_N = ("estimate", "se", "var_rep", "var_imp", "var_total", "deff4", "clusters", "countries")
_NEW_FLAGS = {Flag.rough_percentile.name, Flag.many_missing.name}


def correction(table: str, column: str, old: str, new: str, *, counts_students: bool) -> str | None:
    """The correction that accounts for a cell's change, if one does."""
    if column in _INTERVALS:
        return "intervals now keep within a group's own degrees of freedom and a percentage's range"
    if column == "flags" and set(new.split(";")) - _NEW_FLAGS - {""} == set(old.split(";")) - {""}:
        return "replicated percentiles and results with many missing values are now flagged"
    if table == "plan" and column in ("deff3", "n", "clusters"):
        return "a plan no longer asks for too many small schools"
    if counts_students and column not in _WITHOUT_N:
        return "at the teacher level, n now counts students and not their links to teachers"
    return None
