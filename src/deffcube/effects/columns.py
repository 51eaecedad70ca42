"""Every table's columns, in order, and what each means."""

from deffcube.cube.layout import PARTS, STRATA, WEIGHTS
from deffcube.language import phrase

KEYS = {
    "analysis": "The analysis's name in the configuration",
    "country": "Three-letter code; `all` without a country variable, and in the summary; an average's name; `pooled`",
    "variable": "The variable, or the stem of its plausible values",
    "term": "The category, cut, level, percentile, second variable or coefficient",
    "group": "`all`, or the codes of the `by` variables",
    "reference": "Of a difference, the group that was subtracted",
}
LABELS = {
    "statistic": "The statistic's name",
    "country_name": "The country's name",
    "variable_label": "The variable's label",
    "term_label": "The term in words",
    "group_label": "The group's value labels",
    "reference_label": "The reference group's value labels",
    "synthetic": "1 if the data is synthetic, else 0",
}
SUMMARISED = ("deff1", "deff2", "deff3", "deff4", "deff5", "deft", "roh")
_MEASURES = {"min": "Lowest", "median": "Median", "mean": "Mean", "max": "Highest"}

_DECOMPOSITION = {name: field.description for name, field in PARTS.items()} | {
    "deff_clustering": "Deff3 without the weighting effect: clustering and stratification together",
    "roh": "Rate of homogeneity: the clustering effect per further row in a cluster",
    "deff_ghl": "The design effect that Gabler, Häder and Lahiri's model predicts",
}
_BETWEEN_KEYS_AND_LABELS = {
    "design_effects": {
        "n": "Cases used",
        "estimate": "The statistic, averaged over the plausible values",
        "se": "Its standard error, from sampling and imputation",
        "ci_low": "Lower end of the estimate's 95% interval",
        "ci_high": "Upper end of the estimate's 95% interval",
        "deff1": "(srs + imp) / srs: inflation by measurement, had the sample been simple random",
        "deff2": "(rep + imp) / (srs + imp): inflation of the total variance by the sample design",
        "deff3": "rep / srs: inflation of the sampling variance by the sample design",
        "deff4": "(rep + imp) / rep: inflation by measurement in the actual sample",
        "deff5": "(rep + imp) / srs: inflation by design and measurement together",
        "deft": "The root of Deff3: inflation of the sampling error",
        "n_eff3": "n / Deff3: the simple random sample with this sampling variance",
        "n_eff5": "n / Deff5, the overall effective sample size: that of a simple random sample, measured without "
        "error, with this total variance",
        "deff3_low": "Lower end of Deff3's 95% interval",
        "deff3_high": "Upper end of Deff3's 95% interval",
        "flags": "Reasons for caution, joined by `;`",
        "base": "Of a model's coefficient, the categories that it is measured from",
        "countries": "Of an average, the countries in it",
    },
    "variance_components": {
        "var_srs": "Sampling variance of a simple random sample of n",
        "var_rep": "Sampling variance under the actual design",
        "var_imp": "Imputation variance, between the plausible values",
        "var_total": "var_rep + var_imp",
        "df_rep": "Degrees of freedom of var_rep",
        "df": "Degrees of freedom of var_total",
    },
    "decomposition": {"deff3": "The design effect to explain"}
    | {
        name: _DECOMPOSITION[name]
        for name in (
            *("deff_weights", "deff_base_weights", "clusters", "b_mean", "b_holt", "b_weighted", "deff_clustering"),
            *("roh", "icc", "deff_ghl", "deff_stratification", "deff_allocation", "deff_crossclass", "deff_chen_rust"),
            *("deff_spencer_short", "deff_spencer", "deff_park_lee", "deff_henry"),
        )
    },
    "strata": {"stratum": "The variance stratum's code"}
    | {name.removeprefix("stratum_"): field.description for name, field in STRATA.items()},
    "summary": {"countries": "Countries with a design effect"}
    | {f"{name}_{measure}": f"{word} {name} of those" for name in SUMMARISED for measure, word in _MEASURES.items()},
    "plan": {
        "cluster_size": "Rows per cluster in the planned sample, drawn singly",
        "target_se": "The standard error to reach",
        "deff3": "The design effect expected of the planned sample",
        "n": "Rows needed",
        "clusters": "Clusters needed",
    },
}
_TEST = {
    "t": "estimate / se",
    "p": "The two-sided p value of t",
}
_WEIGHTS = ("sum_w", "sum_w_se", "share", "share_se", "missing_pct")
_CONTRAST = {"se": "Its standard error", "df": "Its degrees of freedom"} | _TEST
_CONTRAST |= {"significant": "1 if above and −1 if below with p < 0.05, else 0; not adjusted for multiple tests"}
_FLAGS = {"flags": "Reasons for caution, joined by `;`"}
_BETWEEN_KEYS_AND_LABELS |= {
    "comparisons": {"other": "The country or average that is subtracted", "estimate": "The country less the other"}
    | _CONTRAST
    | _FLAGS
    | {"other_name": "The other's name"},
    "trends": {"since": "The earlier cycle", "estimate": "Now less then"}
    | _CONTRAST
    | {
        "link_error": "The error of linking the two cycles' scales, which is part of se",
        "deff3_ratio": "Deff3 now over Deff3 then",
        "deff3_ratio_low": "Lower end of that ratio's 95% interval",
        "deff3_ratio_high": "Upper end of that ratio's 95% interval",
    }
    | _FLAGS
    | {
        "estimate_then": "The earlier cycle's estimate",
        "se_then": "Its standard error",
        "deff3_then": "Its Deff3",
        "countries": "Of an average, the countries in it, which are in both cycles",
    },
}
COLUMNS = {table: KEYS | measures | LABELS for table, measures in _BETWEEN_KEYS_AND_LABELS.items()}
# After the labels, so that a script which counts columns goes on working.
COLUMNS["design_effects"] |= _TEST | {name: WEIGHTS[name].description for name in _WEIGHTS}
COLUMNS["design_effects"] |= {"n_eff2": "n / Deff2: the effective sample size of the IEA's technical reports"}
COLUMNS["design_effects"] |= {"ungrouped_pct": WEIGHTS["ungrouped_pct"].description}
COLUMNS["typical"] = (
    {name: KEYS[name] for name in ("analysis", "country")}
    | {
        "results": "The results that are pooled: no differences, and none with a flag",
        "deft_mean": "Their mean deft",
        "deff3_median": "Their median Deff3",
        "roh_median": "Their median roh",
    }
    | {name: LABELS[name] for name in ("statistic", "country_name", "synthetic")}
)
COLUMNS["tests"] = (
    KEYS
    | {
        "test": "The variable whose groups or coefficients are tested, or `model` for all slopes",
        "method": "`wald`, or `rao_scott` for the independence of two questions",
        "f": "The F statistic",
        "df1": "Its numerator's degrees of freedom",
        "df2": "Its denominator's degrees of freedom",
        "p": "The p value of f",
        "deff": "Of a Rao–Scott test, the table's mean design effect",
    }
    | _FLAGS
    | LABELS
)
COLUMNS["variables"] = {
    "cycle": "The earlier cycle, as `since` names it; empty for the current one",
    "country": "Three-letter code; `all` without a country variable",
    "variable": "The column's name",
    "file": "The file that it was read from",
    "type": "`numbers`, `labelled` numbers, a `factor`'s positions, `text`, or `absent` from the country's files",
    "rows_present": "The file's rows of this country that have a value, before any selection",
    "rows_missing": "Those that have none",
    "least": "The least value",
    "greatest": "The greatest value",
    "codes": "The number of different values",
    "missing_codes": "Each code that was taken as missing, with its rows and the reason",
    "label": "The variable's label in the file",
    "stem": "Of a plausible value, its set",
    "role": "Of a variable of the design, the key that names it",
    "synthetic": LABELS["synthetic"],
    "scoring": "Of a test item, what each code earns",
}
COLUMNS["decomposition"] |= {name: PARTS[name].description for name in ("var_school", "var_class", "var_student")}
COLUMNS["plan"] |= {
    "classes_per_school": "Whole classes per school in the planned sample, where a school has so many",
    "classes": "Classes needed",
    "detectable": "The least change from this cycle, or of a difference the least size, that the sample would detect",
    "clusters_to_draw": "Clusters to draw, if only the share `response` takes part",
    "cost": "The cost of the schools, classes and students that are needed",
} | _FLAGS
_SAMPLE_KEYS = {
    "country": COLUMNS["variables"]["country"],
    "group": "`all`, or the codes of the variables in `sample.by`",
    "level": "Whose rows are described: student, school or teacher",
    "weight": "The variable that they are weighted by",
}
_SAMPLE_LABELS = _FLAGS | {name: LABELS[name] for name in ("country_name", "group_label", "synthetic")}
COLUMNS["sample"] = (
    _SAMPLE_KEYS
    | {
        "clusters": "Schools or other clusters",
        "classes": "Classes",
        "n": "Cases that have a weight and pass the top-level `where`",
        "sum_w": WEIGHTS["sum_w"].description,
        "w_min": "The least weight",
        "w_median": "The median weight",
        "w_max": "The greatest weight",
        "w_large": "Weights above four times the median",
        "deff_weights": PARTS["deff_weights"].description,
        "participation_school": "Weighted percentage of schools that took part, after replacement",
        "participation_class": "Weighted percentage of their classes that took part",
        "participation_student": "Weighted percentage of their students who took part",
        "participation": "The product of those rates, in percent",
    }
    | _SAMPLE_LABELS
)
COLUMNS["weight_factors"] = (
    _SAMPLE_KEYS
    | {
        "factor": "A factor of the weight, in the order of drawing",
        "min": "Its least value",
        "median": "Its median",
        "max": "Its greatest value",
        "deff_weights": "Kish's weighting effect of the product of the factors so far",
    }
    | _SAMPLE_LABELS
)
COLUMNS["allocation"] = (
    KEYS
    | {
        "share": "The group's percentage of the weight",
        "clusters_now": "Its schools in this sample",
        "clusters": "The schools that it needs",
        "se": "The standard error that those reach",
        "cost": "Their cost",
        "flags": "Reasons for caution, joined by `;`. Here few_clusters means fewer than 10 schools",
    }
    | LABELS
)
COLUMNS["weighting"] = (
    KEYS
    | {
        "estimate_before": "The estimate from the same rows under the former weights",
        "se_before": "Its standard error",
        "deff3_before": "Its Deff3",
        "estimate": "The estimate under the weighting",
        "se": "Its standard error",
        "deff3": "Its Deff3",
        "shift": "After less before",
        "shift_se": "Its standard error, taken replicate by replicate",
        "p": "The two-sided p value of the shift",
    }
    | _FLAGS
    | LABELS
)
# All other columns hold numbers.
TEXTS = {*KEYS, *LABELS, "flags", "base", "stratum", "other", "other_name", "since", "test", "method"} - {"synthetic"}
TEXTS |= {"cycle", "file", "type", "missing_codes", "label", "stem", "role", "scoring", "factor", "level", "weight"}

FLAGS = {
    "few_cases": phrase("Fewer than 30 rows"),
    "few_clusters": phrase("Fewer than 5 schools or other clusters"),
    "undefined_replicates": phrase("The statistic is undefined in some replicates, so its error may be too small"),
    "lonely_cluster": phrase("A zone has only one half, or a stratum only one cluster"),
    "zero_variance": phrase("A variance is 0 or unknown, so some design effects are undefined"),
    "not_converged": phrase("The model is singular or separated, or the statistic is undefined"),
    "no_data": phrase("No rows to compute it from"),
    "rough_percentile": phrase("A replicated percentile, whose design effects are erratic"),
    "many_missing": phrase("Over 15% of the group's weight is lost to missing values"),
    "suppressed": phrase("Too few cases or clusters to be reported"),
    "link_error_omitted": phrase(
        "The scale's link error is unknown for this result, so the trend's error is too small"
    ),
    "population_changed": phrase("The cycles tested different grades, so the trend compares different populations"),
    "simulated_srs": phrase("The simple random sample's variance is simulated, so the design effects have some noise"),
    "on_boundary": phrase("A variance between schools is 0, or a correlation ±1, so errors and intervals are rough"),
    "too_few_df": phrase("The test has as many contrasts as the design has degrees of freedom, or more"),
    "singular_covariance": phrase("Some contrast has no variance of its own, so there is no test"),
    "empty_cell": phrase("The table has an empty cell, so its test is rough"),
    "many_ungrouped": phrase("Over 15% of the weight is in no group, as it misses a variable of the groups"),
    "aliased": phrase(
        "A combination of categories is empty, so a term was left out and those tied to it mean something else"
    ),
    "ignores_classes": phrase("The plan draws students singly, but this sample drew whole classes, which need more"),
    "unreachable": phrase("No sample can detect so small a change, given this cycle's error and the link error"),
    "few_classes": phrase("Fewer than 10 classes beyond one a school, so the variance between classes is uncertain"),
    "extrapolated": phrase("The plan has over 1.5 times as many classes a school as this sample"),
    "no_between_part": phrase("This sample's error leaves no variance between schools, so the plan assumes none"),
    "split_schools": phrase(
        "Over a tenth of the schools lie in several zones or halves, as in a census, where the plan does not hold"
    ),
    "part_of_sample": phrase(
        "The plan and its cost count only the clusters and cases behind this result, so the whole sample must be larger"
    ),
}
