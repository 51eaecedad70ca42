"""The cube's dimensions, variables and attributes, each named and described once."""

from enum import IntFlag, auto
from typing import NamedTuple

from msgspec import Struct

from deffcube.recipe.analysis import Analysis
from deffcube.recipe.model import Link, SampleDesign

FORMAT_VERSION = 2  # which only adds to 1: the weights, flags from `rough_percentile` on, and attributes with a default
FEW_CASES, FEW_CLUSTERS, MANY_MISSING = 30, 5, 15
REPLICATES = "replicate_estimate"


class Flag(IntFlag):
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


class Field(NamedTuple):
    dims: tuple[str, ...]
    description: str
    fill: float = float("nan")


CELL = ("country", "group", "variable", "term")
_STRATUM = ("country", "variable", "stratum")

CORE = {
    "estimate": Field((*CELL, "pv"), "The statistic for each plausible value"),
    "var_rep": Field((*CELL, "pv"), "Its sampling variance under the design"),
    "var_srs": Field((*CELL, "pv"), "Its sampling variance in a simple random sample of n"),
    REPLICATES: Field((*CELL, "pv", "replicate"), "The statistic in each replicate"),
    "n": Field(CELL, "Cases used", 0),
    "df_rep": Field(CELL, "Degrees of freedom of the sampling variance"),
    "flags": Field(CELL, "The sum of the flags' masks", int(Flag.no_data)),
    "base": Field(CELL, "Position in `bases` of the categories that a coefficient is measured from", 0),
}
WEIGHTS = {
    "sum_w": Field(CELL, "Sum of the weights"),
    "sum_w_se": Field(CELL, "Its standard error"),
    "share": Field(CELL, "Percentage of the weight among the groups that differ only in the last `by` variable"),
    "share_se": Field(CELL, "Its standard error"),
    "missing_pct": Field(CELL, "Percentage of the group's weight that is lost to missing values"),
}
# These two are in a cube only where their inputs are known.
PARTS = {
    "deff_weights": Field(CELL, "Kish's weighting effect"),
    "deff_base_weights": Field(CELL, "Kish's weighting effect before nonresponse adjustment"),
    "clusters": Field(CELL, "Clusters with a row in the cell"),
    "b_mean": Field(CELL, "Mean cluster size"),
    "b_holt": Field(CELL, "Holt's cluster size"),
    "b_weighted": Field(CELL, "Weighted cluster size"),
    "icc": Field(CELL, "Intraclass correlation"),
    "deff_stratification": Field(CELL, "Share of the variance that lies within variance strata"),
    "deff_allocation": Field(CELL, "Effect of sampling strata at unequal rates"),
    "deff_crossclass": Field(CELL, "Kish's prediction for a group"),
    "deff_chen_rust": Field(CELL, "Chen and Rust's design effect"),
    "deff_spencer_short": Field(CELL, "Spencer's design effect, short form"),
    "deff_spencer": Field(CELL, "Spencer's design effect"),
    "deff_park_lee": Field(CELL, "Park and Lee's design effect"),
    "deff_henry": Field(CELL, "Henry's design effect"),
}
STRATA = {
    "stratum_n": Field(_STRATUM, "Rows used in the stratum", 0),
    "deff_w": Field(_STRATUM, "Chen and Rust's weighting factor"),
    "deff_c": Field(_STRATUM, "Chen and Rust's clustering factor"),
    "rho": Field(_STRATUM, "The intraclass correlation that deff_c implies"),
    "deff_s": Field(_STRATUM, "Chen and Rust's stratification factor"),
}
COORDINATES = {
    "country": Field(("country",), "The country's code"),
    "group": Field(("group",), "A group, or a difference between two"),
    "variable": Field(("variable",), "The variable, or the stem of its plausible values"),
    "term": Field(("term",), "The category, cut, level, percentile, second variable or coefficient"),
    "pv": Field(("pv",), "The plausible value's number"),
    "replicate": Field(("replicate",), "The replicate's number"),
    "country_name": Field(("country",), "The country's name"),
    "group_key": Field(("group",), "The group, or of a difference the group that another is subtracted from"),
    "group_label": Field(("group",), "Its value labels"),
    "reference": Field(("group",), "Of a difference, the group that is subtracted"),
    "reference_label": Field(("group",), "Its value labels"),
    "variable_label": Field(("variable",), "The variable's label"),
    "term_label": Field(("variable", "term"), "The term in words"),
    "pv_count": Field(("variable", "term"), "Plausible values: 1 if none, 0 if the variable has no such term"),
    "stratum_code": Field(("country", "stratum"), "The variance stratum's code"),
}
FIELDS = COORDINATES | CORE | WEIGHTS | PARTS | STRATA


class InputFile(Struct, frozen=True):
    path: str
    member: str  # its entry, if `path` is a zip
    size: int
    sha256: str


class CountrySample(Struct, frozen=True):
    rows_read: int
    rows_dropped: int  # for a weight of 0 or none
    rows_deselected: int = 0  # by the top-level `where`
    rows_used: int = 0
    method: str = ""
    replicates: int = 0
    fay: float | None = None


class About(Struct, frozen=True):
    """The cube's attributes. A field that is no text is stored as JSON."""

    analysis: Analysis
    design: SampleDesign
    study: str
    title: str
    rows: str
    synthetic: bool
    plausible_values: dict[str, list[str]]
    derive: dict[str, str]
    where: str | None
    exclude: list[str]
    labels: dict[str, str]  # of the variables that the analysis names
    bases: list[str]
    samples: dict[str, CountrySample]
    inputs: list[InputFile]
    notes: list[str]
    versions: dict[str, str]
    key: str = ""  # of the recipe
    averages: dict[str, list[str]] = {}  # besides that of all countries
    value_labels: dict[str, dict[str, str]] = {}  # of the variables that the analysis names
    link: Link | None = None  # of an earlier cycle
