"""The cube's dimensions and variables, each named and described once."""

from enum import IntFlag, auto
from typing import NamedTuple

# Each format only adds to the one before: variables that may be absent, further flags, and attributes with a default.
FORMAT_VERSION = 4
FEW_CASES, FEW_CLUSTERS, MANY_MISSING = 30, 5, 15
REPLICATES = "replicate_estimate"


class Flag(IntFlag):
    """Reasons for caution. Cubes store their masks, so a new one goes last."""

    few_cases = auto()
    few_clusters = auto()
    undefined_replicates = auto()
    lonely_cluster = auto()
    zero_variance = auto()
    not_converged = auto()
    no_data = auto()
    rough_percentile = auto()
    many_missing = auto()
    suppressed = auto()
    link_error_omitted = auto()
    population_changed = auto()
    simulated_srs = auto()
    on_boundary = auto()
    too_few_df = auto()
    singular_covariance = auto()
    empty_cell = auto()
    many_ungrouped = auto()
    aliased = auto()
    ignores_classes = auto()
    unreachable = auto()
    few_classes = auto()
    extrapolated = auto()
    no_between_part = auto()
    split_schools = auto()
    part_of_sample = auto()

    @property
    def names(self) -> list[str]:
        return [str(flag.name) for flag in self]

    @property
    def text(self) -> str:
        """The flags as a table's cell lists them."""
        return ";".join(self.names)

    @classmethod
    def listed_in(cls, cell: str) -> "Flag":
        return cls(sum(cls[name] for name in cell.split(";") if name))


class CubeVariable(NamedTuple):
    dims: tuple[str, ...]
    description: str
    fill: float = float("nan")


CELL = ("country", "group", "variable", "term")
_STRATUM = ("country", "variable", "stratum")
_TEST = ("country", "test")
_PLANNED = (*CELL, "classes_per_school")

CORE = {
    "estimate": CubeVariable((*CELL, "pv"), "The statistic for each plausible value"),
    "var_rep": CubeVariable((*CELL, "pv"), "Its sampling variance under the design"),
    "var_srs": CubeVariable((*CELL, "pv"), "Its sampling variance in a simple random sample of n"),
    REPLICATES: CubeVariable((*CELL, "pv", "replicate"), "The statistic in each replicate"),
    "n": CubeVariable(CELL, "Cases used", 0),
    "df_rep": CubeVariable(CELL, "Degrees of freedom of the sampling variance"),
    "flags": CubeVariable(CELL, "The sum of the flags' masks", int(Flag.no_data)),
    "base": CubeVariable(CELL, "Position in `bases` of the categories that a coefficient is measured from", 0),
}
WEIGHTS = {
    "sum_w": CubeVariable(CELL, "Sum of the weights"),
    "sum_w_se": CubeVariable(CELL, "Its standard error"),
    "share": CubeVariable(CELL, "Percentage of the weight among the groups that differ only in the last `by` variable"),
    "share_se": CubeVariable(CELL, "Its standard error"),
    "missing_pct": CubeVariable(CELL, "Percentage of the group's weight that is lost to missing values"),
    "ungrouped_pct": CubeVariable(CELL, "Percentage of the weight that passes `where` but is in no group"),
}
# These two are in a cube only where their inputs are known.
PARTS = {
    "deff_weights": CubeVariable(CELL, "Kish's weighting effect"),
    "deff_base_weights": CubeVariable(CELL, "Kish's weighting effect before nonresponse adjustment"),
    "clusters": CubeVariable(CELL, "Clusters with a row in the cell"),
    "b_mean": CubeVariable(CELL, "Mean cluster size"),
    "b_holt": CubeVariable(CELL, "Holt's cluster size"),
    "b_weighted": CubeVariable(CELL, "Weighted cluster size"),
    "icc": CubeVariable(CELL, "Intraclass correlation"),
    "deff_stratification": CubeVariable(CELL, "Share of the variance that lies within variance strata"),
    "deff_allocation": CubeVariable(CELL, "Effect of sampling strata at unequal rates"),
    "deff_crossclass": CubeVariable(CELL, "Kish's prediction for a group"),
    "deff_chen_rust": CubeVariable(CELL, "Chen and Rust's design effect"),
    "deff_spencer_short": CubeVariable(CELL, "Spencer's design effect, short form"),
    "deff_spencer": CubeVariable(CELL, "Spencer's design effect"),
    "deff_park_lee": CubeVariable(CELL, "Park and Lee's design effect"),
    "deff_henry": CubeVariable(CELL, "Henry's design effect"),
    "var_school": CubeVariable(CELL, "Variance between schools"),
    "var_class": CubeVariable(CELL, "Variance between the classes of a school"),
    "var_student": CubeVariable(CELL, "Variance between the students of a class"),
}
# With a `plan`. A difference counts the clusters and classes that have a row of either group.
PRESENT_DESIGN = {
    "present_clusters": CubeVariable(CELL, "Clusters behind the result"),
    "present_split": CubeVariable(CELL, "Those that lie in several zones or halves"),
    "present_classes": CubeVariable(CELL, "Classes behind the result"),
    "present_within": CubeVariable(CELL, "The sampling variance from drawing classes and students within schools"),
}
PLANNED_DESIGNS = {
    "planned_classes": CubeVariable(_PLANNED, "The classes that the present schools would give"),
    "planned_n": CubeVariable(_PLANNED, "The rows that they would give"),
    "planned_within": CubeVariable(_PLANNED, "The sampling variance within schools that they would give"),
}
WEIGHTING = {
    "estimate_before": CubeVariable((*CELL, "pv"), "The statistic of the same rows under the former weights"),
    "var_rep_before": CubeVariable((*CELL, "pv"), "Its sampling variance under the design"),
    "var_srs_before": CubeVariable((*CELL, "pv"), "Its sampling variance in a simple random sample of n"),
    "shift": CubeVariable((*CELL, "pv"), "The statistic after the weighting less that before"),
    "var_rep_shift": CubeVariable((*CELL, "pv"), "Its sampling variance, taken replicate by replicate"),
    "df_rep_shift": CubeVariable(CELL, "The degrees of freedom of that variance"),
}
STRATA = {
    "stratum_n": CubeVariable(_STRATUM, "Rows used in the stratum", 0),
    "deff_w": CubeVariable(_STRATUM, "Chen and Rust's weighting factor"),
    "deff_c": CubeVariable(_STRATUM, "Chen and Rust's clustering factor"),
    "rho": CubeVariable(_STRATUM, "The intraclass correlation that deff_c implies"),
    "deff_s": CubeVariable(_STRATUM, "Chen and Rust's stratification factor"),
}
TESTS = {
    "test_f": CubeVariable(_TEST, "A joint test's F statistic"),
    "test_df1": CubeVariable(_TEST, "Its numerator's degrees of freedom"),
    "test_df2": CubeVariable(_TEST, "Its denominator's degrees of freedom"),
    "test_deff": CubeVariable(_TEST, "The mean design effect of a table of two questions"),
    "test_flags": CubeVariable(_TEST, "The sum of its flags' masks", int(Flag.no_data)),
}
HYPOTHESES = {
    "test_name": CubeVariable(("test",), "The variable whose groups or coefficients are tested, or `model`"),
    "test_method": CubeVariable(("test",), "`wald` or `rao_scott`"),
    "test_variable": CubeVariable(("test",), "The variable that is analysed"),
    "test_term": CubeVariable(("test",), "The term in which groups are compared"),
    "test_group": CubeVariable(("test",), "The group within which the test is made"),
    "test_group_label": CubeVariable(("test",), "Its value labels"),
}
COORDINATES = {
    "country": CubeVariable(("country",), "The country's code"),
    "group": CubeVariable(("group",), "A group, or a difference between two"),
    "variable": CubeVariable(("variable",), "The variable, or the stem of its plausible values"),
    "term": CubeVariable(("term",), "The category, cut, level, percentile, second variable or coefficient"),
    "pv": CubeVariable(("pv",), "The plausible value's number"),
    "replicate": CubeVariable(("replicate",), "The replicate's number"),
    "country_name": CubeVariable(("country",), "The country's name"),
    "group_key": CubeVariable(("group",), "The group, or of a difference the group that another is subtracted from"),
    "group_label": CubeVariable(("group",), "Its value labels"),
    "reference": CubeVariable(("group",), "Of a difference, the group that is subtracted"),
    "reference_label": CubeVariable(("group",), "Its value labels"),
    "variable_label": CubeVariable(("variable",), "The variable's label"),
    "term_label": CubeVariable(("variable", "term"), "The term in words"),
    "pv_count": CubeVariable(("variable", "term"), "Plausible values: 1 if none, 0 if the variable has no such term"),
    "stratum_code": CubeVariable(("country", "stratum"), "The variance stratum's code"),
    "classes_per_school": CubeVariable(("classes_per_school",), "The classes that a plan takes of each school"),
} | HYPOTHESES
FIELDS = COORDINATES | CORE | WEIGHTS | PARTS | PRESENT_DESIGN | PLANNED_DESIGNS | WEIGHTING | STRATA | TESTS
